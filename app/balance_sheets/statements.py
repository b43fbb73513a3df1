"""From a file's tables to a balance sheet, with an account of every row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any

from app.balance_sheets.amounts import read_amounts
from app.balance_sheets.coverage import (
    consolidated,
    other_periods_named,
    require_titled_period,
    settle_months,
)
from app.balance_sheets.entries import Entry
from app.balance_sheets.mapping import Captions, Mapper, require_usable
from app.balance_sheets.meaning import assign, place_in_sections
from app.balance_sheets.periods import Period
from app.balance_sheets.places import located
from app.balance_sheets.settings import likely_settings, read_settings
from app.balance_sheets.totals import settle_totals
from app.balance_sheets.vocabulary import KnownLabel, Vocabulary
from app.balance_sheets.words import name_key
from app.balance_sheets.worksheets import Worksheets
from app.files import Table, excerpt, find_sheet
from app.inputs import RunInputs
from app.series.reading import ReadOptions
from core.capital import Rulebook
from core.capital.money import EXACT, RIALS, ZERO
from core.capital.rules import SECTIONS, SURPLUS
from core.common import InputError, Notice
from core.common.messages import Language, notice, text
from core.series.dates import parse_date

# Matching a label costs far more than reading a cell.
MAX_FILLED_CELLS = 10_000
_MOST_SUGGESTED = 200
_WARNED_OF = ("no_statement", "other_statement", "not_chosen", "banner")


@dataclass
class Statements:
    """What was read. With any fault, the body is incomplete."""

    body: dict[str, Any]
    rulebook: Rulebook | None = None
    entries: Sequence[Entry] = ()
    suggestions: Mapping[Entry, Sequence[KnownLabel]] = field(default_factory=dict)
    mapping: Captions = field(default_factory=dict)
    """The entries that were used."""
    faults: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def read_statements(
    tables: Sequence[Table],
    given: Mapping[str, str],
    options: ReadOptions,
    mapping: Captions,
    inputs: RunInputs,
) -> Statements:
    """`given` are the form's settings, and `mapping` is its mapping."""
    warnings: list[Notice] = []
    read, aside = _choose_tables(tables, options.sheet, warnings)
    mapper = Mapper(inputs.saved_mapping(), mapping)
    # The settings choose the rulebook, and its words tell which rows are settings and headings.
    likely = _governing(likely_settings(read, given), inputs)
    for _ in range(2):
        vocabulary, doubts = Vocabulary(likely), list[Notice]()
        settings = read_settings(read, given, vocabulary, doubts)
        sheets = Worksheets(read, vocabulary, mapper, options.column)
        wanted = _find_period(sheets, settings)
        if (likely := _governing(settings, inputs)).id == vocabulary.rulebook.id:
            break
    warnings += doubts
    require_usable(mapping, vocabulary)

    entries = sheets.entries(wanted)
    others = Worksheets(aside, vocabulary, Mapper({}, {}), None).entries(None)
    for entry in others:
        entry.ignore("not_chosen")
    rows = [*entries, *others]
    with localcontext(EXACT):
        warnings += read_amounts(rows, options.decimal_mark, vocabulary.rulebook)
        require_titled_period(entries, wanted)
        place_in_sections(entries)
        assign(entries)
        settle_totals(entries)
        suggestions = _mark_unknown(entries, vocabulary)
        body = _request_body(entries)
    faults = [*_missing_settings(settings), *settle_months(entries, settings, warnings)]
    faults += [fault for entry in entries for fault in entry.faults]
    if not faults and not any(e.side in (*SECTIONS, SURPLUS) and e.gives for e in entries):
        faults.append(notice("no_balance_sheet", "file"))
    body["balance_sheet"] |= settings
    warnings += _passed_over(rows)
    warnings += [each for entry in entries if entry.outcome != "refused" for each in entry.warnings]
    warnings += _undated(entries, sheets, wanted)
    warnings += [*other_periods_named(entries, wanted), *consolidated(entries)]
    if unused := [excerpt(caption) for caption in mapping if name_key(caption) not in mapper.met]:
        warnings.append(notice("mapping_unused", "mapping", captions=unused[:20]))
    return Statements(body, vocabulary.rulebook, rows, suggestions, mapper.used, faults, warnings)


def _choose_tables(
    tables: Sequence[Table], sheet: str | None, warnings: list[Notice]
) -> tuple[list[Table], list[Table]]:
    """The tables to read, and the visible ones that `sheet` sets aside."""
    shown = [table for table in tables if not table.hidden] or list(tables)
    read = [find_sheet(tables, sheet)] if sheet else shown
    if not sheet:
        hidden = (excerpt(table.sheet or "") for table in tables if table not in shown)
        warnings += [notice("sheet_ignored-hidden", "file", name=name) for name in hidden]
    aside = [table for table in shown if table not in read]
    if _filled_cells(read) > MAX_FILLED_CELLS:
        raise InputError("file_limit_exceeded-cells", "file", limit=MAX_FILLED_CELLS)
    if _filled_cells(aside) > MAX_FILLED_CELLS:  # too many to list row by row
        reason = text("row_ignored-not_chosen")
        names = (excerpt(table.sheet or "") for table in aside)
        warnings += [notice("sheet_ignored", "file", name=n, reason=reason) for n in names]
        return read, []
    return read, aside


def _filled_cells(tables: Sequence[Table]) -> int:
    return sum(cell != "" for table in tables for row in table.rows for cell in row.cells)


def _governing(settings: Mapping[str, str], inputs: RunInputs) -> Rulebook:
    day = parse_date(settings["reporting_date"]) if "reporting_date" in settings else None
    return inputs.rulebook(settings.get("rulebook"), day, "rulebook")


def _find_period(sheets: Worksheets, settings: dict[str, str]) -> Period | None:
    """The period to read: as stated, else the chosen column's, else the latest that heads one.

    A date that is found joins `settings`.
    """
    stated = parse_date(settings["reporting_date"]) if "reporting_date" in settings else None
    chosen = sheets.chosen_period()
    if stated and chosen and not chosen.fits(Period.ending(stated)):
        given, other = str(chosen), str(Period.ending(stated))
        raise InputError("conflicting_setting", "reporting_date", given=given, other=other)
    if day := stated or (chosen.day if chosen else sheets.latest_day()):
        settings["reporting_date"] = day.isoformat()
    return chosen or (Period.ending(day) if day else None)


def _missing_settings(settings: Mapping[str, str]) -> Iterator[Notice]:
    for name in ("unit", "reporting_date"):
        if name not in settings:
            yield notice(f"missing_setting-{name}", name, known=list(RIALS))


def _mark_unknown(
    entries: Sequence[Entry], vocabulary: Vocabulary
) -> dict[Entry, Sequence[KnownLabel]]:
    """Refuse what nothing has settled, and return what each such entry may mean."""
    found: dict[Entry, Sequence[KnownLabel]] = {}
    for entry in entries:
        if entry.path is not None or entry.outcome not in (None, "refused"):
            continue
        if entry.faults and entry.faults[0].code in ("conflicting_row", "ambiguous_row"):
            continue
        is_read = entry.outcome is None and entry.columns and not entry.warnings
        if is_read and entry.is_zero:
            entry.ignore("zero")
            continue
        likely = []
        if len(found) < _MOST_SUGGESTED:
            likely = vocabulary.suggestions(entry.caption, entry.section)
        found[entry] = likely
        entry.outcome, entry.faults, entry.warnings = "unknown", [_unrecognised(entry, likely)], []
    return found


def _unrecognised(entry: Entry, likely: Sequence[KnownLabel]) -> Notice:
    cells = (excerpt(cell) for cell in entry.place.row.cells if cell != "")
    language: Language = "en" if entry.caption.isascii() else "fa"
    named = [text("sheet_label-suggestion", label=n.label[language], path=n.path) for n in likely]
    hint = text("sheet_label-suggestions", names=named) if named else ""
    fault = notice("unrecognised_row", "file", given=" | ".join(cells)[:200], hint=hint)
    return located(fault, entry.place)


def _request_body(entries: Sequence[Entry]) -> dict[str, Any]:
    """What the entries give, added up by path."""
    amounts: dict[str, Decimal] = {}
    for entry in entries:
        for path, amount in entry.gives.items():
            amounts[path] = amounts.get(path, ZERO) + amount
    body: dict[str, Any] = {"balance_sheet": {}}
    for path, amount in amounts.items():
        *parents, name = path.split(".")
        node = body if path.startswith("declared.") else body["balance_sheet"]
        for parent in parents:
            node = node.setdefault(parent, {})
        node[name] = amount
    return body


def _passed_over(entries: Sequence[Entry]) -> Iterator[Notice]:
    """A warning for each worksheet that has amounts which we chose not to read."""
    reasons = [text(f"row_ignored-{r}") for r in _WARNED_OF]
    for entry in entries:
        if entry.reason in reasons:
            name = excerpt(entry.place.table.sheet or "")
            key = "sheet_ignored" if name else "sheet_ignored-unnamed"
            yield notice(key, "file", name=name, reason=entry.reason)


def _undated(entries: Sequence[Entry], sheets: Worksheets, wanted: Period | None) -> list[Notice]:
    """A warning if an earlier period is wanted, as a table with no date may be of the last."""
    latest = sheets.latest_day()
    if not (wanted and latest) or wanted.fits(Period.ending(latest)):
        return []
    undated = (e for e in entries if e.outcome == "used" and not any(h.period for h in e.headings))
    if not (first := next(undated, None)):
        return []
    values = {"wanted": str(wanted), "latest": str(Period.ending(latest))}
    return [notice("undated_amounts", "reporting_date", place=first.place.name, **values)]
