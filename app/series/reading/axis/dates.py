"""A column of dates. Day and month order, and the calendar, are settled for the whole column."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Literal, Self

import numpy as np

from app.files import Cell, excerpt
from app.series.reading.axis.parsing import (
    FIXED,
    NO_DATE,
    SHORT,
    YEAR_LAST,
    WrittenDates,
    are_quarters,
    parse_column,
)
from app.series.reading.axis.sources import DateSource
from app.series.reading.models import ReadOptions
from app.series.reading.table import Layout
from core.common import InputError, Notice
from core.common.messages import notice
from core.series.data import DateArray
from core.series.date_parts import Calendar, DateOrder, calendar_of, full_year
from core.series.dates import IntArray, make_date, weekdays

_FEWEST_TRADING_DAYS, _FILLER_SHARE = 40, 0.02
_THURSDAY_AND_FRIDAY = {3, 4}
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Dates:
    column: str
    cells: Sequence[Cell]
    days: DateArray
    """The last day of each row's period; NaT where the cell is no date."""
    parts: IntArray
    """Each row's year, month or quarter, and day."""
    months: IntArray
    """The length of the period that each cell is written as, whether or not it exists."""
    calendar: Calendar | Literal["mixed"] | None
    order: DateOrder | None
    warnings: tuple[Notice, ...]

    @cached_property
    def daily(self) -> bool:
        return bool((self.months[~np.isnat(self.days)] == 0).all())

    @cached_property
    def months_apart(self) -> bool:
        """Whether the dates stand for months or quarters, though they may be written as days."""
        return _monthly_or_quarterly(self.days)

    def of_series(self, entries: IntArray) -> Self:
        """One column may number the months of one series, and the quarters of another."""
        monthly = self.parts[entries[self.months[entries] == 1]].tolist()
        if not are_quarters({(year, month) for year, month, _ in monthly}):
            return self
        months = np.where(self.months == 1, 3, self.months)
        return replace(self, months=months, days=_last_days(self.parts, months))


@dataclass(frozen=True)
class _Guess:
    """One way to read the dates whose order or century is open."""

    order: DateOrder
    calendar: Calendar
    """Matters only for years of two digits."""

    def parts(self, written: WrittenDates) -> IntArray:
        parts = written.parts.copy()
        for shape in (YEAR_LAST, SHORT):
            order = "dmy" if shape == YEAR_LAST and self.order == "ymd" else self.order
            rows = written.shapes == shape
            parts[rows] = parts[rows][:, [order.index(part) for part in "ymd"]]
        short = written.shapes == SHORT
        parts[short, 0] = [full_year(year, self.calendar) for year in parts[short, 0].tolist()]
        return parts

    def days(self, written: WrittenDates) -> DateArray:
        return _last_days(self.parts(written), written.months)


def _last_days(parts: IntArray, months: IntArray) -> DateArray:
    """The last day of each period, or NaT where there is no such period."""
    year, number, day = parts.T
    month = np.minimum(number * np.maximum(months, 1), 99)
    distinct, places = np.unique(100 * year + month, return_inverse=True)
    first, length = np.array([_month(*divmod(one, 100)) for one in distinct.tolist()])[places].T
    day = np.where(months == 0, day, length)
    exists = (months != NO_DATE) & (day >= 1) & (day <= length)
    return np.where(exists, (first + day - 1).astype("datetime64[D]"), np.datetime64("NaT", "D"))


@lru_cache(maxsize=8192)
def _month(year: int, month: int) -> tuple[int, int]:
    """A month's first day, counted from 1970, and its length: 0 if there is no such month."""
    try:
        first = make_date(year, month, 1)
        following = make_date(year + month // 12, month % 12 + 1, 1)
    except InputError:
        return 0, 0
    return (first - _EPOCH).days, (following - first).days


def next_year() -> np.datetime64:
    return np.datetime64(date.today(), "D") + np.timedelta64(366, "D")


def _distinct_days(days: DateArray) -> DateArray:
    return np.unique(days[~np.isnat(days)])


def _guesses(written: WrittenDates, options: ReadOptions) -> list[_Guess]:
    orders: tuple[DateOrder, ...] = ("ymd",)
    calendars: tuple[Calendar, ...] = ("gregorian",)
    if (written.shapes == SHORT).any():
        orders = ("dmy", "mdy", "ymd")
        calendars = (options.calendar,) if options.calendar else ("gregorian", "jalali")
    elif years := set(written.parts[written.shapes == YEAR_LAST, 2].tolist()):
        # Nobody writes a Jalali date month first.
        orders = ("dmy",) if set(map(calendar_of, years)) == {"jalali"} else ("dmy", "mdy")
    if options.date_order and written.shapes.any():
        return [_Guess(options.date_order, calendar) for calendar in calendars]
    return [_Guess(o, c) for o in orders for c in calendars if (o, c) != ("mdy", "jalali")]


def _monthly_or_quarterly(days: DateArray) -> bool:
    gaps = np.diff(_distinct_days(days)).astype(np.int64)
    return set(np.rint(gaps / 30.4).tolist()) in ({1}, {3}) and int(gaps.sum()) > 366


def _weekend(days: DateArray) -> set[int]:
    """Two weekdays that the days leave free. Read in the wrong calendar, they drift over all."""
    counts = np.bincount(weekdays(_distinct_days(days)), minlength=7)
    fewest = np.argsort(counts)[:2]
    if counts.sum() < _FEWEST_TRADING_DAYS or counts[fewest].sum() > _FILLER_SHARE * counts.sum():
        return set()
    return set(fewest.tolist())


def _likeliest(written: WrittenDates, options: ReadOptions) -> dict[_Guess, DateArray]:
    """The guesses under which most cells are dates: the first, and those that differ from it."""
    readings = {guess: guess.days(written) for guess in _guesses(written, options)}
    # A year of two digits is not taken to lie in the future.
    latest = next_year() if (written.shapes == SHORT).any() else np.datetime64(date.max)
    counts = {guess: np.count_nonzero(days <= latest) for guess, days in readings.items()}
    best, *rivals = (guess for guess in readings if counts[guess] == max(counts.values()))
    rivals = [g for g in rivals if not np.array_equal(readings[g], readings[best], equal_nan=True)]
    return {guess: readings[guess] for guess in (best, *rivals)}


def _settle(
    readings: dict[_Guess, DateArray], rows: IntArray, cells: Sequence[Cell]
) -> tuple[_Guess, list[Notice]]:
    """The one guess that the dates' spacing bears out; a tie is the user's to settle."""
    best, *rivals = readings
    if not rivals:
        return best, []
    regular = [guess for guess, days in readings.items() if _monthly_or_quarterly(days)]
    if len(regular) == 1:
        return regular[0], [notice("date_order_assumed", "date_order", order=regular[0].order)]
    at = int(np.argmax(readings[best].view(np.int64) != readings[rivals[0]].view(np.int64)))
    row, given = int(rows[at]), excerpt(cells[at])
    orders = list(dict.fromkeys(guess.order for guess in readings))
    if len(orders) > 1:
        raise InputError("ambiguous_dates", "date_order", row=row, given=given, choices=orders)
    trading = [guess for guess, days in readings.items() if _weekend(days)]
    if len(trading) == 1:
        return trading[0], []
    raise InputError("ambiguous_dates-calendar", "calendar", row=row, given=given)


def _refuse_half_converted(
    rows: IntArray, cells: Sequence[Cell], written: WrittenDates, guess: _Guess
) -> None:
    """Excel, expecting the other order, swaps day and month where it can and leaves the rest."""
    left = written.shapes != FIXED
    if not left.any() or (guess.parts(written)[left, 2] <= 12).any():
        return
    converted = {at: cell for at, cell in enumerate(cells) if isinstance(cell, date)}
    swappable = [at for at, day in converted.items() if day.day != day.month]
    days = guess.days(written)
    steps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    if swappable and all(d.day <= 12 for d in converted.values()) and steps.min() < 0 < steps.max():
        raise InputError("half_converted_dates", "date_column", row=int(rows[swappable[0]]))


def _undo_century(
    written: WrittenDates, cells: Sequence[Cell], options: ReadOptions
) -> tuple[WrittenDates, list[Notice]]:
    """Excel makes 1999-01-05 of the Jalali 99/01/05. Tehran's trading week gives it away."""
    years = written.parts[:, 0]
    full = (written.months == 0) & (written.shapes == FIXED)
    if options.calendar == "gregorian" or not full.any():
        return written, []
    if years[full].min() < 1950 or years[full].max() >= 2030:
        return written, []
    parts = written.parts.copy()
    parts[full, 0] -= 600
    undone = replace(written, parts=parts, century_assumed=written.century_assumed | full)
    guess = _Guess("ymd", "jalali")
    days = guess.days(undone)
    if not (days[full] <= next_year()).all():
        return written, []
    shown = _weekend(days) == _THURSDAY_AND_FRIDAY and not _weekend(guess.days(written))
    given = excerpt(cells[int(full.argmax())])
    if options.calendar is None:
        if shown:
            raise InputError("ambiguous_dates-converted", "calendar", given=given)
        return written, []
    # Excel leaves as text a day that the Gregorian month lacks, such as 99/02/31.
    if shown or (written.shapes == SHORT).any():
        return undone, []
    return written, [notice("calendar_ignored", "calendar", given=given)]


def _days_or_periods(written: WrittenDates) -> WrittenDates:
    """The dates, without periods among days or days among periods, as those are faults."""
    daily, longer = written.months == 0, written.months > 0
    odd = longer if daily.sum() >= longer.sum() else daily
    shapes = np.where(odd, FIXED, written.shapes)
    return replace(written, months=np.where(odd, NO_DATE, written.months), shapes=shapes)


def _read(layout: Layout, source: DateSource, options: ReadOptions) -> Dates:
    rows, cells = layout.row_numbers, source.cells()
    as_written = parse_column(cells, rows, source.hints(layout, options))
    written, warnings = _undo_century(_days_or_periods(as_written), cells, options)
    readings = _likeliest(written, options)
    guess, assumed = _settle(readings, rows, cells)
    _refuse_half_converted(rows, cells, written, guess)
    days, dated, parts = readings[guess], ~np.isnat(readings[guess]), guess.parts(written)
    if len(short := days[dated & written.century_assumed]):
        assumed.append(notice("century_assumed", first=short.min().item(), last=short.max().item()))
    calendars = set(map(calendar_of, np.unique(parts[dated, 0]).tolist()))
    calendar: Calendar | Literal["mixed"] | None
    calendar = "mixed" if len(calendars) > 1 else next(iter(calendars), None)
    order = guess.order if written.shapes[dated].any() else None
    said = (*warnings, *assumed)
    return Dates(source.name, cells, days, parts, as_written.months, calendar, order, said)


def read_dates(layout: Layout, sources: Sequence[DateSource], options: ReadOptions) -> Dates:
    """Dates from the first column. A second stands in if that is ambiguous, or else checks it."""
    second = None
    if len(sources) > 1:
        with suppress(InputError):
            other = _read(layout, sources[1], options)
            second = other if other.daily and len(_distinct_days(other.days)) > 1 else None
    try:
        dates = _read(layout, sources[0], options)
    except InputError:
        if second is None:
            raise
        return second
    if second is None or not dates.daily:
        return dates
    rows = layout.row_numbers[(dates.days < second.days) | (dates.days > second.days)][:10].tolist()
    warning = notice(
        "date_columns_differ", "date_column", column=dates.column, other=second.column, rows=rows
    )
    return replace(dates, warnings=(*dates.warnings, warning)) if rows else dates
