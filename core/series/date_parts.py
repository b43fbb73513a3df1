"""The one reader of dates as people write them, for requests, forms and files.

It gives a date's parts, as far as one text can tell them. Its caller settles what stays open.
"""

import re
import tomllib
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

from core.common.labels import label_words
from core.common.numbers import read_number
from core.common.writing import fold

Calendar = Literal["jalali", "gregorian"]
DateOrder = Literal["ymd", "dmy", "mdy"]
Precision = Literal["day", "month", "quarter", "half_year", "year"]

# The two ranges do not overlap, so the year tells the calendar.
JALALI_YEARS = range(1200, 1600)
GREGORIAN_YEARS = range(1800, 2300)

_NAMES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _numbered(kind: str) -> dict[str, int]:
    """Each name of a month or quarter, with its number."""
    entries = enumerate(_NAMES[kind], 1)
    return {word: number for number, names in entries for word in label_words(names)}


_MONTHS: dict[Calendar, dict[str, int]] = {
    "jalali": _numbered("jalali"),
    "gregorian": _numbered("gregorian"),
}
_SEASONS = _numbered("seasons")
_ORDINALS = _numbered("ordinals")
_QUARTER_WORDS = {"q", "qtr", "quarter", "فصل", "ماهه", "سهماهه"}
_FILLER = {"m", "st", "nd", "rd", "th", "of", "ام", "ماه", "سال", "سه"}
_WEEKDAY = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b"
    r"|(یک|دو|سه|چهار|پنج)? ?شنبه|جمعه"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", re.ASCII)
_INTERVAL = re.compile(r"\d{4}-\d\d-\d\d/(\d{4}-\d\d-\d\d)")
# A month or a quarter, as EViews writes it: 1395:04.
_EVIEWS = re.compile(r"\d{4}:\d\d?", re.ASCII)
_TIME = re.compile(
    r"(?:^|[T ,_-]+)(\d\d?:\d\d)(?::\d\d(?:[.,]\d+)?)?"
    r" ?(?:[AP]M|[قب]\.ظ)? ?(Z|UTC|GMT|[-+]\d\d:?\d\d|[A-Z]{3,4})?(?= |$)[ -]*",
    re.IGNORECASE,
)
_PUNCTUATED = re.compile(r"\d{1,4}(?: ?[-/.\\_ ٫] ?\d{1,4}){1,2}\.?", re.ASCII)
# 20250320 or 140312, after a spreadsheet has shown it as an amount.
_FORMATTED = re.compile(r"\d\d([,. ٬]\d{3}){2}|\d{3}[, ٬]\d{3}|\d[.,]\d+[eE]\+?0?[57]", re.ASCII)
_WHOLE = re.compile(r"([0-9]{4,14})(?:\.0+)?|([0-9]{5})\.[0-9]+")
# 2020.1 could be January, or October with its zero lost.
_LOST_ZERO = re.compile(r"\d+\.\d|\d+\.\d{4}")
_TOKEN = re.compile(r"[0-9]+|[^\s0-9]+")
# Midnight in Tehran, in summer and winter time, falls on the previous day in UTC.
_TEHRAN_MIDNIGHT = ("19:30", "20:30")
_SERIALS = range(10_000, 80_000)  # Excel's numbers for 1927 to 2119.
_CENTURY_PIVOT = 50
_LONGEST = 60


class DateParts(NamedTuple):
    parts: tuple[int, int, int]
    """Year, month (or quarter) and day, except in the two open shapes, which are as written."""
    precision: Precision = "day"
    shape: Literal["fixed", "year_last", "short"] = "fixed"
    """``year_last`` is 01/02/2024 and ``short`` is 01/02/24."""
    century_assumed: bool = False
    unix_time: bool = False


def calendar_of(year: int) -> Calendar | None:
    return "jalali" if year in JALALI_YEARS else "gregorian" if year in GREGORIAN_YEARS else None


def full_year(short: int, calendar: Calendar) -> int:
    century = 1300 if calendar == "jalali" else 1900
    return century + short + (100 if short < _CENTURY_PIVOT else 0)


def serial_date(serial: float, from_1904: bool = False) -> date:
    """The day that a spreadsheet stores as this number."""
    epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    return epoch + timedelta(days=int(serial + 1e-8))


def _day(day: date) -> DateParts:
    return DateParts((day.year, day.month, day.day))


def _instant(moment: datetime) -> DateParts:
    return _day(moment + timedelta(days=moment.strftime("%H:%M") in _TEHRAN_MIDNIGHT))


def _whole_number(digits: str) -> DateParts | None:
    """Read bare digits: a spreadsheet's day number, Unix time, or a year, month and day."""
    number, size = int(digits), len(digits)
    if size == 5 and number in _SERIALS:
        return _day(serial_date(number))
    if size in (12, 14) and calendar_of(int(digits[:4])) and digits.endswith("0" * (size - 8)):
        digits, size = digits[:8], 8
    if size in (9, 10, 12, 13):
        seconds = number // 1000 if size > 10 else number
        return _instant(datetime.fromtimestamp(seconds, UTC))._replace(unix_time=True)
    if size not in (4, 6, 8) or not calendar_of(year := int(digits[:4])):
        return None
    if size == 8:
        return DateParts((year, int(digits[4:6]), int(digits[6:])))
    return DateParts((year, int(digits[4:]), 0), "month") if size == 6 else _year(year)


def _year(year: int) -> DateParts:
    return DateParts((year, 1, 0), "year")


def _numeric(fields: list[str]) -> DateParts | None:
    """Read two or three numbers that stood apart. The one with four digits is the year."""
    numbers, sizes = [int(field) for field in fields], [len(field) for field in fields]
    if sorted(sizes)[-2] > 2 or max(sizes) == 3:
        return None
    if len(fields) == 2:
        year, month = numbers if sizes[0] == 4 else numbers[::-1]
        return DateParts((year, month, 0), "month") if calendar_of(year) else None
    first, second, third = numbers
    if sizes[1] == 4:
        return None
    if sizes[0] == 4:
        return DateParts((first, second, third))
    if sizes[2] == 4:
        return DateParts((first, second, third), shape="year_last")
    return DateParts((first, second, third), shape="short", century_assumed=True)


def month_named(word: str) -> tuple[Calendar, int] | None:
    word = word.removesuffix("ماه")
    return next(((c, names[word]) for c, names in _MONTHS.items() if word in names), None)


def _with_month_name(
    calendar: Calendar, month: int, fields: list[str], order: DateOrder | None
) -> DateParts | None:
    year_first = len(fields[0]) == 4 or int(fields[0]) > 31 or order == "ymd"
    written, *day = fields if year_first and len(fields[-1]) != 4 else fields[::-1]
    year = full_year(int(written), calendar) if len(written) == 2 else int(written)
    if calendar_of(year) != calendar:
        return None
    parts = (year, month, int(day[0]) if day else 0)
    return DateParts(parts, "day" if day else "month", century_assumed=len(written) == 2)


def _quarter(words: list[str], fields: list[str]) -> DateParts | None:
    names = [word for word in words if word not in _QUARTER_WORDS]
    known = _SEASONS | (_ORDINALS if len(names) < len(words) else {})
    if not all(name in known for name in names):
        return None
    *quarter, year = sorted([*map(int, fields), *(known[name] for name in names)])
    whole = len(quarter) == 1 and calendar_of(year)
    return DateParts((year, quarter[0], 0), "quarter") if whole else None


def _worded(written: str, order: DateOrder | None) -> DateParts | None:
    """Read a date that has words in it, such as a month's name, a season or a weekday."""
    tokens = _TOKEN.findall(_WEEKDAY.sub(" ", " ".join(label_words(written))))
    fields = [token for token in tokens if token[0] in "0123456789"]
    words = [token for token in tokens if token not in (*fields, *_FILLER)]
    if not 1 <= len(fields) <= min(3, len(tokens) - 1) or max(map(len, fields)) > 4:
        return None
    if not words:
        year = int(fields[0])
        return _numeric(fields) if fields[1:] else _year(year) if calendar_of(year) else None
    if len(words) == 1 and len(fields) <= 2 and (named := month_named(words[0])):
        return _with_month_name(*named, fields, order)
    return _quarter(words, fields)


def _with_time(written: str, time: re.Match[str], order: DateOrder | None) -> DateParts | None:
    """Read a date and drop its time, unless that is Tehran's midnight written in UTC."""
    if time[1] not in _TEHRAN_MIDNIGHT or time[2] not in ("Z", "+00:00"):
        return parse_date_parts(f"{written[: time.start()]} {written[time.end() :]}".strip(), order)
    try:
        return _instant(datetime.fromisoformat(written))
    except (ValueError, OverflowError):
        return None


def _formatted(written: str) -> DateParts | None:
    number = float(read_number(written) or read_number(written, ",") or 0)
    whole_date = number % 1 == 0 and len(digits := f"{number:.0f}") in (6, 8)
    return _whole_number(digits) if whole_date else None


def _other_spellings(written: str, order: DateOrder | None) -> DateParts | None:
    if _EVIEWS.fullmatch(written):
        return _numeric(written.split(":"))
    if week := _INTERVAL.fullmatch(written):
        return parse_date_parts(week[1])
    if time := _TIME.search(written):
        return _with_time(written, time, order)
    if whole := _WHOLE.fullmatch(written):
        return _whole_number(whole[1] or whole[2])
    if _FORMATTED.fullmatch(written):
        return _formatted(written)
    if _PUNCTUATED.fullmatch(written):
        return None if _LOST_ZERO.fullmatch(written) else _numeric(re.findall(r"\d+", written))
    return _worded(written, order)


def parse_date_parts(
    written: str, order: DateOrder | None = None, *, strict: bool = False
) -> DateParts | None:
    """The parts of a text that is written like a date, whether or not that day exists; else None.

    `strict` takes only a day in digits with its year first. `order` tells the year from the day
    beside a month's name, where both have two digits.
    """
    if not (common := _YEAR_FIRST.fullmatch(written)):
        written = fold(written) if strict or len(written) < _LONGEST else ""
        common = _YEAR_FIRST.fullmatch(written)
    # In a file, eight digits with no likely year are some other number.
    if common and (strict or common[2] or calendar_of(int(common[1]))):
        month, day = common.group(2, 3) if common[2] else common.group(4, 5)
        return DateParts((int(common[1]), int(month), int(day)))
    return None if strict else _other_spellings(written, order)


def is_plausible(parsed: DateParts | None) -> bool:
    """Whether some reading gives a month and a day in range."""
    if parsed is None:
        return False
    first, second, third = parsed.parts
    if parsed.shape == "fixed":
        return 1 <= second <= 12 and third <= 31 and (third > 0 or parsed.precision != "day")
    return 1 <= min(first, second) <= 12 or (first == 0 and parsed.shape == "short")
