"""The papers' rule: a period's VaR about its mean, times the root of the periods in a year."""

import math
from dataclasses import dataclass

from scipy.special import ndtri

from core.common import InputError
from core.factors.calibration.models import RiskFactorSpec
from core.series import Returns
from core.var import Method, VarResult, VarSpec, estimate_var
from core.volatility.collapse import find_collapsed
from core.volatility.names import method_name

# One period is cheap to simulate, and its error is carried into the factor whole.
_ONE_PERIOD_PATHS = 100_000


@dataclass(frozen=True)
class CalibratedMethod:
    """A method's one-period VaR on the whole series, and the one-year factor that it gives."""

    one_period: VarResult
    factor: float

    @property
    def method(self) -> Method:
        return self.one_period.method


def periods_per_year(returns: Returns) -> float:
    if returns.periods_per_year is None or returns.periods_per_year < 1:
        raise InputError("year_unknown", "series.periods_per_year")
    return returns.periods_per_year


def one_period_spec(method: Method, spec: RiskFactorSpec) -> VarSpec:
    paths = max(spec.paths, _ONE_PERIOD_PATHS)
    return VarSpec(method=method, confidence=(spec.confidence,), paths=paths, seed=spec.seed)


def calibrate(returns: Returns, method: Method, spec: RiskFactorSpec) -> CalibratedMethod:
    one_period = estimate_var(returns, one_period_spec(method, spec))
    estimate = one_period.estimates[0]
    about_mean = math.nan if estimate.mean is None else estimate.var + estimate.mean
    if not about_mean > 0:
        raise InputError("no_positive_factor", "confidence", label=method_name(method.label))
    return CalibratedMethod(one_period, about_mean * math.sqrt(periods_per_year(returns)))


def normal_factor(returns: Returns, confidence: float) -> float:
    """Return the factor of normal returns at the whole sample's volatility."""
    spread = returns.values.std(ddof=1) * math.sqrt(periods_per_year(returns))
    return float(ndtri(confidence) * spread)


def has_collapsed(returns: Returns, calibration: CalibratedMethod) -> bool:
    """Return whether a method's volatility, or its quantile, measures a pause and not the risk."""
    one_period = calibration.one_period
    if any(warning.code == "volatility_collapsed" for warning in one_period.warnings):
        return True
    # Days with no change can also shrink a fitted t, or an empirical quantile, to almost nothing.
    usual = normal_factor(returns, one_period.estimates[0].confidence)
    return usual > 0 and bool(
        find_collapsed(calibration.factor / usual, returns.values, 0, len(returns))
    )
