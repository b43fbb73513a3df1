"""A series at each month end, which is where one-year factors are estimated and judged."""

from dataclasses import dataclass

import numpy as np

from core.common.models import FloatArray
from core.factors.calibration.rule import periods_per_year
from core.series import Returns
from core.series.calendars import is_coarse
from core.series.checks import zero_runs
from core.series.data import DateArray
from core.series.dates import IntArray, period_numbers
from core.series.frequency import DAYS_A_YEAR, day_gaps, frequency_of_gap
from core.series.resampling import price_dates

_FINER = ("daily", "weekly")
# A month's last trading day is at most this far from its last day, holidays apart.
_DAYS_TO_SPARE = np.timedelta64(4, "D")
# A change under this share of the usual one is no more than a tick of the price.
_STILL = 0.05
FROZEN = 1 / 3
"""A price frozen for this share of its history shows a volatility nearly a fifth too low."""


@dataclass(frozen=True, eq=False)
class MonthEnds:
    """The last price of every Jalali month, or of every period of a coarser series.

    A month with no price repeats the one before, so that a year is always ``per_year`` steps.
    """

    rows: IntArray
    """How many of the series' returns are known at each."""
    log_prices: FloatArray
    dates: DateArray | None
    per_year: int
    ends_early: bool
    """Whether the series stops inside its last month."""

    @classmethod
    def of(cls, returns: Returns) -> "MonthEnds":
        days = None if returns.dates is None else price_dates(returns, returns.dates)
        gap = DAYS_A_YEAR / periods_per_year(returns)
        if days is not None:
            gap = float(np.median(day_gaps(days)))
        per_year, ends_early = 12, False
        if frequency_of_gap(gap) not in _FINER and (days is None or is_coarse(days)):
            per_year = max(round(DAYS_A_YEAR / gap), 1)
            steps = np.ones(len(returns)) if days is None else np.rint(day_gaps(days) / gap)
            numbers = np.append(0, np.cumsum(np.maximum(steps, 1))).astype(np.int64)
        elif days is None:
            ages = np.arange(len(returns), -1, -1) * 12 / periods_per_year(returns)
            numbers = -np.floor(ages.round(9)).astype(np.int64)
        else:
            later = period_numbers(np.append(days, days[-1] + _DAYS_TO_SPARE), "month")
            numbers, ends_early = later[:-1], bool(later[-1] == later[-2])
        rows = np.searchsorted(numbers, np.arange(numbers[0], numbers[-1] + 1), "right") - 1
        log_prices = np.append(0, np.cumsum(returns.values))[rows]
        return cls(rows, log_prices, None if days is None else days[rows], per_year, ends_early)

    @property
    def years(self) -> FloatArray:
        """The years of history behind each month end."""
        return np.arange(len(self.rows)) / self.per_year

    @property
    def falls(self) -> FloatArray:
        """The fall in value over the year after each month end; NaN until that year is over."""
        known = self.log_prices[: len(self.rows) - self.ends_early]
        changes = known[self.per_year :] - known[: -self.per_year]
        falls = np.full(len(self.rows), np.nan)
        with np.errstate(over="ignore"):
            falls[: len(changes)] = -np.expm1(changes)
        return falls


def frozen_share(returns: Returns, months: MonthEnds) -> float:
    """Return the share of the history in which the price stood still for longer than a quarter.

    Shorter pauses only gather the moves together, as when a price is published once a quarter.
    """
    changes = np.diff(months.log_prices)
    if not len(changes):
        return 0.0
    usual = np.sqrt(max(changes @ changes, returns.values @ returns.values) / len(changes))
    # A fund that pays out monthly ends each month where it began, though it moves within it.
    within = np.sqrt(np.diff(np.append(0, np.cumsum(returns.values**2))[months.rows]))
    moves = np.maximum(np.abs(changes), within)
    lengths = zero_runs(np.where(moves <= _STILL * usual, 0, moves))[1]
    return float(lengths[lengths > months.per_year / 4].sum() / len(changes))


def running_moments(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the standard deviation and lag-one autocorrelation of the first 0, 1, 2... values.

    They are NaN for fewer than two values.
    """
    deviation, autocorrelation = np.full((2, len(values) + 1), np.nan)
    if len(values) > 1:
        shifted = values - values[0]  # keeps the sums small, and changes neither figure
        counts, totals = np.arange(2, len(values) + 1), np.cumsum(shifted)[1:]
        means = totals / counts
        squares = np.maximum(np.cumsum(shifted**2)[1:] - totals * means, 0)
        products = np.cumsum(shifted[1:] * shifted[:-1])
        products += (counts - 1) * means**2 - means * (2 * totals - shifted[1:])
        deviation[2:] = np.sqrt(squares / (counts - 1))
        autocorrelation[2:] = products / np.where(squares > 0, squares, np.inf)
    return deviation, autocorrelation
