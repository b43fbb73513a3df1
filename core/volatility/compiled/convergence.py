"""Runs the optimiser from one point until it has converged, past any kinks and cusps."""

import math

from core.common.models import FloatArray
from core.volatility.compiled.cusps import has_cusps, is_on_cusp, move_to_best_cusp
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import Window, log_likelihood_at
from core.volatility.compiled.optimiser import CONVERGED, Solver, measure_curvature, optimise
from core.volatility.compiled.verdicts import is_stable

_ATTEMPTS = 14
# The gain in log-likelihood that counts as no progress.
_STALLED = 1e-5
# Below this δ, an optimiser that starts on a cusp cannot leave it by following the gradient.
_SHARP_DELTA = 0.8


@kernel
def converge(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    tolerance: float,
    remeasure: bool,
    far: bool,
) -> tuple[float, bool]:
    """Optimise until the projected gradient vanishes, or a new attempt gains nothing.

    The likelihood's kinks and cusps are all in the mean, so after an attempt that ends on one, the
    other parameters go on with the mean held; ``far`` makes it look widely for a better cusp.
    Returns the log-likelihood and whether it converged, and leaves the paths of ``theta``.
    """
    layout, iterations = window.layout, 30 + 5 * len(theta)
    previous, log_likelihood, holding = -math.inf, -math.inf, False
    if has_cusps(window, theta) and log_likelihood_at(window, theta) > -math.inf:
        holding = far or (theta[layout.own] < _SHARP_DELTA and is_on_cusp(window))
    for attempt in range(_ATTEMPTS):
        if remeasure:
            measure_curvature(window, solver, theta, curvature)
        hold(solver, 0, layout.omega, holding)
        on_cusps = holding and has_cusps(window, theta)
        # A mean that is held is settled only if a search of the cusps leaves it so.
        mean_is_settled = not holding
        if on_cusps:
            mean_is_settled = _settle_mean(window, solver, theta, curvature, attempt, far)
        log_likelihood, outcome = optimise(window, solver, theta, curvature, tolerance, iterations)
        hold(solver, 0, layout.omega, False)
        if outcome == CONVERGED and mean_is_settled:
            return log_likelihood, True
        remeasure = outcome != CONVERGED or not on_cusps
        if outcome != CONVERGED:
            log_likelihood = log_likelihood_at(window, theta)
            if not is_stable(window, log_likelihood):
                return log_likelihood, False
        if holding:
            if log_likelihood - previous < max(tolerance, _STALLED):
                return log_likelihood, True
            previous = log_likelihood
        holding = not holding or has_cusps(window, theta)
    return log_likelihood, False


@merged
def _settle_mean(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    attempt: int,
    far: bool,
) -> bool:
    """Move the mean to the best cusp on each of a few lines; return whether it may stay there.

    A ``far`` search that moves it must be repeated. If it ends between two cusps, the mean is
    released, as the gradient can lead it from there.
    """
    moved = False
    for turn in range(min(window.layout.ma, 4)):
        moved |= move_to_best_cusp(window, solver, theta, curvature, 2 * attempt + turn, far)
    unsettled = far and moved
    if unsettled and log_likelihood_at(window, theta) > -math.inf and not is_on_cusp(window):
        hold(solver, 0, window.layout.omega, False)
        measure_curvature(window, solver, theta, curvature)
    return not unsettled


@kernel
def hold(solver: Solver, first: int, end: int, held: bool) -> None:
    """Hold or release the parameters from ``first`` up to ``end``."""
    for j in range(first, end):
        solver.held[j] = held
