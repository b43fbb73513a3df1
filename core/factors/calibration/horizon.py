"""The same one-year factor on every other reasonable convention."""

import math
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from core.common import InputError, Notice, Progress
from core.common.messages import text
from core.common.models import FloatArray
from core.common.statistics import HypothesisTest, hypothesis_test, lag_one_autocorrelation
from core.factors.calibration.bootstrap import bootstrap_interval
from core.factors.calibration.cycle import PRIORS, cycle_factor
from core.factors.calibration.history import volatility_path
from core.factors.calibration.models import (
    Basis,
    BasisName,
    DatedVolatility,
    HorizonCheck,
    RiskFactorSpec,
)
from core.factors.calibration.months import MonthEnds
from core.factors.calibration.rule import CalibratedMethod, periods_per_year
from core.series import Resampling, Returns, resample_returns, to_jalali
from core.series.calendars import is_coarse
from core.series.data import DateArray
from core.series.dates import IntArray, day_at
from core.series.frequency import DAYS_A_YEAR, PERIOD_DAYS
from core.series.resampling import price_dates
from core.var.windows import Windows
from core.volatility.specification import MAX_HORIZON

FREQUENCIES: tuple[BasisName, ...] = ("daily", "weekly", "monthly")
"""The bases that are the normal factor of returns at one frequency."""
_FEWEST_RETURNS = 12
_FEWEST_TAIL_PATHS = 10
# Holidays move a year of trading days by less than this, and a missing month by more.
_NEARLY_A_YEAR = 0.07
_COARSER = {"weekly": (Resampling(to="week"), 52), "monthly": (Resampling(to="month"), 12)}


def _basis(
    name: BasisName,
    factor: float,
    observations: int | None = None,
    start: date | None = None,
    end: date | None = None,
) -> Basis:
    return Basis(
        label=text(f"basis-{name}"),
        factor=factor,
        observations=observations,
        start_date=start,
        start_date_jalali=to_jalali(start) if start else None,
        end_date=end,
        end_date_jalali=to_jalali(end) if end else None,
    )


def _missing(name: BasisName, why: str) -> Basis:
    return Basis(label=text(f"basis-{name}"), factor=None, unavailable=text(f"no_basis-{why}"))


class Sampled(NamedTuple):
    """A series' returns at one frequency."""

    values: FloatArray
    rows: IntArray
    """How many of the series' own returns are known at the end of each."""
    per_year: float


def at_frequency(returns: Returns, name: BasisName) -> Sampled | None:
    """Return daily, weekly or monthly returns, by equal runs where undated; None if too coarse."""
    order: list[str] = list(PERIOD_DAYS)
    steps = order.index(name) - order.index(returns.frequency or "daily")
    rows = np.arange(1, len(returns) + 1)
    if steps <= 0:
        return None if steps else Sampled(returns.values, rows, periods_per_year(returns))
    resampling, count = _COARSER[name]
    if returns.dates is None:
        run = max(round(periods_per_year(returns) / count), 1)
        spare = len(returns) % run
        sums = returns.values[spare:].reshape(-1, run).sum(axis=1)
        return Sampled(sums, rows[spare + run - 1 :: run], periods_per_year(returns) / run)
    try:
        resampled = resample_returns(replace(returns, holdings=()), resampling)
    except InputError:
        return Sampled(np.empty(0), rows[:0], count)
    assert resampled.dates is not None
    ends = np.searchsorted(returns.dates, resampled.dates, "right")
    return Sampled(resampled.values, ends, resampled.periods_per_year or count)


def by_frequency(returns: Returns, name: BasisName, confidence: float) -> Basis:
    """The normal factor from returns of the frequency ``name``."""
    if not (sampled := at_frequency(returns, name)):
        return _missing(name, "coarse")
    values, _, count = sampled
    if len(values) < _FEWEST_RETURNS or not np.ptp(values):
        return _missing(name, "short")
    return _basis(name, ndtri(confidence) * values.std(ddof=1) * math.sqrt(count), len(values))


def _blended(returns: Returns, months: MonthEnds, name: BasisName, confidence: float) -> Basis:
    factor = cycle_factor(returns, months, PRIORS[name], confidence)
    return _basis(name, factor, len(months.rows) - 1)


def variance_ratio(values: FloatArray, year: int) -> tuple[float, HypothesisTest] | None:
    """Lo and MacKinlay's overlapping, debiased ratio; None with under two years of returns."""
    from arch.unitroot import VarianceRatio

    if not 2 <= year <= min(len(values) // 2, MAX_HORIZON):
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        test = VarianceRatio(np.append(0, np.cumsum(values)), year)
        return float(test.vr), hypothesis_test(test.stat, test.pvalue)


def _variance_scaled(returns: Returns, ratio: float | None, year: int, confidence: float) -> Basis:
    if ratio and (spread := returns.values.std(ddof=1) * math.sqrt(ratio * year)):
        return _basis("variance_scaled", ndtri(confidence) * spread)
    return _missing("variance_scaled", "short")


def _in_equal_steps(
    returns: Returns, months: MonthEnds, year: int
) -> tuple[FloatArray, DateArray | None, int]:
    """Return log prices, their dates, and the number of steps that always makes a year.

    The series' own rows will do unless it has halts. Then every day, or every period of a coarse
    series, takes the last known price.
    """
    log_prices = np.append(0, np.cumsum(returns.values))
    if returns.dates is None:
        return log_prices, None, year
    days = price_dates(returns, returns.dates)
    spans = (days[year:] - days[:-year]).astype(np.int64) / DAYS_A_YEAR
    if len(spans) and np.abs(spans - 1).max() <= _NEARLY_A_YEAR:
        return log_prices, days, year
    if is_coarse(days):
        return months.log_prices, months.dates, months.per_year
    every = np.arange(days[0], days[-1] + 1)
    return log_prices[np.searchsorted(days, every, "right") - 1], every, int(DAYS_A_YEAR)


def worst_year(returns: Returns, months: MonthEnds, year: int) -> tuple[float | None, Basis]:
    """The lowest return over a year, and the factor that it gives if it was a loss."""
    log_prices, days, steps = _in_equal_steps(returns, months, year)
    if len(log_prices) <= steps:
        return None, _missing("worst_year", "short")
    years = log_prices[steps:] - log_prices[:-steps]
    first = int(years.argmin())
    if years[first] >= 0:
        return float(years[first]), _missing("worst_year", "no_loss")
    span = () if days is None else (day_at(days, first), day_at(days, first + steps))
    return float(years[first]), _basis("worst_year", -years[first], len(years), *span)


def _simulated(
    returns: Returns, calibration: CalibratedMethod, spec: RiskFactorSpec, year: int
) -> tuple[Basis, tuple[Notice, ...]]:
    tail = 1 - spec.confidence
    if year > MAX_HORIZON or round(spec.paths * tail) < _FEWEST_TAIL_PATHS:
        return _missing("simulated", "paths"), ()
    outlook = calibration.method.outlook(Windows.whole(returns), np.array([tail]))
    draws = outlook.simulate(0, year, spec.paths, [spec.seed])
    # The median stands for the expected return, which fat-tailed paths need not have.
    with np.errstate(invalid="ignore"):
        quantile, median = np.quantile(draws.totals, [tail, 0.5])
    if not 0 < median - quantile < math.inf:
        return _missing("simulated", "failed"), draws.warnings
    return _basis("simulated", median - quantile, spec.paths), draws.warnings


def _in_history(name: BasisName, path: DatedVolatility, row: int, multiple: float) -> Basis:
    return _basis(name, multiple * path.values[row], end=path.dates[row] if path.dates else None)


def check_horizon(
    returns: Returns,
    months: MonthEnds,
    calibration: CalibratedMethod,
    spec: RiskFactorSpec,
    is_share: bool,
    progress: Progress,
) -> tuple[HorizonCheck, DatedVolatility, tuple[Notice, ...]]:
    """Every basis, the volatility path that some rest on, and the simulation's warnings."""
    year = round(periods_per_year(returns))
    path = volatility_path(returns, calibration.method)
    multiple = calibration.factor / path.current
    ratio, test = variance_ratio(returns.values, year) or (None, None)
    worst_return, worst = worst_year(returns, months, year)
    simulated, warnings = _simulated(returns, calibration, spec, year)
    if interval := bootstrap_interval(returns, calibration, path, spec, progress):
        low = _basis("bootstrap_low", interval[0], spec.bootstrap_samples)
        high = _basis("bootstrap_high", interval[1], spec.bootstrap_samples)
    else:
        low, high = _missing("bootstrap_low", "failed"), _missing("bootstrap_high", "failed")
    share = _blended(returns, months, "single_share", spec.confidence) if is_share else None
    check = HorizonCheck(
        variance_ratio=ratio,
        variance_ratio_test=test,
        autocorrelation=lag_one_autocorrelation(returns.values),
        worst_year_return=worst_return,
        next_period=_basis("next_period", calibration.factor, len(returns)),
        daily=by_frequency(returns, "daily", spec.confidence),
        weekly=by_frequency(returns, "weekly", spec.confidence),
        monthly=by_frequency(returns, "monthly", spec.confidence),
        variance_scaled=_variance_scaled(returns, ratio, year, spec.confidence),
        long_run=_basis("long_run", multiple * path.average),
        history_low=_in_history("history_low", path, int(np.argmin(path.values)), multiple),
        history_high=_in_history("history_high", path, int(np.argmax(path.values)), multiple),
        simulated=simulated,
        worst_year=worst,
        bootstrap_low=low,
        bootstrap_high=high,
        through_the_cycle=_blended(returns, months, "through_the_cycle", spec.confidence),
        single_share=share,
    )
    return check, path, warnings
