"""What the entries' headings and titles say that their amounts cover."""

from collections.abc import Iterator, Sequence

from app.balance_sheets.entries import Entry
from app.balance_sheets.periods import Period
from app.balance_sheets.titles import Title, contrary_period, doubtful_titles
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
    """A warning for each title or worksheet's name with another date, over undated columns."""
    # A title is judged by its own table alone, though the tables below inherit it.
    used = (entry for entry in reversed(entries) if entry.outcome == "used")
    firsts = {(id(entry.place.table), id(entry.titles)): entry for entry in used}
    for entry in reversed(firsts.values()):
        titles = [*entry.titles, Title(entry.place.table.sheet or "")]
        if wanted and not _is_dated(entry) and (doubtful := doubtful_titles(titles, wanted)):
            given, place = excerpt(doubtful[0].words), entry.place.name
            yield notice("other_period_named", "file", place=place, given=given, wanted=str(wanted))
