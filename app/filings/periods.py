"""Reporting periods and the calendar of deadlines, which is Tehran's."""

from datetime import date, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator

from core.common import InputError
from core.series.date_parts import JALALI_YEARS
from core.series.dates import TEHRAN, Date, jalali_parts, make_date, to_jalali

_DAY = timedelta(days=1)
# Deadlines fall up to two years on, and must still be in the calendar.
_YEARS = JALALI_YEARS[1:-3]


def tehran_date(moment: datetime) -> date:
    return moment.astimezone(TEHRAN).date()


def jalali(day: date | None) -> str | None:
    return to_jalali(day) if day else None


def days_late(day: date, due: date | None) -> int:
    return max((day - due).days, 0) if due else 0


def last_year_end(today: date) -> date:
    return make_date(jalali_parts(today)[0], 1, 1) - _DAY


def ends_year(day: date) -> bool:
    return last_year_end(day + _DAY) == day


def period_end(day: date) -> date:
    """The day itself, if it ends a Jalali month.

    Any other is refused, so that a slip of one day cannot start a new period.
    """
    year, month, number = jalali_parts(day)
    if year not in _YEARS:
        raise InputError("invalid_period_end-year", first=_YEARS[0], last=_YEARS[-1])
    years, next_month = divmod(month, 12)
    last = make_date(year + years, next_month + 1, 1) - _DAY
    if day != last:
        nearest = last if number > 15 else day - number * _DAY
        raise InputError("invalid_period_end", given=day, nearest=nearest)
    return day


PeriodEnd = Annotated[Date, AfterValidator(period_end)]
