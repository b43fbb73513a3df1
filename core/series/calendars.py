"""Monthly and quarterly series: which calendar they follow, and how to move them to the other."""

from datetime import timedelta

import numpy as np

from core.series.data import DateArray
from core.series.date_parts import Calendar
from core.series.dates import IntArray, date_array, make_date, period_numbers
from core.series.frequency import day_gaps, frequency_of_gap

_CALENDARS: tuple[Calendar, ...] = ("jalali", "gregorian")
# A month's last trading day is among its last five days, and its first among the first three.
_EDGES = (np.timedelta64(5, "D"), np.timedelta64(-3, "D"))
_MOSTLY = 0.7
# January shares about 20 days with Dey, March with Esfand, and so on.
_MONTHS_APART = 12 * 621 + 3


def is_coarse(dates: DateArray) -> bool:
    """Whether dates are a month or more apart. A share that seldom trades has some closer ones."""
    if len(dates) < 2:
        return False
    return frequency_of_gap(np.quantile(day_gaps(dates), 0.1)) not in ("daily", "weekly")


def calendar_of(dates: DateArray | None) -> Calendar | None:
    """Return the calendar whose months a coarse series is dated at the end, or the start, of."""
    if dates is None or not is_coarse(dates):
        return None
    for calendar in _CALENDARS:
        months = period_numbers(dates, "month", calendar)
        for edge in _EDGES:
            if np.mean(period_numbers(dates + edge, "month", calendar) != months) >= _MOSTLY:
                return calendar
    return None


def last_days(months: IntArray) -> DateArray:
    """Return the last day of each month, numbered as by ``period_numbers`` in either calendar."""
    firsts = (make_date(month // 12, month % 12 + 1, 1) for month in (months + 1).tolist())
    return date_array([day - timedelta(1) for day in firsts])


def to_other_calendar(dates: DateArray, own: Calendar) -> DateArray:
    """Move each date to the end of the other calendar's month that overlaps its own the most.

    The end of a quarter is thereby moved to the end of the quarter that overlaps it the most.
    """
    step = _MONTHS_APART if own == "jalali" else -_MONTHS_APART
    return last_days(period_numbers(dates, "month", own) + step)
