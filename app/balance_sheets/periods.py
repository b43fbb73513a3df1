"""The date, year or length of period that a column's heading gives."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from app.balance_sheets.cells import remembered
from app.files import Cell, cell_text, label_words
from core.common import InputError
from core.common.writing import fold
from core.series.date_parts import JALALI_YEARS
from core.series.dates import jalali_parts, parse_date, to_jalali

# The patterns are for `plain` text. Persian is often typed with no space, so none is required.
_WORD = re.compile(r"(?:[^\W\d_]|[?\u064b-\u065f\u0670])+")
_DAY = re.compile(
    r"\d{1,4}(?:[-.]| ?/ ?)\d{1,2}(?:[-.]| ?/ ?)\d{1,4}"
    r"|\d{1,2}(?:st|nd|rd|th| ?ام)?[ -]?(?!ماهه|سال)[^\W\d]{2,12}(?: ?ماه)?(?: ?سال)?,?[ -]?\d{4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4}"
)
_YEAR = re.compile(r"(?<!\d)(?<!\d[,.])(?:1[34]|19|20)\d\d(?!\d|,\d)")
_COUNTS = {
    word: number
    for words in (
        "یک دو سه چهار پنج شش هفت هشت نه ده یازده دوازده",
        "one two three four five six seven eight nine ten eleven twelve",
    )
    for number, word in enumerate(words.split(), 1)
}
_WORD_STARTS = r"(?:(?<![^\W\d])|(?<=دوره)|(?<=مالی)|(?<=عملکرد))"
_RANGE = re.compile(r"(?<![^\W\d])(?:تا|الی|لغایت|to|until)(?:تاریخ|پایان)?(?![^\W\d])|\d [-—] \d")
_UNBROKEN_DAY = re.compile(r"(?<!\d)(1[34]\d\d)(0\d|1[0-2])([0-3]\d)(?!\d)")
_SHORT_DAY = re.compile(r"(?<![\d/])(0\d/\d\d/\d\d)(?![\d/])")
_PERIOD = re.compile(f"{_DAY.pattern}|{_YEAR.pattern}")
_TO = re.compile(r" ?(?:[-—/]|(?:تا|الی|لغایت|to|until)\D{0,12}) ?")
_COMPARED = re.compile(
    r"(?:(?:مقایسه|قیاس) ?با|نسبت ?به|مقایسه ?ای|compar\w+ (?:with|to)|comparatives?|\bvs\b|versus)"
    rf".{{0,40}}?(?:{_PERIOD.pattern})"
)
_COUNT = rf"(?:(?<![\d/])\d{{1,2}}|{_WORD_STARTS}(?:{'|'.join(_COUNTS)}))"
_MONTHS = re.compile(
    rf"(?:({_COUNT}) (?:و|and) )?({_COUNT})[ -]?(?:ماهه|ماه(?= ?(?:منتهی|اخیر|گذشته))|months?)"
)
_ORDINALS = {"اول": 1, "نخست": 1, "دوم": 2, "سوم": 3, "چهارم": 4}
_PART_OF_YEAR = re.compile(
    r"(?P<until>تا ?(?:پایان|اخر|انتهای) ?)?"
    rf"(?:(?P<quarter>(?:سه|3)[ -]?ماهه|فصل)|(?:شش|6)[ -]?ماهه|نیمه|نیم ?سال)"
    rf"(?: ?ی)? ?(?P<ordinal>{'|'.join(_ORDINALS)})"
)
_ANNUALISED = re.compile(r"سالی?انه ?شده|annuali[sz]ed")
_DAYS_A_MONTH = 365.25 / 12


@remembered
def plain(written: str) -> str:
    """The text with its words spelt as `label_words` spells them, and its figures left whole."""
    spaced = fold(unicodedata.normalize("NFKC", written)).replace("\u200c", " ")
    return " ".join(_WORD.sub(lambda word: " ".join(label_words(word[0])), spaced).split())


class Period(NamedTuple):
    year: int
    """Jalali where the day is known, and otherwise as it is written."""
    day: date | None = None

    @classmethod
    def ending(cls, day: date) -> "Period":
        return cls(jalali_parts(day)[0], day)

    def fits(self, other: "Period") -> bool:
        """Whether the two can be one period."""
        if self.day and other.day:
            return self.day == other.day
        # A financial year that ends in March goes by either Gregorian year.
        day = self.day or other.day
        years = {day.year, day.year - (day.month <= 3)} if day else set()
        return self.year == other.year or bool(years & {self.year, other.year})

    def years_after(self, other: "Period") -> float:
        """Whole years, unless both days are known."""
        if self.day and other.day:
            return (self.day - other.day).days / _DAYS_A_MONTH / 12
        mine, theirs = (y if y in JALALI_YEARS else y - 621 for y in (self.year, other.year))
        return mine - theirs

    def __str__(self) -> str:
        return to_jalali(self.day).replace("-", "/") if self.day else str(self.year)


def _days(written: str) -> list[date]:
    days = []
    for found in _DAY.findall(written):
        with suppress(InputError):
            days.append(parse_date(found, strict=False))
    return days


def period_in(cell: Cell) -> Period | None:
    """The day that the cell names, or else its year. A second day is a remark, or a range's end."""
    written = plain(cell_text(cell))
    if days := _days(written):
        return Period.ending(max(days[:2]) if _RANGE.search(written) else days[0])
    return max((Period(int(year)) for year in _YEAR.findall(written)), default=None)


def periods_in(written: str) -> list[Period]:
    """Every day and year that the text names, but for a range's start and what it compares with."""
    written = _UNBROKEN_DAY.sub(r"\1/\2/\3", plain(written))
    written = _COMPARED.sub(" ", written if written.isascii() else _SHORT_DAY.sub(r"14\1", written))
    periods: list[Period] = []
    end = 0
    for each in _PERIOD.finditer(written):
        if period := period_in(each[0]):
            if periods and _TO.fullmatch(written[end : each.start()]):
                # Typed from right to left, a range may have its end first.
                start = periods.pop()
                period = start if start.years_after(period) > 0 else period
            periods.append(period)
        end = each.end()
    years_of_days = {period.year for period in periods if period.day}
    return [period for period in periods if period.day or period.year not in years_of_days]


def without_period(written: str) -> str:
    return _YEAR.sub(" ", _MONTHS.sub(" ", _DAY.sub(" ", plain(written))))


@remembered
def months_in(written: str) -> frozenset[int]:
    """The months that a heading such as `دوره ۳ ماهه` may mean: several, if it is unclear."""
    written = _COMPARED.sub(" ", plain(written))
    if _ANNUALISED.search(written):
        return frozenset()
    if counted := list(_MONTHS.finditer(_PART_OF_YEAR.sub(lambda m: " " * len(m[0]), written))):
        # What follows the period's own date is about another period.
        end = day.start() if (day := _DAY.search(written)) else 0
        own = [found for found in counted if found.start() < end] or counted
        return frozenset(_COUNTS.get(n) or int(n) for found in own for n in found.groups() if n)
    if len(days := _days(written)) > 1 and _RANGE.search(written):
        return frozenset({round(abs(days[1] - days[0]).days / _DAYS_A_MONTH)} - {0})
    if part := _PART_OF_YEAR.search(written):
        # `The third quarter` may be its own three months, or the nine up to its end.
        length = 3 if part["quarter"] else 6
        so_far = min(length * _ORDINALS[part["ordinal"]], 12)
        return frozenset({so_far} if part["until"] else {length, so_far})
    return frozenset()
