"""Volatility through the sample, by the method's own model where it has one."""

from itertools import accumulate

import numpy as np

from core import volatility
from core.common.models import FloatArray, finite
from core.factors.calibration.models import DatedVolatility
from core.series import Returns
from core.var import Ewma, Method, ModelMethod


def volatility_path(returns: Returns, method: Method) -> DatedVolatility:
    if isinstance(method, ModelMethod):
        return _fitted_path(returns, method)
    if isinstance(method, Ewma):
        return _smoothed_path(returns, returns.values, method)
    # The method uses the whole sample's volatility, so the path is only for comparison.
    path = _smoothed_path(returns, returns.values - returns.values.mean(), Ewma())
    return path.model_copy(update={"current": path.average})


def _fitted_path(returns: Returns, method: ModelMethod) -> DatedVolatility:
    floor = method.volatility_floor or 0
    fitted = volatility.fit(returns.values, method.model).with_floor(floor)
    average = np.sqrt(np.mean(fitted.residuals**2))
    return DatedVolatility(
        source=method.model.label,
        dates=None if returns.dates is None else returns.dates[-fitted.observations :].tolist(),
        values=np.maximum(fitted.volatility, floor * average).tolist(),
        current=fitted.next_volatility,
        average=average,
        persistence=finite(fitted.persistence),
    )


def _smoothed_path(returns: Returns, shocks: FloatArray, smoother: Ewma) -> DatedVolatility:
    decay = smoother.decay_for(returns)
    variances = accumulate(
        (shocks**2).tolist(),
        lambda variance, square: decay * variance + (1 - decay) * square,
        initial=float(returns.values.var(ddof=1)),
    )
    least = (smoother.volatility_floor or 0) * returns.values.std(ddof=1)
    smoothed = np.maximum(np.sqrt(np.fromiter(variances, float)), least)
    return DatedVolatility(
        source=Ewma(decay=decay).label,
        dates=None if returns.dates is None else returns.dates.tolist(),
        values=smoothed[:-1].tolist(),
        current=smoothed[-1],
        average=np.sqrt(np.mean(shocks**2)),
    )
