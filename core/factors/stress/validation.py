"""The backtest of ARDL-GARCH beside two simpler methods, on expanding windows.

A forecast sees nothing of its own period: the lags and the variance equation are chosen again
from earlier periods alone, and the period's macro values are replaced by their forecasts.
"""

import math
from contextlib import suppress

import numpy as np

from core import volatility
from core.backtest import BacktestResult, BacktestSpec, Forecasts, judge, rolling_forecasts
from core.common import InputError, Progress
from core.common.models import FloatArray
from core.factors.calibration.models import RiskFactorSpec
from core.factors.calibration.rule import calibrate
from core.factors.stress.alignment import Panel
from core.factors.stress.joint import Structure, StructureSearch, rank_models
from core.factors.stress.macro_forecast import MacroForecast
from core.factors.stress.specification import StressSpec
from core.series import Returns
from core.var import Garch, Normal
from core.volatility import Mean, VolatilityModel

LABEL = "ARDL-GARCH"
SELECTIONS = 12
_FEWEST_FORECASTS = 8
_SIMPLER = (Normal(), Garch(model=VolatilityModel(mean=Mean(ar=1))))


def _market(panel: Panel) -> Returns:
    return Returns(panel.values[:, 0].copy(), panel.dates, panel.per_year)


def simpler_factors(panel: Panel, spec: StressSpec) -> dict[str, float]:
    """Return, by label, the one-year factor of each simpler method that can be fitted."""
    factors, terms = {}, RiskFactorSpec(confidence=spec.confidence)
    for method in _SIMPLER:
        with suppress(InputError):
            factors[method.label] = calibrate(_market(panel), method, terms).factor
    return factors


def first_window(rows: int, spec: StressSpec) -> int:
    needed = max(StructureSearch(spec, rows).fewest_rows, *(method.minimum for method in _SIMPLER))
    if spec.window and not needed <= spec.window <= rows - _FEWEST_FORECASTS:
        most = rows - _FEWEST_FORECASTS
        raise InputError("stress_window", "window", n=rows, least=needed, most=most)
    return spec.window or max(rows // 2, needed)


def _forecast(structure: Structure, values: FloatArray, first: int, tail: float) -> FloatArray:
    """VaR, ES, mean, volatility and failure for each row from ``first`` on."""
    rows = np.arange(first, len(values))
    ends = rows - structure.start
    in_mean, in_variance = structure.mean_regressors(values), structure.variance_regressors(values)
    rolled = volatility.roll(
        values[structure.start :, 0],
        structure.model,
        np.zeros_like(ends),
        ends,
        mean_regressors=in_mean,
        variance_regressors=in_variance,
    )
    macro = [MacroForecast.after(values[:row, 1:], 1) for row in rows]
    future = {name: column[ends, None] for name, column in (in_mean | in_variance).items()}
    for column in range(1, values.shape[1]):
        future[f"{column}:0"] = np.array([forecast.path[:, column - 1] for forecast in macro])
    ahead = rolled.forecast(1, future)
    impacts = structure.impact(rolled.names, rolled.parameters)
    added = np.array(list(map(MacroForecast.added_variance, macro, impacts)))
    mean, spread = ahead.mean[:, 0], np.sqrt(ahead.variance[:, 0] + added)
    quantile, tail_mean = (side[..., 0] for side in rolled.innovations.tail(np.array([tail])))
    losses = [-(mean + standard * spread) for standard in (quantile, tail_mean)]
    return np.array([*losses, mean, spread, rolled.failed])


def backtest_models(panel: Panel, spec: StressSpec, progress: Progress) -> BacktestResult | None:
    """Return the backtest of ARDL-GARCH and the simpler methods.

    It is None where too few periods follow the first window on which a model can be fitted.
    """
    rows, window = len(panel), first_window(len(panel), spec)
    step = max(panel.per_year, math.ceil((rows - window) / SELECTIONS))
    structure, blocks, first = None, [], window
    while first < rows:
        # An early window may carry no model, as when a bank rate has not yet moved.
        with suppress(InputError):
            structure = rank_models(panel.before(first), spec)[0].structure
        if structure:
            values = panel.values[: first + step]
            block = _forecast(structure, values, first, 1 - spec.confidence)
            # Where the chosen model can no longer be fitted, the choice is made again.
            failures = np.flatnonzero(block[-1, 1:])
            blocks.append(block[:, : failures[0] + 1] if len(failures) else block)
        first += blocks[-1].shape[1] if blocks else step
        progress((min(first, rows) - window) / (rows - window))
    if sum(block.shape[1] for block in blocks) < _FEWEST_FORECASTS:
        return None

    var, es, mean, spread, failed = np.hstack(blocks)
    window, returns = rows - len(var), _market(panel)
    own = Forecasts(
        label=LABEL,
        confidence=spec.confidence,
        returns=returns.values[window:],
        var=var,
        es=es,
        mean=mean,
        volatility=spread,
        dates=None if returns.dates is None else returns.dates[window:],
        failed=failed.astype(bool),
        window=window,
    )
    simpler = BacktestSpec(
        methods=_SIMPLER,
        confidence=(spec.confidence,),
        window=(window,),
        expanding=True,
    )
    forecasts = [own, *rolling_forecasts(returns, simpler)]
    return judge(forecasts, seed=spec.seed, include_forecasts=True)
