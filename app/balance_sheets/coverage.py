"""What the entries' headings and titles say that their amounts cover."""

from collections.abc import Iterator, Sequence

from app.balance_sheets.entries import Entry
from app.balance_sheets.periods import Period, months_in
from app.balance_sheets.places import located
from app.balance_sheets.titles import (
    Title,
    contrary_period,
    doubtful_titles,
    says_a_year,
    says_earlier,
)
from app.balance_sheets.words import is_of_group
from app.files import excerpt
from core.common import InputError, Notice
from core.common.messages import notice


def _is_dated(entry: Entry) -> bool:
    return any(heading.period for heading in entry.headings)


def require_titled_period(entries: Sequence[Entry], wanted: Period | None) -> None:
    """Refuse the rows of a table whose columns have no date, and whose title has another."""
    for entry in entries:
        titled = wanted and contrary_period(entry.titles, wanted)
        if titled and not _is_dated(entry) and entry.outcome is None:
            given = [str(titled)]
            entry.refuse(InputError("conflicting_setting-period", "reporting_date", given=given))


def other_periods_named(entries: Sequence[Entry], wanted: Period | None) -> Iterator[Notice]:
    """A warning for each title, heading or worksheet's name that puts an undated table in doubt."""
    judged, doubted = set[tuple[int, int]](), set[str]()
    for entry in (each for each in entries if each.outcome == "used"):
        table, found = entry.place.table, [h.words for h in entry.headings if says_earlier(h.words)]
        # A title is judged by its own table alone, though the tables below inherit it.
        if wanted and (id(table), id(entry.titles)) not in judged:
            judged.add((id(table), id(entry.titles)))
            titles = [*entry.titles, Title(table.sheet or "")]
            found += [title.words for title in doubtful_titles(titles, wanted)]
        if wanted and found and found[0] not in doubted and not _is_dated(entry):
            doubted.add(found[0])
            given, place = excerpt(found[0]), entry.place.name
            yield notice("other_period_named", "file", place=place, given=given, wanted=str(wanted))


def consolidated(entries: Sequence[Entry]) -> list[Notice]:
    """A warning if any amount is the group's, as solvency is that of the insurer itself."""
    for entry in (each for each in entries if each.outcome == "used"):
        titles = [*(title.words for title in reversed(entry.titles)), entry.place.table.sheet or ""]
        said = [(each.words, is_of_group(each.words)) for each in entry.headings]
        said += [(words, is_of_group(words, in_title=True)) for words in titles]
        words, of_group = next((pair for pair in said if pair[1] is not None), ("", False))
        if of_group:
            return [
                notice("consolidated_amounts", "file", place=entry.place.name, given=excerpt(words))
            ]
    return []


def settle_months(
    entries: Sequence[Entry], settings: dict[str, str], warnings: list[Notice]
) -> list[Notice]:
    """Take `months` from the lines' table, or else from the statements. Return any conflict."""
    lines = [entry for entry in entries if entry.side == "lines" and entry.outcome == "used"]
    said = _months_said(lines)
    if not said and not any(says_a_year(words) for line in lines for words in _over(line)):
        said = _months_said([e for e in entries if e.outcome == "used" or e.in_other_statement])
        # Statements that differ among themselves do not say which of them the lines follow.
        said = {frozenset[int]().union(*said): next(iter(said.values()))} if said else {}
    faults = []
    for months, entry in sorted(said.items(), key=lambda pair: len(pair[0])):
        if len(months) == 1:
            settings.setdefault("months", str(min(months)))
        if "months" not in settings:
            warnings.append(
                located(notice("months_unclear", "months", given=sorted(months)), entry.place)
            )
        elif int(settings["months"]) not in months:
            values = {"given": sorted(months), "other": int(settings["months"])}
            faults.append(
                located(notice("conflicting_setting-months", "months", **values), entry.place)
            )
    return faults


def _over(entry: Entry) -> list[str]:
    """The words over its amounts, the nearest first."""
    return [*(h.words for h in entry.headings), *(t.words for t in reversed(entry.titles))]


def _months_said(entries: Sequence[Entry]) -> dict[frozenset[int], Entry]:
    """Each reading of the months over these entries, with the first entry that has it."""
    found: dict[frozenset[int], Entry] = {}
    for entry in entries:
        if months := min(filter(None, map(months_in, _over(entry))), key=len, default=None):
            found.setdefault(months, entry)
    return found
