"""Periods as statistical offices write them: with footnotes, in codes, or without their year."""

import re
from datetime import date
from typing import NamedTuple

from app.files import label_key
from core.common.writing import fold
from core.series.date_parts import (
    DateOrder,
    DateParts,
    Precision,
    calendar_of,
    month_named,
    parse_date_parts,
)

YEAR = re.compile(r"(?<![0-9])(?:1[2-589]|2[0-2])[0-9][0-9](?![0-9])")

_LONGEST = 60
_NOTES = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]|(?<=\d) ?[per]$")
_LEAD = re.compile(r"^(?:(?:yr|[cf]y|[xy]) ?(?=\d{4})|year |end(?: of)?[ -]|پایان )", re.IGNORECASE)
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.ASCII | re.IGNORECASE)
_CODED_DAY = re.compile(r"(\d{4})M(\d\d)D(\d\d)", re.ASCII)
# M1 and M2 are measures of money, so a coded month has two digits.
_CODED_MONTH = re.compile(r"(?:m(?=\d\d)|month|ماه)(0?[1-9]|1[0-2])", re.ASCII)
# M13 is the US Labor Department's.
_WHOLE_YEAR = frozenset(
    map(label_key, ["year", "annual", "yearly", "M13", "سال", "کل سال", "سالانه", "سالیانه"])
)


class PeriodName(NamedTuple):
    """A month, quarter or half of a year that is not given."""

    precision: Precision
    number: int
    coded: bool = False
    """Like Q1 or II, which could as well name a series."""


def _names(precision: Precision, *spellings: str) -> dict[str, PeriodName]:
    return {
        label_key(name): PeriodName(precision, number, coded=len(name) <= 3)
        for number, names in enumerate(spellings, 1)
        for name in names.split(",")
    }


_NAMES = _names(
    "quarter",
    "Q1,T1,I,QI,first quarter,Jan-Mar",
    "Q2,T2,II,QII,second quarter,Apr-Jun",
    "Q3,T3,III,third quarter,QIII,Jul-Sep",
    "Q4,T4,IV,QIV,fourth quarter,Oct-Dec",
) | _names(
    "half_year",
    "H1,S1,half 1,first half,نیمه اول,نیمه نخست,نیمسال اول,شش ماهه اول,شش ماهه نخست",
    "H2,S2,half 2,second half,نیمه دوم,نیمسال دوم,شش ماهه دوم",
)


def _bare(written: str) -> str:
    """Without footnotes, codes in brackets, and words such as "end of"."""
    return _LEAD.sub("", _NOTES.sub(" ", fold(written)).strip()).strip()


def is_whole_year(written: str) -> bool:
    """Whether this stands in place of a month on the row of the whole year."""
    return not (key := label_key(written)) or key in _WHOLE_YEAR


def period_named(written: str) -> PeriodName | None:
    if len(written) > _LONGEST or YEAR.search(bare := _bare(written)):
        return None
    key = label_key(bare).removesuffix("سال")
    if month := month_named(key.removeprefix("ماه")):
        return PeriodName("month", month[1])
    if coded := _CODED_MONTH.fullmatch(key):
        return PeriodName("month", int(coded[1]))
    if key in _NAMES:
        return _NAMES[key]
    parsed = parse_date_parts(f"1400 {bare}")
    quarter = parsed and parsed.precision == "quarter" and 1 <= parsed.parts[1] <= 4
    return PeriodName("quarter", parsed.parts[1]) if parsed and quarter else None


def _coded(bare: str) -> DateParts | None:
    if day := _CODED_DAY.fullmatch(bare):
        return parse_date_parts("-".join(day.groups()))
    if (week := _WEEK.fullmatch(bare)) and calendar_of(int(week[1])) == "gregorian":
        try:
            return parse_date_parts(str(date.fromisocalendar(int(week[1]), int(week[2]), 7)))
        except ValueError:
            return None
    return None


def _year_and_name(bare: str) -> DateParts | None:
    if not (year := YEAR.search(bare)):
        return None
    rest = bare.replace(year[0], " ", 1)
    if label_key(rest) in _WHOLE_YEAR:
        return parse_date_parts(year[0])
    name = period_named(rest)
    # A month's name belongs to one calendar, which `parse_date_parts` has checked.
    if name is None or month_named(label_key(rest)):
        return None
    return DateParts((int(year[0]), name.number, 0), name.precision)


def parse_period(written: str, order: DateOrder | None = None) -> DateParts | None:
    """As `parse_date_parts`, and also ``2019 [YR2019]``, ``1402*``, ``2019-S1`` and the like."""
    if (parsed := parse_date_parts(written, order)) or len(written) > _LONGEST:
        return parsed
    bare = _bare(written)
    parsed = parse_date_parts(bare, order) if bare != written else None
    return parsed or _coded(bare) or _year_and_name(bare)
