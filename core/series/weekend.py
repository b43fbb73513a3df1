"""The trading week, and Gharakhani and Majedi's three ways to adjust for its weekend."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.common.errors import InputError
from core.common.messages import notice
from core.common.models import FloatArray
from core.series.aggregation import with_holdings
from core.series.data import DateArray, Returns
from core.series.dates import weekdays
from core.series.resampling import price_dates

WeekendAdjustment = Literal["drop", "spread", "fill"]

# A weekday with less than this share of the busiest one's rows has only fillers or rare sessions.
_TRADING_SHARE = 0.25


@dataclass(frozen=True)
class TradingWeek:
    days: tuple[int, ...]
    """Trading weekdays (Monday is 0), beginning with the one after the weekend."""
    weekend_length: int


def daily_dates(returns: Returns, field: str) -> DateArray:
    if returns.dates is None:
        raise InputError("dates_needed", field)
    if returns.frequency != "daily":
        raise InputError("daily_data_needed", field)
    return returns.dates


def trading_week(dates: DateArray) -> TradingWeek:
    """The weekdays on which the market trades. The weekend is the longest run of the others."""
    counts = np.bincount(weekdays(dates), minlength=7)
    days = np.flatnonzero(counts >= _TRADING_SHARE * counts.max())
    closed_before = np.diff(days, prepend=days[-1] - 7) - 1
    first = int(closed_before.argmax())
    return TradingWeek(tuple(np.roll(days, -first).tolist()), int(closed_before[first]))


def adjust_weekends(returns: Returns, adjustment: WeekendAdjustment) -> Returns:
    """Return daily log returns with the first trading day of each week adjusted.

    ``drop`` removes that day's return, ``spread`` shares it equally with the weekend's days, and
    ``fill`` gives each of those days the sum of the two neighbouring returns, less their means. The
    periods a year change in proportion to the number of returns.

    Raises ``InputError`` unless the returns are daily, dated, and from a market with a weekend.
    """
    dates = daily_dates(returns, "weekend")
    week = trading_week(dates)
    if not week.weekend_length:
        raise InputError("no_weekend", "weekend")
    opens_week = weekdays(dates) == week.days[0]
    # Weekend days that already have a row are left alone.
    free_days = np.diff(price_dates(returns, dates)).astype(np.int64) - 1
    added = np.where(opens_week, np.clip(free_days, 0, week.weekend_length), 0)
    if adjustment == "fill":
        added[0] = 0  # no return comes before it
    copies = (~opens_week).astype(np.int64) if adjustment == "drop" else added + 1
    source = np.repeat(np.arange(len(dates)), copies)
    if not len(source):
        raise InputError("no_weekend", "weekend")
    days_early = np.cumsum(copies)[source] - 1 - np.arange(len(source))
    new_dates = dates[source] - days_early.astype("timedelta64[D]")
    periods_per_year = returns.periods_per_year and float(
        max(round(returns.periods_per_year * len(source) / len(dates)), 1)
    )

    def adjusted(part: Returns) -> Returns:
        values: FloatArray = part.values[source]
        if adjustment == "spread":
            values = values / copies[source]
        elif adjustment == "fill":
            filling = part.values[source - 1] + values - 2 * part.values.mean()
            values = np.where(days_early > 0, filling, values)
        return replace(part, values=values, dates=new_dates, periods_per_year=periods_per_year)

    key = "weekend_adjusted-drop" if adjustment == "drop" else "weekend_adjusted"
    caution = notice(key, "weekend", n=abs(len(source) - len(dates)))
    holdings = tuple((weight, adjusted(part)) for weight, part in returns.holdings)
    return replace(
        with_holdings(adjusted(returns), holdings), warnings=(*returns.warnings, caution)
    )
