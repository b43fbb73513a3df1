"""A column of dates. Day and month order, and the calendar, are settled for the whole column."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from app.files import Cell, Row, excerpt, parse_date_cell
from app.series.reading.date_columns import DateSource
from app.series.reading.layout import Layout
from app.series.reading.models import ReadOptions
from core.common import InputError, Notice
from core.common.messages import notice
from core.series.date_parts import Calendar, DateOrder, DateParts, Precision, calendar_of, full_year
from core.series.dates import make_date

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_FEWEST_TRADING_DAYS, _FILLER_SHARE = 40, 0.02


@dataclass(frozen=True)
class Dates:
    column: str
    cells: Sequence[Cell]
    days: list[date | None]
    """One for each row; None where the cell is no date."""
    written: list[Precision | None]
    """What each cell is written as, whether or not it exists."""
    calendar: Calendar | Literal["mixed"] | None
    order: DateOrder | None
    precision: Precision
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class _Guess:
    order: DateOrder
    calendar: Calendar
    """Matters only for years of two digits."""

    def parts(self, parsed: DateParts) -> tuple[int, int, int]:
        if parsed.shape == "fixed":
            return parsed.parts
        order = "dmy" if parsed.shape == "year_last" and self.order == "ymd" else self.order
        year, month, day = (parsed.parts[order.index(part)] for part in "ymd")
        return full_year(year, self.calendar) if parsed.shape == "short" else year, month, day

    def day(self, parsed: DateParts | None) -> date | None:
        if parsed is None:
            return None
        year, month, day = self.parts(parsed)
        span = _month(year, month * _MONTHS_IN.get(parsed.precision, 1))
        if span is None or (parsed.precision == "day" and not 1 <= day <= span[1]):
            return None
        return date.fromordinal(span[0] + (day or span[1]) - 1)


@lru_cache(maxsize=8192)
def _month(year: int, month: int) -> tuple[int, int] | None:
    """The ordinal of a month's first day, and its length: conversion is slow, so it is kept."""
    try:
        first = make_date(year, month, 1).toordinal()
        return first, make_date(year + month // 12, month % 12 + 1, 1).toordinal() - first
    except InputError:
        return None


def _guesses(parsed: Sequence[DateParts], options: ReadOptions) -> list[_Guess]:
    shapes = {one.shape for one in parsed}
    orders: tuple[DateOrder, ...] = ("ymd",)
    calendars: tuple[Calendar, ...] = ("gregorian",)
    if "short" in shapes:
        orders = ("dmy", "mdy", "ymd")
        calendars = (options.calendar,) if options.calendar else ("gregorian", "jalali")
    elif "year_last" in shapes:
        # Nobody writes a Jalali date month first.
        jalali = all(calendar_of(s.parts[2]) == "jalali" for s in parsed if s.shape != "fixed")
        orders = ("dmy",) if jalali else ("dmy", "mdy")
    if options.date_order and shapes - {"fixed"}:
        return [_Guess(options.date_order, calendar) for calendar in calendars]
    return [_Guess(o, c) for o in orders for c in calendars if (o, c) != ("mdy", "jalali")]


def _monthly_or_quarterly(days: Sequence[date | None]) -> bool:
    known = sorted({day for day in days if day})
    steps = {round((later - earlier).days / 30.4) for earlier, later in pairwise(known)}
    return steps in ({1}, {3}) and (known[-1] - known[0]).days > 366


def _keeps_a_weekend(days: Sequence[date | None]) -> bool:
    """Whether the days leave two weekdays free. Read in the wrong calendar, they drift over all."""
    weekdays = Counter(day.weekday() for day in set(days) if day)
    counts = sorted(weekdays[weekday] for weekday in range(7))
    return sum(counts) >= _FEWEST_TRADING_DAYS and sum(counts[:2]) <= _FILLER_SHARE * sum(counts)


def _as_quarters(parsed: list[DateParts | None], named_quarter: bool) -> list[DateParts | None]:
    """1395-1 to 1395-4 are quarters if the heading says so, or if 1396-1 comes next."""
    months = {s.parts[:2] for s in parsed if s and s.precision == "month"}
    only_four = {month for _, month in months} == {1, 2, 3, 4}
    rolls_over = any((year + 1, 1) in months for year, month in months if month == 4)
    if not (
        (named_quarter and all(month <= 4 for _, month in months)) or (only_four and rolls_over)
    ):
        return parsed
    return [s._replace(precision="quarter") if s and s.precision == "month" else s for s in parsed]


def _settle(
    rows: Sequence[Row],
    cells: Sequence[Cell],
    parsed: Sequence[DateParts | None],
    options: ReadOptions,
) -> tuple[_Guess, list[date | None], list[Notice]]:
    """The one guess under which most cells are dates; a tie is the user's to settle."""
    known = [one for one in parsed if one]
    readings = {g: [g.day(one) for one in parsed] for g in _guesses(known, options)}
    # A year of two digits is not taken to lie in the future.
    soon = date.today() + timedelta(days=366)
    latest = soon if any(one.shape == "short" for one in known) else date.max
    counts = {g: sum(1 for d in days if d and d <= latest) for g, days in readings.items()}
    best, *rivals = (g for g in readings if counts[g] == max(counts.values()))
    rivals = [g for g in rivals if readings[g] != readings[best]]
    if not rivals:
        return best, readings[best], []
    regular = [g for g in (best, *rivals) if _monthly_or_quarterly(readings[g])]
    if len(regular) == 1:
        (chosen,) = regular
        warning = notice("date_order_assumed", "date_order", order=chosen.order)
        return chosen, readings[chosen], [warning]
    rival = rivals[0]
    at = next(i for i, day in enumerate(readings[best]) if day != readings[rival][i])
    row, given = rows[at].number, excerpt(cells[at])
    orders = list(dict.fromkeys(guess.order for guess in (best, *rivals)))
    if len(orders) > 1:
        raise InputError("ambiguous_dates", "date_order", row=row, given=given, choices=orders)
    trading = [g for g in (best, *rivals) if _keeps_a_weekend(readings[g])]
    if len(trading) == 1:
        return trading[0], readings[trading[0]], []
    raise InputError("ambiguous_dates-calendar", "calendar", row=row, given=given)


def _refuse_half_converted(
    rows: Sequence[Row], cells: Sequence[Cell], parsed: Sequence[DateParts | None], guess: _Guess
) -> None:
    """Excel, expecting the other order, swaps day and month where it can and leaves the rest."""
    left = [s for s in parsed if s and s.shape != "fixed"]
    converted = [(row, c) for row, c in zip(rows, cells, strict=True) if isinstance(c, date)]
    swappable = [row for row, day in converted if day.day != day.month]
    if left and swappable and all(day.day <= 12 for _, day in converted):
        days = [day for one in parsed if (day := guess.day(one))]
        if all(guess.parts(s)[2] > 12 for s in left) and sorted(days) not in (days, days[::-1]):
            raise InputError("half_converted_dates", "date_column", row=swappable[0].number)


def _read(layout: Layout, source: DateSource, options: ReadOptions) -> Dates:
    rows, cells = layout.body, source.cells(layout)
    named_quarter = source.columns[-1].meaning.says("quarter")
    seen = {cell: parse_date_cell(cell, options.date_order) for cell in set(cells)}
    parsed = _as_quarters([seen[cell] for cell in cells], named_quarter)
    if 2 * sum(one.unix_time for one in parsed if one) < len(parsed):
        # Any long number passes for a timestamp, such as a totals row's sum of the dates.
        parsed = [None if one and one.unix_time else one for one in parsed]
    written = [one.precision if one else None for one in parsed]
    precisions = Counter(filter(None, written))
    precision = precisions.most_common(1)[0][0] if precisions else "day"
    parsed = [one if one and one.precision == precision else None for one in parsed]
    guess, days, warnings = _settle(rows, cells, parsed, options)
    _refuse_half_converted(rows, cells, parsed, guess)
    dated = [(one, day) for one, day in zip(parsed, days, strict=True) if one and day]
    if assumed := [day for one, day in dated if one.century_assumed]:
        warnings.append(notice("century_assumed", first=min(assumed), last=max(assumed)))
    calendars = {calendar_of(year) for year in {guess.parts(one)[0] for one, _ in dated}}
    return Dates(
        source.name,
        cells,
        days,
        written,
        "mixed" if len(calendars) > 1 else next(iter(calendars), None),
        guess.order if any(one.shape != "fixed" for one, _ in dated) else None,
        precision,
        tuple(warnings),
    )


def read_dates(layout: Layout, sources: Sequence[DateSource], options: ReadOptions) -> Dates:
    """Dates from the first column. A second stands in if that is ambiguous, or else checks it."""
    second = None
    if len(sources) > 1:
        with suppress(InputError):
            other = _read(layout, sources[1], options)
            second = other if other.precision == "day" and len(set(other.days)) > 1 else None
    try:
        dates = _read(layout, sources[0], options)
    except InputError:
        if second is None:
            raise
        return second
    if second is None or dates.precision != "day":
        return dates
    pairs = zip(layout.body, dates.days, second.days, strict=True)
    rows = [row.number for row, one, another in pairs if one and another and one != another]
    if not rows:
        return dates
    warning = notice(
        "date_columns_differ",
        "date_column",
        column=dates.column,
        other=second.column,
        rows=rows[:10],
    )
    return replace(dates, warnings=(*dates.warnings, warning))
