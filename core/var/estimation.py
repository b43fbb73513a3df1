"""VaR and ES from a whole series."""

import math
from decimal import Decimal
from itertools import product

import numpy as np

from core import volatility
from core.capital.money import EXACT, rounded
from core.common import InputError, Notice, Progress
from core.common.errors import under
from core.common.messages import notice
from core.common.models import finite
from core.common.parallel import no_progress
from core.common.statistics import lag_one_autocorrelation
from core.series import Contribution, Returns, contributions, to_jalali
from core.series.checks import require_variation
from core.var.conditional import ModelMethod
from core.var.horizons import HorizonProjection, HorizonRisk, simulation_seconds
from core.var.interface import BaseMethod
from core.var.methods.ewma import Ewma
from core.var.models import Estimate, RiskSpec, VarResult, VarSpec
from core.var.windows import Windows
from core.volatility.equations import EQUATIONS

# Paths beyond the VaR that a simulation needs before its quantile means anything.
_TAIL_PATHS = 10
# An autocorrelation this large, if also significant, moves a long-horizon VaR by a tenth.
_NOTABLE_AUTOCORRELATION = 0.1
# A sample should have come near a VaR that it is expected to pass this many times.
_OFTEN_SEEN = 2
# An expected gain that takes this share off a many-period VaR is doing much of the work.
_NOTABLE_DRIFT = 0.25
_WHOLE_MEAN = ("sqrt_time", "simulated")
_NOTABLE_GAP = 0.05
# Beyond this the figure is no loss that a holding can suffer, and squares of it overflow.
LARGEST_FIGURE = 1e24


def check_method(method: BaseMethod, spec: RiskSpec, observations: int, field: str) -> list[Notice]:
    """Refuse what this method cannot give from samples of this length, and warn of the doubtful."""
    tail = float(spec.tails.min())
    needed = round(_TAIL_PATHS / tail)
    if spec.paths < needed and any(spec.simulated_steps(method, h) for h in spec.horizon):
        raise InputError("too_few_paths", "paths", confidence=1 - tail, needed=needed)
    with under(field):
        return list(method.check(spec.tails, observations))


def check_var(returns: Returns, spec: VarSpec) -> list[Notice]:
    """Raise ``InputError`` for any fault that can be found before fitting; return the warnings."""
    method = spec.method
    warnings = list(require_variation(returns, method.minimum, method.advised))
    if isinstance(method, ModelMethod):
        volatility.check_sample(returns.values, method.model)
        # The fit gives its own warnings of a short sample and of zeros.
        warnings = []
    return warnings + check_method(method, spec, len(returns), "method")


def var_seconds(returns: Returns, spec: VarSpec) -> float:
    """Roughly how long ``estimate_var`` takes on one core."""
    method, size = spec.method, len(returns)
    steps = (spec.simulated_steps(method, horizon) for horizon in spec.horizon)
    seconds = method.fit_seconds(size) + sum(simulation_seconds(spec.paths, n) for n in steps)
    if isinstance(method, ModelMethod):
        seconds += volatility.estimate_seconds(method.model, size)
    return seconds


def estimate_var(returns: Returns, spec: VarSpec, progress: Progress = no_progress) -> VarResult:
    """Return VaR and ES for the periods after the last return, at each confidence and horizon.

    They are log returns as fractions, positive for a loss. Raises ``InputError`` if the series is
    constant or too short for the method, if the method has no usable fit or cannot reach the
    confidence, if there are too few paths, or if the VaR is not finite.
    """
    warnings = check_var(returns, spec)
    method, windows, tails = spec.method, Windows.whole(returns), spec.tails
    outlook = method.outlook(windows, tails)
    with under("method"):
        workings = outlook.workings()
    warnings += workings.warnings

    projection = HorizonProjection(method, windows, outlook, tails, spec.paths, spec.seed)
    horizon_risk: dict[int, HorizonRisk] = {}
    for done, horizon in enumerate(spec.horizon, 1):
        horizon_risk[horizon] = projection.over(horizon, spec.rule_for(method), np.array([0]))
        if not (np.abs(horizon_risk[horizon].risk[0]) < LARGEST_FIGURE).all():
            raise InputError("var_not_finite", "horizon", horizon=horizon)
        warnings += horizon_risk[horizon].warnings
        if horizon == max(spec.horizon) > 1 and spec.rule_for(method) == "root_sum_square":
            warnings += _mean_warnings(projection, horizon, horizon_risk[horizon])
        progress(done / len(spec.horizon))
    cases = product(range(len(tails)), spec.horizon)
    estimates = tuple(_estimate(spec, level, h, horizon_risk[h]) for level, h in cases)
    if returns.holdings:
        estimates = tuple(_with_contributions(returns, one, method) for one in estimates)

    last_date = None if returns.dates is None else returns.dates[-1].item()
    return VarResult(
        method=method,
        label=method.label,
        observations=len(returns),
        last_date=last_date,
        last_date_jalali=last_date and to_jalali(last_date),
        estimates=estimates,
        parameters=workings.parameters,
        tail=workings.tail,
        exposure=spec.exposure,
        unit=None if spec.exposure is None else spec.unit,
        warnings=tuple(dict.fromkeys(warnings + _reading_warnings(returns, spec, estimates))),
    )


def _estimate(spec: VarSpec, level: int, horizon: int, horizon_risk: HorizonRisk) -> Estimate:
    (var, es), errors = horizon_risk.risk[:, level, 0], horizon_risk.errors[:, level, 0]
    rule = spec.rule_for(spec.method) if horizon > 1 else None

    def amount(fraction: float) -> Decimal | None:
        if spec.exposure is None or not abs(fraction) < LARGEST_FIGURE:
            return None
        return rounded(EXACT.multiply(spec.exposure, Decimal(f"{fraction:.12g}")))

    with np.errstate(over="ignore"):
        fall_in_value = -np.expm1(-var)
    return Estimate(
        confidence=spec.confidence[level],
        horizon=horizon,
        var=var + 0.0,  # never a negative zero
        es=finite(es),
        mean=finite(horizon_risk.mean[0]),
        volatility=finite(horizon_risk.volatility[0]),
        horizon_rule=rule,
        approximate=rule in ("sqrt_time", "root_sum_square"),
        var_standard_error=finite(errors[0]),
        es_standard_error=finite(errors[1]),
        var_amount=amount(var),
        es_amount=amount(es),
        revalued_var_amount=amount(fall_in_value),
    )


def method_contributions(
    returns: Returns, total: float, method: BaseMethod | None, mean_periods: float = 0
) -> tuple[Contribution, ...]:
    """Return each holding's part of a figure: at today's volatilities for a conditional method."""
    if isinstance(method, Ewma):
        return contributions(returns, total, decay=method.decay_for(returns))
    decay = Ewma().decay_for(returns) if isinstance(method, ModelMethod) else None
    return contributions(
        returns, total, mean_periods=mean_periods, decay=decay, steady_correlations=True
    )


def _with_contributions(returns: Returns, estimate: Estimate, method: BaseMethod) -> Estimate:
    """Return the estimate with each holding's part of its VaR."""
    periods: float = estimate.horizon
    if estimate.horizon_rule == "root_sum_square":
        periods = math.sqrt(periods)  # that rule scales the mean by the root of the horizon too
    parts = method_contributions(returns, estimate.var, method, periods)
    return estimate.model_copy(update={"contributions": parts})


def _reading_warnings(
    returns: Returns, spec: VarSpec, estimates: tuple[Estimate, ...]
) -> list[Notice]:
    warnings = []
    if no_loss := [estimate.confidence for estimate in estimates if estimate.var <= 0]:
        warnings.append(notice("var_not_a_loss", confidence=max(no_loss)))

    largest = float(np.abs(returns.values).max())
    for estimate in estimates:
        often_seen = (1 - estimate.confidence) * len(returns) >= _OFTEN_SEEN
        if often_seen and estimate.var > 2 * largest * estimate.horizon:
            warnings.append(
                notice("var_beyond_sample", confidence=estimate.confidence, largest=largest)
            )

    if max(spec.horizon) > 1:
        warnings += [*_horizon_warnings(returns, spec), *_drift_warnings(estimates)]
    return warnings


def _drift_warnings(estimates: tuple[Estimate, ...]) -> list[Notice]:
    """Return a warning if the sample's trend takes much off a VaR over several periods.

    The trend is carried forward, and under inflation it can cancel a year's risk.
    """
    for one in sorted(estimates, key=lambda one: (-one.horizon, -one.confidence)):
        gain = one.mean or 0
        if one.horizon_rule in _WHOLE_MEAN and gain > _NOTABLE_DRIFT * (one.var + gain) > 0:
            values = {"n": one.horizon, "confidence": one.confidence, "var": one.var}
            return [
                notice("var_net_of_trend", "horizon", gain=gain, gross=one.var + gain, **values)
            ]
    return []


def _mean_warnings(projection: HorizonProjection, horizon: int, found: HorizonRisk) -> list[Notice]:
    """Return a warning if the paper's root of summed squares, which shrinks the mean, is far off.

    It is compared with the same rule about the mean, less the whole mean.
    """
    level, outlook = int(projection.tails.argmin()), projection.outlook
    one = projection.over(1, "root_sum_square", np.array([0]))
    stretch = found.volatility[0] / one.volatility[0] if outlook.steps else math.sqrt(horizon)
    var = float(found.risk[0, level, 0])
    whole = float((one.risk[0, level, 0] + one.mean[0]) * stretch - found.mean[0])
    if not abs(whole - var) > _NOTABLE_GAP * abs(var):
        return []
    values = {"n": horizon, "confidence": 1 - projection.tails[level], "var": var, "whole": whole}
    return [notice("horizon_mean_shrunk", "horizon_rule", **values)]


def _horizon_warnings(returns: Returns, spec: VarSpec) -> list[Notice]:
    method, rule, warnings = spec.method, spec.rule_for(spec.method), []
    if rule != "simulated":
        warnings.append(notice("horizon_approximation", "horizon_rule", rule=rule))
    elif isinstance(method, ModelMethod):
        model = method.model
        if model.distribution in EQUATIONS[model.variance.type].laws_without_moments:
            warnings.append(notice("moments_may_not_exist", "method.model"))
        if model.mean.ar + model.mean.ma:
            return warnings
    rho = lag_one_autocorrelation(returns.values)
    if abs(rho) > max(_NOTABLE_AUTOCORRELATION, 3 / math.sqrt(len(returns))):
        warnings.append(notice("autocorrelation_ignored", "horizon", rho=rho))
    return warnings
