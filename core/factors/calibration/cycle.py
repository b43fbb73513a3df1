"""The through-the-cycle factor: a series' own yearly volatility, blended with its kind's.

factor = 1 - exp(-multiple x (own + prior) / 2), which is a fall in value and not a log return.
`benchmarks/one_year.py` derives the constants, and measures the factor out of sample.
"""

import numpy as np
from scipy.special import ndtri

from core.common.models import FloatArray
from core.factors.calibration.models import BasisName, SeriesType
from core.factors.calibration.months import MonthEnds, running_moments
from core.factors.calibration.rule import periods_per_year
from core.series import Returns

BLENDS: dict[SeriesType, BasisName] = {"index": "through_the_cycle", "share": "single_share"}
PRIORS: dict[BasisName, float] = {"through_the_cycle": 0.30, "single_share": 0.45}
"""The usual yearly volatility of 23 stock markets, and of seven Tehran shares."""
MULTIPLES = {0.95: 1.3, 0.975: 1.8, 0.99: 2.7, 0.995: 3.5}
"""By confidence, the quantile of those markets' yearly losses in units of the blend."""
FULL_HISTORY = 5
"""With fewer years than this, a series' own volatility may raise the factor but not lower it."""


def is_tested(confidence: float) -> bool:
    return min(MULTIPLES) <= confidence <= max(MULTIPLES)


def _multiple(confidence: float) -> float:
    """Return the multiple, which is linear in the normal quantile between the tested levels.

    Below them it runs to 0 at 50%, and above them it keeps its last slope.
    """
    z, known, multiples = ndtri(confidence), ndtri([0.5, *MULTIPLES]), [0, *MULTIPLES.values()]
    slope = (multiples[-1] - multiples[-2]) / (known[-1] - known[-2])
    return float(np.interp(z, known, multiples) + slope * max(z - known[-1], 0))


def own_volatility(months: MonthEnds) -> FloatArray:
    """Return the yearly volatility known at each month end, allowing for momentum."""
    deviation, autocorrelation = running_moments(np.diff(months.log_prices))
    lags = np.arange(1, months.per_year)
    carried = np.maximum(autocorrelation, 0)[:, None] ** lags @ (months.per_year - lags)
    yearly: FloatArray = deviation * np.sqrt(months.per_year + 2 * carried)
    return yearly


def blend(own: FloatArray, years: FloatArray, prior: float, confidence: float) -> FloatArray:
    """Return the factor for each own volatility, which rests on so many ``years`` of history."""
    trusted = np.where(years < FULL_HISTORY, np.maximum(own, prior), own)
    factor: FloatArray = -np.expm1(-_multiple(confidence) * (trusted + prior) / 2)
    return factor


def latest_volatility(returns: Returns, months: MonthEnds) -> float:
    """Return today's own volatility; from the returns themselves with under a year of months."""
    if len(months.rows) > max(months.per_year, 2):
        return float(own_volatility(months)[-1])
    return float(returns.values.std(ddof=1) * np.sqrt(periods_per_year(returns)))


def cycle_factor(returns: Returns, months: MonthEnds, prior: float, confidence: float) -> float:
    own = np.array([latest_volatility(returns, months)])
    return float(blend(own, months.years[-1:], prior, confidence)[0])
