"""Jalali and Gregorian dates."""

import re
from datetime import date, datetime
from typing import Annotated

import jdatetime
from pydantic import BeforeValidator, WithJsonSchema

from core.common.errors import InputError
from core.common.writing import fold

# The two ranges do not overlap, so the year tells the calendar.
JALALI_YEARS = range(1200, 1600)
GREGORIAN_YEARS = range(1800, 2300)

_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d{1,2})[-/.](\d{1,2})|(\d\d)(\d\d))", re.ASCII)


def make_date(year: int, month: int, day: int) -> date:
    """The day with these Jalali or Gregorian parts."""
    try:
        if year in JALALI_YEARS:
            converted: date = jdatetime.date(year, month, day).togregorian()
            return converted
        if year in GREGORIAN_YEARS:
            return date(year, month, day)
    except ValueError:
        pass
    raise InputError("invalid_date-impossible", given=f"{year}-{month:02}-{day:02}")


def parse_date(given: object) -> date:
    """Read a year-first date in either calendar: 1403-12-30, ۱۴۰۳/۱۲/۳۰, 20250320."""
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    match = _YEAR_FIRST.fullmatch(fold(str(given)))
    if not match:
        raise InputError("invalid_date", given=str(given)[:40])
    return make_date(*(int(part) for part in match.groups() if part))


def to_jalali(day: date) -> str:
    """The Jalali date as YYYY-MM-DD."""
    return str(jdatetime.date.fromgregorian(date=day).isoformat())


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
