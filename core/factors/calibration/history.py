"""Volatility through the sample, by the method's own model where it has one."""

from itertools import accumulate

import numpy as np

from core import volatility
from core.common.models import finite
from core.factors.calibration.models import DatedVolatility
from core.series import Returns
from core.var import Ewma, Method, ModelMethod


def volatility_path(returns: Returns, method: Method) -> DatedVolatility:
    persistence = None
    if isinstance(method, ModelMethod):
        fitted = volatility.fit(returns.values, method.model)
        fitted = fitted.with_floor(method.volatility_floor or 0)
        source, shocks, path = method.model.label, fitted.residuals, fitted.volatility
        current, persistence = fitted.next_volatility, finite(fitted.persistence)
        average = np.sqrt(np.mean(shocks**2))
        path = np.maximum(path, (method.volatility_floor or 0) * average)
    else:
        own = isinstance(method, Ewma)
        smoother = method if isinstance(method, Ewma) else Ewma()
        decay = smoother.decay_for(returns)
        shocks = returns.values - (0 if own else returns.values.mean())
        variances = accumulate(
            (shocks**2).tolist(),
            lambda variance, square: decay * variance + (1 - decay) * square,
            initial=float(returns.values.var(ddof=1)),
        )
        least = (smoother.volatility_floor or 0) * returns.values.std(ddof=1)
        smoothed = np.maximum(np.sqrt(np.fromiter(variances, float)), least)
        path, following = smoothed[:-1], smoothed[-1]
        source, average = Ewma(decay=decay).label, np.sqrt(np.mean(shocks**2))
        current = following if own else average
    return DatedVolatility(
        source=source,
        dates=None if returns.dates is None else returns.dates[-len(path) :].tolist(),
        values=path.tolist(),
        current=current,
        average=average,
        persistence=persistence,
    )
