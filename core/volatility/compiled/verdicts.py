"""Whether a fit can be trusted."""

import math

from core.volatility.compiled.arithmetic import dot, fill
from core.volatility.compiled.forms import CARRY, EGARCH, INTERCEPT, POSITIVE, POWER, STRIDE
from core.volatility.compiled.jit import kernel
from core.volatility.compiled.likelihood import FEEDBACK, LEVEL, PENDING, Window, residual_rows

OK, NOT_CONVERGED, WORSE_THAN_CONSTANT, UNSTABLE, IMPLAUSIBLE, NO_VARIATION = range(6)

_RECENT = 10
# A persistence of 1 passes a change on whole, and chance can add to it.
_LARGEST_ECHO = 10.0


@kernel
def fit_status(window: Window, variance: float, log_likelihood: float, converged: bool) -> int:
    """The status of the fit whose paths are in the window.

    Its next volatility must be within a factor of ten of the window's, unless the latest
    residuals bear it out.
    """
    layout, paths, form, n = window.layout, window.paths, window.form, window.length
    if not is_stable(window, log_likelihood):
        return UNSTABLE
    if not converged:
        return NOT_CONVERGED
    level = form[INTERCEPT] + paths[LEVEL, n]
    state = paths[PENDING, n] + (paths[LEVEL, n - 1] if layout.shape > layout.regressors else level)
    forecast = math.exp(state) if layout.family == EGARCH else state ** (2 / form[POWER])
    latest = paths[residual_rows(layout)[0], n - _RECENT : n]
    recent = dot(latest, latest) / _RECENT
    # The other equations forecast little only after small residuals, as EGARCH does on a stale day.
    borne_out = layout.family != EGARCH or window.returns[window.first + n - 1] == 0
    lowest = 0.0 if borne_out else min(variance / 100, recent / 9)
    return OK if lowest < forecast < max(100 * variance, 9 * recent) else IMPLAUSIBLE


@kernel
def gaussian_log_likelihood(window: Window, variance: float) -> float:
    """Return the log-likelihood of least squares with normal errors of constant variance."""
    return -window.length * (math.log(2 * math.pi * variance) + 1) / 2


@kernel
def is_stable(window: Window, log_likelihood: float) -> bool:
    """Whether the filter is finite, and a change to its first state has not grown by the last.

    Only EGARCH, whose shocks are divided by the state, can fail the second test.
    """
    layout, form, n = window.layout, window.form, window.length
    if log_likelihood == -math.inf or layout.family != EGARCH:
        return log_likelihood > -math.inf
    residual_row, size_row = residual_rows(layout)
    residuals, sizes = window.paths[residual_row], window.paths[size_row]
    effects = window.paths[FEEDBACK, : n + layout.lags]
    fill(effects, 0.0)
    effects[0] = 1.0
    for t in range(n):
        if t >= layout.lags and abs(effects[t]) + abs(effects[t - 1]) < 1e-12:
            return True
        for lag in range(layout.lags):
            weight = form[STRIDE * lag + POSITIVE + (residuals[t] < 0)]
            rate = form[STRIDE * lag + CARRY] - weight * sizes[t] / 2
            effects[t + 1 + lag] += rate * effects[t]
    return bool(abs(effects[n]) <= _LARGEST_ECHO)
