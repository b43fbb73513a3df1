"""A column's cells as years, months and days, where a cell needs its neighbours to be read."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from app.files import Cell, cell_text
from app.series.reading.cells import classify
from app.series.reading.models import ReadOptions
from app.series.reading.period_names import parse_period
from app.series.reading.sequences import runs_evenly, short_year, spans_two_years
from app.series.reading.table.layout import spread
from core.common import InputError
from core.common.writing import fold
from core.series.date_parts import (
    GREGORIAN_YEARS,
    JALALI_YEARS,
    Calendar,
    DateParts,
    Precision,
    full_year,
    is_plausible,
)
from core.series.dates import IntArray, jalali_parts

MONTHS_IN: dict[Precision, int] = {"day": 0, "month": 1, "quarter": 3, "half_year": 6, "year": 12}
NO_DATE = -1
FIXED, YEAR_LAST, SHORT = range(3)

_MOST_PERIODS = 2_000  # Short years span a century, with its months and quarters.
_SHAPES = {"fixed": FIXED, "year_last": YEAR_LAST, "short": SHORT}
_DOTTED = re.compile(r"(\d{4})\.(0?[1-9]|1[0-2])", re.ASCII)
_LONG_SHORT_DAY = re.compile(r"(1[0-4]\d)([-/. ]\d\d?[-/. ]\d\d?)", re.ASCII)
_COMPACT_QUARTER = re.compile(r"(1[34]\d\d|19\d\d|20\d\d)([1-4])", re.ASCII)
_BARE_YEAR = re.compile(r"()(\d{1,3})()", re.ASCII)
_YEAR_FIRST = re.compile(r"()(\d{1,3})(\D.*|(?<=^\d\d)\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(.*\D)(\d{2,3})()", re.ASCII)

PartsByText = dict[str, DateParts]


@dataclass(frozen=True)
class Hints:
    """What is known of a column beside its cells."""

    options: ReadOptions
    persian: bool
    years: bool
    """Whether its heading allows a bare 98 to be a year."""
    quarters: bool


@dataclass(frozen=True)
class WrittenDates:
    """The fields of `DateParts` for a whole column."""

    parts: IntArray
    months: IntArray
    """The length of each period: 0 for a day, and `NO_DATE` for what is no date."""
    shapes: IntArray
    century_assumed: NDArray[np.bool_]


def _dotted_months(texts: Sequence[str]) -> dict[int, DateParts]:
    """A spreadsheet keeps 1402.10 as 1402.1. It is the tenth month beside 1402.09 or 1402.11."""
    found = {at: m for at, text in enumerate(texts) if (m := _DOTTED.fullmatch(fold(text)))}
    if 2 * len(found) <= len(texts) - texts.count(""):
        return {}
    padded = any(match[2].startswith("0") for match in found.values())
    written = [(match[1], int(match[2])) for match in found.values()]
    months = {}
    for n, (at, match) in enumerate(found.items()):
        beside = written[max(n - 1, 0) : n + 2]
        tenth = match[2] == "1" and (padded or (match[1], 9) in beside or (match[1], 11) in beside)
        months[at] = DateParts((int(match[1]), 10 if tenth else int(match[2]), 0), "month")
    return months


def _not_day_numbers(digits: Sequence[str], hints: Hints) -> bool:
    """Whether 20105 and the like are no spreadsheet's day numbers, which have no months in them."""
    if not all(
        len(one) <= 5 and 100 < int(one[-4:]) < 1232 and int(one[-2:]) < 32 for one in digits
    ):
        return False
    before_1990 = hints.persian and max(map(int, digits)) < 32_874
    several_months = len(digits) >= 8 and len({one[:-2] for one in digits}) > 1
    return hints.options.calendar == "jalali" or before_1990 or several_months


def _compact_days(texts: Sequence[str], hints: Hints) -> PartsByText:
    """Days such as 990105, or 20105 where a spreadsheet has dropped the zero of 020105."""
    digits = {text: fold(text) for text in texts if text.isdecimal() and len(text) < 8}
    padded = {text: one.zfill(6) for text, one in digits.items()}
    parsed = {t: parse_period(_in_full(f"{d[:-4]}/{d[-4:-2]}/{d[-2:]}")) for t, d in padded.items()}
    found = {text: parts for text, parts in parsed.items() if parts and is_plausible(parts)}
    if 2 * len(found) <= len(texts) or max(map(len, found)) < 5:
        return {}
    others = [one for text, one in digits.items() if classify(text).date]
    return found if 2 * len(others) < len(found) or _not_day_numbers(others, hints) else {}


def _compact_quarters(texts: Sequence[str]) -> PartsByText:
    """Quarters such as 20201 to 20204, then 20211. A spreadsheet's days would go on to 20205."""
    found = {}
    for text in (text for text in texts if text.isdecimal() and len(text) > 4):
        if not (match := _COMPACT_QUARTER.fullmatch(fold(text))):
            return {}
        found[text] = DateParts((int(match[1]), int(match[2]), 0), "quarter")
    return found


def _in_full(text: str) -> str:
    """The text with a year of three digits in full: 1402/01/05 for 102/01/05."""
    found = _LONG_SHORT_DAY.fullmatch(text)
    return f"{short_year(found[1])}{found[2]}" if found else text


def _with_century(text: str, pattern: re.Pattern[str], calendar: Calendar) -> DateParts | None:
    """The period of a text whose short year the pattern finds, unless it lies in the future."""
    found = pattern.fullmatch(fold(text))
    if found is None or (int(found[2]) >= 100 and calendar == "gregorian"):
        return None
    year = short_year(found[2]) if calendar == "jalali" else full_year(int(found[2]), calendar)
    today = date.today()
    this_year = jalali_parts(today)[0] if calendar == "jalali" else today.year
    if not year or year > this_year + 1:
        return None
    # After a point, a month has lost any zero at its end: 98.1 is the tenth.
    rest = "/10" if found[3] == ".1" else found[3].replace(".", "/")
    parsed = parse_period(f"{found[1]}{year}{rest}")
    return parsed._replace(century_assumed=True) if parsed and is_plausible(parsed) else None


def _in_turn(periods: Sequence[DateParts | None]) -> bool:
    """Whether the periods of the most usual length follow one another."""
    known = [period for period in periods if period and period.precision != "day"]
    if not known:
        return False
    usual = mode(period.precision for period in known)
    counts = [
        12 // MONTHS_IN[usual] * p.parts[0] + p.parts[1] for p in known if p.precision == usual
    ]
    return runs_evenly(counts, steps=(1, 3) if usual == "month" else (1,))


def _short_reading(
    texts: Sequence[str],
    unread: Sequence[str],
    patterns: Sequence[re.Pattern[str]],
    calendar: Calendar,
) -> PartsByText:
    """The unread texts with their years in full, if most are then periods that run in turn."""
    tried = ((text, _with_century(text, one, calendar)) for text in unread for one in patterns)
    found = {text: parts for text, parts in tried if parts}
    periods = [found.get(text) or classify(text).date for text in texts]
    return found if 2 * len(found) > len(unread) and _in_turn(periods) else {}


def _short_readings(texts: Sequence[str], hints: Hints) -> dict[tuple[str, Calendar], PartsByText]:
    """Each place of the year, and each calendar, under which short years can be read."""
    unread = [text for text in texts if not classify(text).date and any(map(str.isdecimal, text))]
    stated = hints.options.calendar
    # A count from 1 is no list of years, unless the user has named a calendar.
    counter = "1" in unread and "99" not in unread and not stated
    years = [_BARE_YEAR] if hints.years and not counter else []
    orders = {"ymd": [_YEAR_FIRST, *years], "dmy": [_YEAR_LAST, *years]}
    calendars: list[Calendar] = [stated] if stated else ["jalali", "gregorian"]
    return {
        (order, calendar): found
        for order, calendar in product(orders, calendars)
        if (found := _short_reading(texts, unread, orders[order], calendar))
    }


def _short_years(texts: Sequence[str], hints: Hints, row_of: Callable[[str], int]) -> PartsByText:
    """98, 102, 98/11 and the like. A Persian table is taken to be in Jalali years."""
    readings = _short_readings(texts, hints)
    if order := hints.options.date_order:
        asked = {k: found for k, found in readings.items() if (k[0] == "ymd") == (order == "ymd")}
        readings = asked or readings
    if hints.persian:
        readings = {k: found for k, found in readings.items() if k[1] == "jalali"} or readings
    if not readings:
        return {}
    (first, found), *others = readings.items()
    if not (rivals := [key for key, other in others if other != found]):
        return found
    given = next(iter(found))
    if all(order == first[0] for order, _ in rivals) or first[1] != rivals[0][1]:
        raise InputError("ambiguous_dates-calendar", "calendar", row=row_of(given), given=given)
    choices = ["ymd", "dmy"]
    raise InputError(
        "ambiguous_dates", "date_order", row=row_of(given), given=given, choices=choices
    )


def parse_texts(texts: Sequence[str], rows: Sequence[int], hints: Hints) -> list[DateParts | None]:
    """Each text's parts. Raises if short years could be read in two ways."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    order = hints.options.date_order
    seen = {t: parse_period(t, order) or parse_period(_in_full(fold(t))) for t in distinct}
    if len(quarters := _compact_quarters(distinct)) > 1:
        seen |= quarters
    elif _compact_days(spread(distinct), hints):
        seen |= _compact_days(distinct, hints)
    if 2 * sum(parts.precision == "day" for parts in seen.values() if parts) > len(seen):
        return list(map(seen.get, texts))
    if spans_two_years(distinct):
        return [None] * len(texts)
    unread = [text for text in distinct if not is_plausible(seen[text])]
    if 0 < len(unread) <= _MOST_PERIODS:
        seen |= _short_years(distinct, hints, lambda text: rows[texts.index(text)])
    dotted = _dotted_months(texts)
    parsed = [dotted.get(at) or seen.get(text) for at, text in enumerate(texts)]
    return _as_quarters(parsed, hints.quarters)


def are_quarters(months: Collection[tuple[int, int]], named_quarter: bool = False) -> bool:
    """1395-1 to 1395-4 are quarters if the heading says so, or if 1396-1 comes next."""
    numbers = {month for _, month in months}
    rolls_over = any((year + 1, 1) in months for year, month in months if month == 4)
    return max(numbers, default=5) <= 4 and (named_quarter or (len(numbers) == 4 and rolls_over))


def _as_quarters(parsed: list[DateParts | None], named_quarter: bool) -> list[DateParts | None]:
    months = {s.parts[:2] for s in parsed if s and s.precision == "month"}
    if not are_quarters(months, named_quarter):
        return parsed
    return [s._replace(precision="quarter") if s and s.precision == "month" else s for s in parsed]


def _fields(parsed: DateParts | None, unix_times: bool) -> tuple[int, ...]:
    """One row of the arrays of `WrittenDates`."""
    if parsed is None or (parsed.unix_time and not unix_times):
        return 0, 0, 0, NO_DATE, FIXED, 0
    return *parsed.parts, MONTHS_IN[parsed.precision], _SHAPES[parsed.shape], parsed.century_assumed


def _plain_days(cells: Sequence[Cell]) -> tuple[NDArray[np.bool_], IntArray]:
    """Which cells are like 2025-03-20 or 14031230, and their parts.

    Such days fill most long files, so they are cut up together, as a matrix of characters.
    """
    chars = np.array(cells, "U11").view(np.int32).reshape(-1, 11)
    marked = np.isin(chars[:, 4], list(b"-/.")) & (chars[:, 7] == chars[:, 4]) & (chars[:, 10] == 0)
    compact = (chars[:, 8] == 0) | (chars[:, 8:] == list(b".0\0")).all(axis=1)
    digits = np.where(marked[:, None], chars[:, [0, 1, 2, 3, 5, 6, 8, 9]], chars[:, :8]) - ord("0")
    number = digits @ 10 ** np.arange(7, -1, -1)
    parts = np.column_stack([number // 10_000, number // 100 % 100, number % 100])
    likely = np.isin(parts[:, 0], [*JALALI_YEARS, *GREGORIAN_YEARS])
    return (marked | compact) & ((digits >= 0) & (digits <= 9)).all(axis=1) & likely, parts


def parse_column(cells: Sequence[Cell], rows: IntArray, hints: Hints) -> WrittenDates:
    plain, parts = _plain_days(cells)
    fields = np.zeros((len(cells), 6), np.int64)
    fields[:, :3] = parts
    if others := np.flatnonzero(~plain).tolist():
        parsed = parse_texts([cell_text(cells[at]) for at in others], rows[others].tolist(), hints)
        # Any long number passes for a timestamp, such as a totals row's sum of the dates.
        unix_times = 2 * sum(one.unix_time for one in parsed if one) >= len(cells)
        fields[others] = [_fields(one, unix_times) for one in parsed]
    return WrittenDates(fields[:, :3], fields[:, 3], fields[:, 4], fields[:, 5] > 0)
