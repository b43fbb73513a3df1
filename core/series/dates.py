"""Jalali and Gregorian dates."""

from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import cache, lru_cache
from typing import Annotated, Literal

import jdatetime
import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, WithJsonSchema

from core.common.errors import InputError
from core.series.data import DateArray
from core.series.date_parts import GREGORIAN_YEARS, JALALI_YEARS, Calendar, parse_date_parts

IntArray = NDArray[np.int64]
CalendarPeriod = Literal["week", "month", "quarter"]

TEHRAN = timezone(timedelta(hours=3, minutes=30))

_YEARS_APART = 621
_MONTH_OFFSETS = (0, 31, 62, 93, 124, 155, 186, 216, 246, 276, 306, 336)
_EPOCH = date(1970, 1, 1).toordinal()


@cache
def _nowruz(jalali_year: int) -> int:
    """The year's first day, as an ordinal. jdatetime is too slow to ask about every date."""
    return int(jdatetime.date(jalali_year, 1, 1).togregorian().toordinal())


def _month_start(jalali_year: int, month: int) -> int:
    if month == 13:
        return _nowruz(jalali_year + 1)
    return _nowruz(jalali_year) + _MONTH_OFFSETS[month - 1]


def make_date(year: int, month: int, day: int) -> date:
    """The day with these Jalali or Gregorian parts. Raises `InputError` if there is none."""
    if year in JALALI_YEARS and 1 <= month <= 12:
        first = _month_start(year, month)
        if 1 <= day <= _month_start(year, month + 1) - first:
            return date.fromordinal(first + day - 1)
    elif year in GREGORIAN_YEARS:
        with suppress(ValueError, OverflowError):
            return date(year, month, day)
    raise InputError("invalid_date-impossible", given=f"{year}-{month:02}-{day:02}")


def parse_date(given: object, *, strict: bool = True) -> date:
    """The Gregorian day that is written in either calendar: 1403-12-30, ۱۴۰۳/۱۲/۳۰, 20250320.

    Unless `strict`, also the other spellings of a day that files have, such as 30/12/1403,
    20 March 2025 or a spreadsheet's day number. Where day and month could be swapped, a Jalali date
    is taken day first, and a Gregorian one is refused. Raises `InputError` for anything else, and
    for a day that does not exist.
    """
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    return _parse_written(str(given)[:100], strict)


# A portfolio's holdings repeat the same dates hundreds of times.
@lru_cache(maxsize=16_384)
def _parse_written(written: str, strict: bool) -> date:
    found = parse_date_parts(written, strict=strict)
    if found and found.precision == "day" and not found.century_assumed:
        if found.shape == "fixed":
            return make_date(*found.parts)
        first, second, year = found.parts
        if second > 12:
            return make_date(year, first, second)
        # Where either would do, a Jalali date is day first.
        if year in JALALI_YEARS or first > 12 or first == second:
            return make_date(year, second, first)
    raise InputError("invalid_date", given=written[:40])


def jalali_parts(day: date) -> tuple[int, int, int]:
    """The Jalali year, month and day of a Gregorian day."""
    ordinal, year = day.toordinal(), day.year - _YEARS_APART
    if ordinal < _nowruz(year):
        year -= 1
    month = bisect_right(_MONTH_OFFSETS, ordinal - _nowruz(year))
    return year, month, ordinal - _month_start(year, month) + 1


def to_jalali(day: date) -> str:
    """The Jalali date of a Gregorian day, as YYYY-MM-DD in ASCII digits."""
    year, month, number = jalali_parts(day)
    return f"{year:04}-{month:02}-{number:02}"


def date_array(days: Iterable[date]) -> DateArray:
    ordinals = np.fromiter(map(date.toordinal, days), np.int64)
    return (ordinals - _EPOCH).astype("datetime64[D]")


def day_at(dates: DateArray, index: int | np.integer) -> date:
    return date.fromordinal(int(dates[index].astype(np.int64)) + _EPOCH)


def weekdays(dates: DateArray) -> IntArray:
    """Monday is 0, as in ``date.weekday``."""
    return (dates.astype(np.int64) + 3) % 7


def period_numbers(
    dates: DateArray, period: CalendarPeriod, calendar: Calendar = "jalali"
) -> IntArray:
    """Consecutive numbers for the periods that sorted dates fall in.

    A month is ``12 x year + month - 1`` and a quarter a third of that. Jalali weeks begin on
    Saturday and Gregorian ones on Monday.
    """
    days = dates.astype(np.int64)
    if period == "week":
        return (days + (5 if calendar == "jalali" else 3)) // 7
    if calendar == "gregorian" or not len(dates):
        months = dates.astype("datetime64[M]").astype(np.int64) + 12 * 1970
    else:
        first, last = (day_at(dates, end).year - _YEARS_APART for end in (0, -1))
        starts = np.add.outer(
            [_nowruz(year) for year in range(first - 1, last + 1)], _MONTH_OFFSETS
        )
        months = 12 * (first - 1) + np.searchsorted(starts.ravel(), days + _EPOCH, "right") - 1
    return months if period == "month" else months // 3


Date = Annotated[
    date,
    BeforeValidator(parse_date),
    WithJsonSchema(
        {
            "type": "string",
            "description": "Jalali or Gregorian, year first.",
            "examples": ["1403-12-30"],
        },
        mode="validation",
    ),
]
"""A date in a request: Jalali or Gregorian, year first, in any digits."""
