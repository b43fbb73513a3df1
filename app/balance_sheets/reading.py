"""From an uploaded balance sheet to the body of a request."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from app.balance_sheets.layout import column_name
from app.balance_sheets.places import at, located
from app.balance_sheets.rows import Found, TableReader
from app.balance_sheets.settings import read_settings, setting_value
from app.balance_sheets.vocabulary import SETTINGS, Vocabulary
from app.errors import InvalidRequestError, faults_of
from app.files import (
    BadCell,
    DecimalMark,
    FileLimits,
    Percentage,
    Row,
    Table,
    cell_text,
    column_decimal_mark,
    excerpt,
    find_sheet,
    is_json,
    is_missing,
    parse_decimal,
    read_json,
    read_tables,
)
from app.inputs import RunInputs
from app.problems import MOST_FAULTS, validate
from app.series.reading import ReadOptions
from core.capital import BalanceSheet, Rulebook, SolvencySpec, SubmissionSpec
from core.capital.money import EXACT, ZERO
from core.capital.review import refuse_impossible
from core.capital.sheet import input_amounts, with_totals
from core.common import InputError, Model, Notice
from core.common.errors import under
from core.common.messages import notice
from core.common.numbers import doubtful_mark
from core.common.writing import fold
from core.series.dates import parse_date

# A balance sheet has about 80 rows.
LIMITS = FileLimits(
    max_bytes=5_000_000,
    max_unpacked_bytes=20_000_000,
    max_rows=2_000,
    max_columns=100,
    max_cells=100_000,
)
# Matching a label costs far more than reading a cell.
MAX_FILLED_CELLS = 10_000
READ_OPTIONS = ("sheet", "column", "decimal_mark", "encoding", "separator")
SHEET_JSON_FIELDS = ("factor_overrides", "equities_backing")
_NIL = ("", "-", "--", "—", "_")
# JSON behind a comment or a fence is refused as JSON, and not as a strange table.
_JSON_INSIDE = re.compile(rb'"assets"\s{0,9}:\s{0,99}\{')
_SHORTENED = re.compile(r"-?\d(?:[.,](\d+))?E\+(\d\d)")


class SheetFile(NamedTuple):
    """A file read as a request."""

    body: dict[str, Any]
    warnings: list[Notice]
    """What was assumed or passed over in reading it."""


def read_balance_sheet(
    content: bytes,
    fields: Mapping[str, str] | None = None,
    inputs: RunInputs | None = None,
    request: type[Model] = SolvencySpec,
) -> SheetFile:
    """The body of a `request` from the Excel template, a CSV of labels and amounts, or JSON.

    `fields` are a form's: how to read the file, the sheet's settings, and the request's other
    fields as JSON.
    """
    fields, inputs = dict(fields or {}), inputs or RunInputs()
    settings = {name: fields.pop(name) for name in set(SETTINGS.values()) & set(fields)}
    wraps = not issubclass(request, BalanceSheet)
    outer = _json_fields(fields, [name for name in request.model_fields if wraps])
    inner = _json_fields(fields, SHEET_JSON_FIELDS)
    if unknown := sorted(set(fields) - set(READ_OPTIONS)):
        raise InputError("unknown_field", unknown[0][:100])
    options = validate(ReadOptions, fields)
    if is_json(content) or _JSON_INSIDE.search(content):
        body, warnings = _from_json(content, settings)
    else:
        body, warnings = _from_tables(content, settings, options, inputs)
    sheet = body.pop("balance_sheet") | inner
    if "declared" not in request.model_fields and body.pop("declared", None):
        warnings.append(notice("declared_not_checked", "declared"))
    return SheetFile({**body, **outer, "balance_sheet": sheet} if wraps else body | sheet, warnings)


def _json_fields(fields: dict[str, str], names: Sequence[str]) -> dict[str, object]:
    taken = {}
    for name in names:
        if name in fields and name != "balance_sheet":
            with under(name):
                taken[name] = read_json(fields.pop(name).encode(), LIMITS)
    return taken


def _from_json(content: bytes, settings: Mapping[str, str]) -> SheetFile:
    body = read_json(content, LIMITS)
    if isinstance(body, dict) and "balance_sheet" not in body:
        declared = {"declared": body.pop("declared")} if "declared" in body else {}
        body = {"balance_sheet": body, **declared}
    if not isinstance(body, dict) or not isinstance(sheet := body["balance_sheet"], dict):
        raise InputError("no_balance_sheet-json", "file")
    warnings: list[Notice] = []
    for name, value in settings.items():
        stated = sheet.get(name)
        if name == "reporting_date":  # one day has many spellings
            value = setting_value(name, value, warnings)
            stated = stated and setting_value(name, str(stated), warnings)
        if name != "rulebook" and stated not in (None, value):
            raise InputError("conflicting_setting", name, given=str(stated)[:60], other=value)
        sheet[name] = value
    return SheetFile(body, warnings)


def _from_tables(
    content: bytes, given: Mapping[str, str], options: ReadOptions, inputs: RunInputs
) -> SheetFile:
    tables = read_tables(content, LIMITS, encoding=options.encoding, separator=options.separator)
    warnings: list[Notice] = []
    if options.sheet:
        tables = [find_sheet(tables, options.sheet)]
    elif shown := [table for table in tables if not table.hidden]:
        hidden = (excerpt(table.sheet or "") for table in tables if table.hidden)
        warnings += [notice("sheet_ignored-hidden", "file", name=name) for name in hidden]
        tables = shown
    filled = (cell != "" for table in tables for row in table.rows for cell in row.cells)
    if sum(filled) > MAX_FILLED_CELLS:
        raise InputError("file_limit_exceeded-cells", "file", limit=MAX_FILLED_CELLS)
    settings = read_settings(tables, given, warnings)
    reporting_date = parse_date(settings["reporting_date"])
    rulebook = inputs.rulebook(settings.get("rulebook"), reporting_date, "rulebook")
    found = _find(tables, Vocabulary(rulebook), options.column, warnings)
    mark = _decimal_mark(list(found.values()), options.decimal_mark, warnings)
    amounts, unread = {}, []
    for path, each in found.items():
        try:
            amounts[path] = _amount(each, mark, warnings)
        except InputError as error:
            unread.append(error.notice)
    body = _nested(amounts)
    body["balance_sheet"] |= settings
    if not unread:
        _check_sums(amounts, found)
    # With an amount missing, a part could seem to exceed its whole.
    if faults := unread + _faults_by_row(body, None if unread else rulebook, found):
        raise InvalidRequestError(tuple(faults[:MOST_FAULTS]))
    return SheetFile(body, list(dict.fromkeys(warnings)))


def _nested(amounts: Mapping[str, Decimal | None]) -> dict[str, Any]:
    body: dict[str, Any] = {"balance_sheet": {}}
    for path, amount in amounts.items():
        *parents, name = path.split(".")
        if amount is not None and parents != ["sum"]:
            node = body if path.startswith("declared.") else body["balance_sheet"]
            for parent in parents:
                node = node.setdefault(parent, {})
            node[name] = amount
    return body


def _find(
    tables: Sequence[Table], vocabulary: Vocabulary, column: str | None, warnings: list[Notice]
) -> dict[str, Found]:
    found: dict[str, Found] = {}
    for table in tables:
        reader = TableReader(table, vocabulary, column, warnings)
        if len(tables) > 1 and not reader.layout.named:
            warnings.append(notice("sheet_ignored", "file", name=excerpt(table.sheet or "")))
            continue
        for each in reader.amounts():
            if each.cell == "":
                continue
            if first := found.get(each.path):
                with at(each.place):
                    raise InputError("repeated_item", each.path, other=first.place.name)
            found[each.path] = each
    inputs = (each for path, each in found.items() if not path.startswith(("declared.", "sum.")))
    if all(is_missing(each.cell) for each in inputs):
        raise InputError("no_balance_sheet", "file")
    return found


def _decimal_mark(
    found: Sequence[Found], stated: DecimalMark | None, warnings: list[Notice]
) -> DecimalMark:
    money = [each for each in found if each.path != "declared.smr"]
    rows = [Row(each.place.row.number, (each.cell,)) for each in money]
    mark, assumed = column_decimal_mark(money[0].place.table, rows, 0, stated)
    warnings += [assumed] if assumed else []
    return mark


def _amount(found: Found, mark: DecimalMark, warnings: list[Notice]) -> Decimal | None:
    cell, place, path = found.cell, found.place, found.path
    if isinstance(cell, BadCell):
        raise cell.refusal(place.row.number, column_name(found.column), path)
    written = fold(cell_text(cell))
    if is_missing(cell):
        if written not in _NIL and not path.startswith("declared."):
            warnings.append(notice("missing_amount", path, place=place.name, given=excerpt(cell)))
        return None
    if path == "declared.smr":
        amount = parse_decimal(written.replace("%", "").replace(",", "."))
        amount = amount / 100 if amount and "%" in written else amount
        if amount and isinstance(cell, str) and doubtful_mark(cell) not in (None, mark):
            values = {"place": place.name, "given": written, "taken": amount}
            warnings.append(notice("decimal_mark_assumed-ratio", path, **values))
    else:
        amount = None if isinstance(cell, Percentage) else parse_decimal(cell, mark)
    if amount is None:
        with at(place):
            raise InputError("invalid_amount-cell", path, given=excerpt(cell), mark=mark)
    short = _SHORTENED.fullmatch(written)
    if short and len(short[1] or "") < min(int(short[2]), 14):
        warnings.append(notice("digits_lost", path, place=place.name, given=written))
    return amount


def _check_sums(amounts: Mapping[str, Decimal | None], found: Mapping[str, Found]) -> None:
    for section in ("assets", "liabilities"):
        if (stated := amounts.get(f"sum.{section}")) is None:
            continue
        parts = [a for path, a in amounts.items() if a and path.startswith(f"{section}.")]
        with localcontext(EXACT), at(found[f"sum.{section}"].place):
            # Each part may have been rounded by half a unit, or to a workbook's fifteen digits.
            if abs(sum(parts, ZERO) - stated) > Decimal(len(parts)) / 2 + abs(stated).scaleb(-14):
                raise InputError("wrong_total", section, given=stated, total=sum(parts, ZERO))


def _faults_by_row(
    body: dict[str, Any], rulebook: Rulebook | None, found: Mapping[str, Found]
) -> list[Notice]:
    """What the route would refuse, found early, while a field can still be traced to its row."""
    try:
        sheet = validate(BalanceSheet, body["balance_sheet"])
        validate(SubmissionSpec, body)
        if rulebook:
            with localcontext(EXACT):
                amounts = with_totals(input_amounts(sheet, rulebook), rulebook)
                refuse_impossible(amounts, rulebook)
    except InputError as error:
        places = {path: each.place for path, each in found.items()}
        return [located(fault, places.get(fault.field or "")) for fault in faults_of(error)]
    return []
