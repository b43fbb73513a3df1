"""When and how often a series is observed, told from its dates."""

from datetime import date

import numpy as np

from core.common.models import Model
from core.series.data import DateArray, Frequency, Returns, Series
from core.series.dates import IntArray, day_at, to_jalali

DAYS_A_YEAR = 365.25
PERIOD_DAYS: dict[Frequency, int] = {
    "daily": 1,
    "weekly": 7,
    "monthly": 31,
    "quarterly": 93,
    "annual": 366,
}
"""The most days in one period."""
_LONGEST_GAP: dict[Frequency, int] = {"daily": 4, "weekly": 16, "monthly": 55, "quarterly": 200}
_REGULAR_COUNTS = (52, 12, 4, 2, 1)


def day_gaps(dates: DateArray) -> IntArray:
    return np.diff(dates).astype(np.int64)


def frequency_of_gap(gap: float) -> Frequency:
    return next((name for name, longest in _LONGEST_GAP.items() if gap <= longest), "annual")


def per_year(periods: int, years: float) -> float:
    counted = float(periods / years)
    return float(round(counted)) if counted >= 10 else float(f"{counted:.2g}")


def frequency_and_periods(
    dates: DateArray | None, periods_per_year: float | None = None
) -> tuple[Frequency | None, float | None]:
    """The frequency, from the median gap, and the periods a year, counted unless they are given."""
    if dates is None or len(dates) < 2:
        if periods_per_year is None:
            return None, None
        return frequency_of_gap(DAYS_A_YEAR / periods_per_year), periods_per_year
    gaps = day_gaps(dates)
    typical = float(np.median(gaps))
    if periods_per_year is None:
        years = gaps.sum() / DAYS_A_YEAR
        for count in _REGULAR_COUNTS:
            # Whole periods, so that a last month cut short does not make a year of 13.
            if abs(typical * count / DAYS_A_YEAR - 1) < 0.15:
                years = np.maximum(np.rint(gaps * count / DAYS_A_YEAR), 1).sum() / count
        periods_per_year = per_year(len(gaps), years)
    return frequency_of_gap(typical), periods_per_year


class Extent(Model):
    """The size, first and last dates, and frequency of a series."""

    observations: int
    first_date: date | None
    first_date_jalali: str | None
    last_date: date | None
    last_date_jalali: str | None
    frequency: Frequency | None
    """Judged from the median gap between dates."""
    periods_per_year: float | None
    """Counted from the dates, unless the series gave it."""


def extent(series: Series | Returns) -> Extent:
    dates = series.dates
    first, last = (None, None) if dates is None else (day_at(dates, 0), day_at(dates, -1))
    if isinstance(series, Series):
        frequency, periods_per_year = frequency_and_periods(dates, series.periods_per_year)
    else:
        frequency, periods_per_year = series.frequency, series.periods_per_year
    return Extent(
        observations=len(series.values),
        first_date=first,
        first_date_jalali=to_jalali(first) if first else None,
        last_date=last,
        last_date_jalali=to_jalali(last) if last else None,
        frequency=frequency,
        periods_per_year=periods_per_year,
    )
