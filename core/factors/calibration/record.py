"""The year's record: the factor at each past month end, against the fall that followed."""

import math

import numpy as np
from scipy.special import bdtrc, ndtri

from core.backtest import Forecasts
from core.common.models import FloatArray, finite
from core.factors.calibration.cycle import PRIORS, blend, own_volatility
from core.factors.calibration.horizon import FREQUENCIES, at_frequency
from core.factors.calibration.models import BasisName, BasisRecord, HorizonCheck, YearRecord
from core.factors.calibration.months import MonthEnds, running_moments
from core.factors.calibration.rule import periods_per_year
from core.factors.verdicts import TELLING_EXCEPTIONS, BacktestVerdict
from core.series import Returns

FIRST_YEARS = 2
"""The history that the first factor of the record rests on."""
_SIGNIFICANCE = 0.05


def past_factors(
    returns: Returns, months: MonthEnds, confidence: float, forecasts: Forecasts | None
) -> dict[BasisName, FloatArray]:
    """Return, by basis, the factor at every month end from the returns known then; NaN if none.

    ``forecasts`` are the backtest's, which give the papers' rule at no further cost.
    """
    own = own_volatility(months)
    factors = {name: blend(own, months.years, prior, confidence) for name, prior in PRIORS.items()}
    if forecasts and forecasts.mean is not None:
        about_mean = np.full(len(returns) + 1, np.nan)
        about_mean[forecasts.window : -1] = forecasts.var + forecasts.mean
        factors["next_period"] = about_mean[months.rows] * math.sqrt(periods_per_year(returns))
    for name in FREQUENCIES:
        if sampled := at_frequency(returns, name):
            known = np.searchsorted(sampled.rows, months.rows, "right")
            spread = running_moments(sampled.values)[0][known] * math.sqrt(sampled.per_year)
            factors[name] = ndtri(confidence) * spread
    return factors


def _independent_years(tested: int, per_year: int) -> int:
    return math.ceil(tested / per_year)


def _judged(
    factors: FloatArray, falls: FloatArray, per_year: int, confidence: float
) -> BasisRecord:
    tested = int(np.isfinite(factors + falls).sum())
    exceeded, years = int((falls > factors).sum()), _independent_years(tested, per_year)
    # Years that start a month apart are almost the same year, so only separate ones are counted.
    in_separate_years = round(exceeded * years / max(tested, 1))
    verdict: BacktestVerdict = "too_short"
    if in_separate_years and bdtrc(in_separate_years - 1, years, 1 - confidence) < _SIGNIFICANCE:
        verdict = "failed"
    elif round(years * (1 - confidence), 9) >= TELLING_EXCEPTIONS:
        verdict = "passed"
    return BasisRecord(
        factors=tuple(map(finite, factors.tolist())),
        tested=tested,
        exceeded=exceeded,
        rate=exceeded / tested if tested else None,
        independent_years=years,
        verdict=verdict,
    )


def year_record(
    returns: Returns,
    months: MonthEnds,
    check: HorizonCheck,
    confidence: float,
    forecasts: Forecasts | None,
    rulebook_factor: float | None,
) -> YearRecord | None:
    """Return the record of the bases that need no new fit; None until one year can be judged."""
    rows = months.years >= FIRST_YEARS
    falls, per_year = months.falls[rows], months.per_year
    if not np.isfinite(falls).any():
        return None
    bases = {
        name: _judged(factors[rows], falls, per_year, confidence)
        for name, factors in past_factors(returns, months, confidence, forecasts).items()
        if name in check.bases and check.bases[name].factor is not None
    }
    beside = None
    if rulebook_factor is not None:
        beside = _judged(np.full_like(falls, rulebook_factor), falls, per_year, confidence)
    return YearRecord(
        dates=None if months.dates is None else months.dates[rows].tolist(),
        falls=tuple(map(finite, falls.tolist())),
        worst_fall=falls[np.isfinite(falls)].max(),
        independent_years=_independent_years(int(np.isfinite(falls).sum()), per_year),
        bases=bases,
        rulebook=beside,
    )
