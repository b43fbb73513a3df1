"""What the entries' headings and titles say that their amounts cover."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.balance_sheets.entries import Entry
from app.balance_sheets.periods import Period, months_in
from app.balance_sheets.places import located
from app.balance_sheets.titles import contrary_period, earlier_title, says_a_year, says_earlier
from app.balance_sheets.words import is_of_group
from app.files import excerpt
from core.capital.rules import SIDES
from core.capital.sheet import YEAR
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
            found += filter(None, [earlier_title(entry.titles, table.sheet or "", wanted)])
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


class _Said(NamedTuple):
    """What one heading or title says of the months."""

    months: frozenset[int]
    words: str
    entry: Entry


def settle_months(
    entries: Sequence[Entry], settings: dict[str, str], warnings: list[Notice]
) -> list[Notice]:
    """Take `months` from the lines' own table, or else see what others say. Return any conflict."""
    # A title is the own title of the first table under it. The others only inherit it.
    owner = {id(entry.titles): entry.block for entry in reversed(entries) if not entry.reason}
    lines = [entry for entry in entries if entry.side == "lines" and entry.outcome == "used"]
    own = [_over(line, titled=owner[id(line.titles)] is line.block) for line in lines]
    said = _clearest(own)
    if not said and not _any_says_a_year(own):
        warnings += _borrow_months(entries, settings)
    faults = []
    for months, _, entry in said:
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


def _borrow_months(entries: Sequence[Entry], settings: dict[str, str]) -> list[Notice]:
    """Only the balance sheet lends its months, never in silence, and never against the user's."""
    used = [entry for entry in entries if entry.outcome == "used"]
    sheet = [_over(entry) for entry in used if entry.side in SIDES]
    said = _clearest(sheet)
    if "months" in settings:
        given = int(settings["months"])
        unlike = [each for each in said if given not in each.months]
        return [_quoting("months_unlike_heading", each, other=given) for each in unlike[:1]]
    if len(said) == 1 and len(said[0].months) == 1:
        settings["months"] = str(months := min(said[0].months))
        return [] if months == YEAR else [_quoting("months_borrowed", said[0], months=months)]
    # Beside a whole year's balance sheet, a statement that gave no amount is no cause for doubt.
    unused = [] if _any_says_a_year(sheet) else [e for e in entries if e.in_other_statement]
    said = said or _clearest([_over(entry) for entry in (*used, *unused)])
    parts = [each for each in said if each.months != {YEAR}]
    return [_quoting("months_unclear-elsewhere", each) for each in parts[:1]]


def _quoting(key: str, said: _Said, **values: int) -> Notice:
    return notice(key, "months", place=said.entry.place.name, given=excerpt(said.words), **values)


def _over(entry: Entry, *, titled: bool = True) -> list[_Said]:
    """The words over its amounts, the nearest first."""
    headings = [_Said(months_in(each.words), each.words, entry) for each in entry.headings]
    titles = [_Said(each.months, each.words, entry) for each in reversed(entry.titles) if titled]
    return headings + titles


def _any_says_a_year(rows: Sequence[Sequence[_Said]]) -> bool:
    return any(map(says_a_year, {said.words for row in rows for said in row}))


def _clearest(rows: Sequence[Sequence[_Said]]) -> list[_Said]:
    """Each row's clearest reading of the months, with no repeats, and the clearest first."""
    found: dict[frozenset[int], _Said] = {}
    for row in rows:
        if said := min((s for s in row if s.months), key=lambda s: len(s.months), default=None):
            found.setdefault(said.months, said)
    return sorted(found.values(), key=lambda said: len(said.months))
