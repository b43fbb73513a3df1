"""From days to weeks, months or quarters, in either calendar."""

from dataclasses import replace
from typing import Literal

import numpy as np

from core.common.errors import InputError
from core.common.messages import Notice, notice, text
from core.common.models import FloatArray, Model
from core.series.aggregation import with_holdings
from core.series.data import DateArray, Frequency, Returns, Series
from core.series.date_parts import Calendar
from core.series.dates import CalendarPeriod, IntArray, day_at, period_numbers
from core.series.frequency import PERIOD_DAYS, frequency_and_periods, per_year

FREQUENCY_OF: dict[CalendarPeriod, Frequency] = {
    "week": "weekly",
    "month": "monthly",
    "quarter": "quarterly",
}
_IN_A_YEAR: dict[CalendarPeriod, int] = {"week": 52, "month": 12, "quarter": 4}


class Resampling(Model):
    """How to reduce a series to one observation a week, month or quarter.

    Each is dated at the last observation of its period.
    """

    to: CalendarPeriod
    by: Literal["last", "mean"] = "last"
    """The period's last price, or the mean of its prices."""
    calendar: Calendar = "jalali"
    """Jalali weeks begin on Saturday, Gregorian ones on Monday."""


def _periods(dates: DateArray, resampling: Resampling) -> tuple[IntArray, IntArray]:
    """The position of each period's first and last observation."""
    numbers = period_numbers(dates, resampling.to, resampling.calendar)
    changes = np.flatnonzero(np.diff(numbers))
    return np.append(0, changes + 1), np.append(changes, len(dates) - 1)


def _resampled_dates(
    dates: DateArray | None, frequency: Frequency | None, resampling: Resampling
) -> DateArray:
    if dates is None:
        raise InputError("dates_needed", "resample")
    if frequency and PERIOD_DAYS[frequency] > PERIOD_DAYS[FREQUENCY_OF[resampling.to]]:
        raise InputError("resample_too_fine", "resample.to", given=text(f"frequency-{frequency}"))
    return dates


def resample_levels(series: Series, resampling: Resampling) -> Series:
    """Resample prices or levels."""
    dates = _resampled_dates(series.dates, frequency_and_periods(series.dates)[0], resampling)
    firsts, lasts = _periods(dates, resampling)
    values = series.values[lasts]
    if resampling.by == "mean":
        values = np.add.reduceat(series.values, firsts) / (lasts - firsts + 1)
    return replace(
        series, values=values, dates=dates[lasts], reference_prices=None, periods_per_year=None
    )


def price_dates(returns: Returns, dates: DateArray) -> DateArray:
    """The returns' dates, led by that of the opening price: one period earlier, if unknown."""
    if returns.start_date is not None:
        return np.append(np.datetime64(returns.start_date, "D"), dates)
    return np.append(
        dates[0] - np.timedelta64(PERIOD_DAYS[returns.frequency or "daily"], "D"), dates
    )


def resample_returns(returns: Returns, resampling: Resampling) -> Returns:
    """Return the log returns, as fractions, between the resampled prices.

    The first period only supplies the opening price. Raises ``InputError`` if the returns have no
    dates, are already coarser than the period, or cover fewer than two periods.
    """
    dates = _resampled_dates(returns.dates, returns.frequency, resampling)
    # A guessed opening date may start a sum, but its price must not stand for a period's mean.
    skipped = int(resampling.by == "mean" and returns.start_date is None)
    dates = price_dates(returns, dates)[skipped:]
    firsts, lasts = _periods(dates, resampling)
    if len(lasts) < 2:
        raise InputError("series_too_short-resampled", "resample")
    ends = dates[lasts]
    spanned = np.ptp(period_numbers(ends, resampling.to, resampling.calendar))
    periods_per_year = per_year(len(ends) - 1, spanned / _IN_A_YEAR[resampling.to])

    def resampled(part: Returns) -> Returns:
        log_prices: FloatArray = np.append(0.0, np.cumsum(part.values))[skipped:]
        if resampling.by == "mean":
            log_prices = np.logaddexp.reduceat(log_prices, firsts) - np.log(lasts - firsts + 1)
        else:
            log_prices = log_prices[lasts]
        changes = np.diff(log_prices)
        changes[np.abs(changes) < 1e-13] = 0  # an unchanged price, but for rounding
        return replace(
            part,
            values=changes,
            dates=ends[1:],
            periods_per_year=periods_per_year,
            frequency=FREQUENCY_OF[resampling.to],
            start_date=day_at(ends, 0),
        )

    holdings = tuple((weight, resampled(part)) for weight, part in returns.holdings)
    return replace(
        with_holdings(resampled(returns), holdings),
        warnings=returns.warnings + _resampling_warnings(ends, lasts - firsts + 1, resampling),
    )


def _resampling_warnings(
    ends: DateArray, counts: IntArray, resampling: Resampling
) -> tuple[Notice, ...]:
    warnings = []
    usual = int(np.median(counts))
    if counts[-1] < 0.7 * usual:
        warnings.append(
            notice("partial_period", "resample", n=counts[-1], usual=usual, day=day_at(ends, -1))
        )
    if resampling.by == "mean" and usual > 1:
        warnings.append(notice("averaged_prices", "resample.by"))
    return tuple(warnings)
