"""Scales, their ticks, and the thinning of long series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import jdatetime
import numpy as np
from numpy.typing import NDArray

from app.reports.blocks import Trace
from app.reports.values import Cell, Figure
from core.common.messages import Language, persian_digits
from core.common.models import FloatArray
from core.series.dates import to_jalali

Ticks = list[tuple[float, Cell]]

_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)
_MOST_DATE_TICKS = 9
_FEWEST_DAYS_FOR_MONTHS = 70


@dataclass(frozen=True)
class Scale:
    """Takes values from `low` to `high` onto the picture's `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def span(low: float, high: float) -> tuple[float, float]:
    """The range, widened if it is too narrow to draw."""
    size = max(abs(low), abs(high))
    if high - low > max(size * 1e-9, 1e-100):
        return low, high
    room = size / 10 if size > 1e-90 else 1.0
    return low - room, high + room


def spaced(ticks: Ticks, scale: Scale, room: float) -> Ticks:
    """Every tick, or every second or third, so that each label has this much room."""
    gap = abs(scale(ticks[1][0]) - scale(ticks[0][0])) if ticks[1:] else 0
    return ticks[:: math.ceil(room / gap)] if gap else ticks


def number_ticks(low: float, high: float, *, percent: bool = False) -> Ticks:
    """Round values within the range: at most seven steps of 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10((high - low) / 7))
    multiple = next(m for m in (1, 2, 5, 10) if (high - low) / (m * 10.0**exponent) <= 7.001)
    step = multiple * 10.0**exponent
    last_digit = exponent + 1 if multiple == 10 else exponent
    places = max(-last_digit - (2 if percent else 0), 0)
    scientific = places > 6 or max(abs(low), abs(high)) >= 1e9
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [
        (value, Figure(value, 2 if scientific else places, percent, scientific=scientific))
        for value in values
    ]


def calendar_day(ordinal: float, language: Language) -> tuple[int, int, int]:
    """The year, month and day: Jalali in Persian, and Gregorian in English."""
    day = date.fromordinal(int(ordinal))
    year, month, number = (to_jalali(day) if language == "fa" else day.isoformat()).split("-")
    return int(year), int(month), int(number)


def month_start(year: int, month: int, language: Language) -> int:
    """The ordinal of the month's first day, in the language's calendar."""
    # Not through `parse_date`, as a date of one calendar may be out of range in the other.
    day = jdatetime.date(year, month, 1).togregorian() if language == "fa" else date(year, month, 1)
    return int(day.toordinal())


def date_ticks(low: float, high: float, language: Language) -> Ticks:
    """The first days of months or years within a range of ordinals; in a short one, any days."""

    def named(*parts: int) -> str:
        numbers = [f"{part:02}" for part in parts]
        return persian_digits("/".join(numbers)) if language == "fa" else "-".join(numbers)

    if high - low < _FEWEST_DAYS_FOR_MONTHS:
        days = range(math.ceil(low), int(high) + 1, math.ceil((high - low) / 6))
        return [(day, named(*calendar_day(day, language))) for day in days]
    first, last = _months_since_year_zero(low, language), _months_since_year_zero(high, language)
    step = next(s for s in _MONTH_STEPS if (last - first) / s <= _MOST_DATE_TICKS)
    months = [divmod(month, 12) for month in range(first + 1, last + 1) if month % step == 0]
    return [
        (
            month_start(year, month + 1, language),
            named(year) if step >= 12 else named(year, month + 1),
        )
        for year, month in months
    ]


def _months_since_year_zero(ordinal: float, language: Language) -> int:
    year, month, _ = calendar_day(ordinal, language)
    return 12 * year + month - 1


def is_dated(traces: Sequence[Trace]) -> bool:
    return any(len(trace.x) and isinstance(trace.x[0], date) for trace in traces)


def points(trace: Trace, slices: int) -> tuple[FloatArray, FloatArray]:
    """The trace's points, with dates as ordinals.

    A long trace is cut into `slices` of equal width, and each keeps its lowest and highest point,
    so that no spike is lost.
    """
    x = np.array([v.toordinal() if isinstance(v, date) else v for v in trace.x], dtype=float)
    y = np.array(trace.y, dtype=float)
    if len(x) <= 2 * slices:
        return x, y
    slice_of = np.searchsorted(np.linspace(x[0], x[-1], slices + 1)[1:-1], x)
    order = np.lexsort((y, slice_of))
    firsts: NDArray[np.intp] = np.flatnonzero(np.diff(slice_of[order], prepend=-1))
    kept = np.unique(np.concatenate([order[firsts], order[firsts - 1], [0, len(x) - 1]]))
    return x[kept], y[kept]
