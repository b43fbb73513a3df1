"""The date, year or length of period that a column's heading gives."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from app.files import Cell, cell_text
from core.common import InputError
from core.common.writing import fold
from core.series.dates import parse_date, to_jalali

_DAY = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|\d{1,2}(?:st|nd|rd|th)?[ -]?[^\W\d]{2,12}(?:[ \u200c]?ماه)?,?[ -]?\d{4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
)
_YEAR = re.compile(r"(?<![\d,.])(?:1[34]|19|20)\d\d(?![\d,])")
_COUNTS = {"یک": 1, "سه": 3, "شش": 6, "نه": 9, "دوازده": 12, "three": 3, "six": 6, "nine": 9}
_MONTHS = re.compile(rf"(?<!\w)(\d{{1,2}}|{'|'.join(_COUNTS)})[ \u200c-]?(?:ماهه|months?)", re.I)
_LONGEST = 200


class Period(NamedTuple):
    year: int
    """Jalali where the day is known, and otherwise as it is written."""
    day: date | None = None

    @classmethod
    def ending(cls, day: date) -> "Period":
        return cls(int(to_jalali(day)[:4]), day)

    def fits(self, other: "Period") -> bool:
        """Whether the two can be one period."""
        if self.day and other.day:
            return self.day == other.day
        # A financial year that ends in March goes by either Gregorian year.
        day = self.day or other.day
        years = {day.year, day.year - (day.month <= 3)} if day else set()
        return self.year == other.year or bool(years & {self.year, other.year})

    def __str__(self) -> str:
        return to_jalali(self.day).replace("-", "/") if self.day else str(self.year)


def period_in(cell: Cell) -> Period | None:
    """The last day that the cell names, or else its last year."""
    written, days = fold(cell_text(cell)[:_LONGEST]), []
    for found in _DAY.findall(written):
        with suppress(InputError):
            days.append(Period.ending(parse_date(found, strict=False)))
    years = [Period(int(year)) for year in _YEAR.findall(written)]
    return max(days or years, default=None)


def without_period(written: str) -> str:
    return _YEAR.sub(" ", _MONTHS.sub(" ", _DAY.sub(" ", fold(written[:_LONGEST]))))


def months_in(written: str) -> int | None:
    """The months in a heading such as `دوره ۳ ماهه`."""
    found = _MONTHS.search(fold(written[:_LONGEST]))
    return (_COUNTS.get(found[1].lower()) or int(found[1])) if found else None
