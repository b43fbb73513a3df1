"""Maximises the likelihood within linear constraints, by sequential quadratic programming.

The curvature starts as the outer product of the scores and is then updated by BFGS. It belongs to
the caller, who may carry it from one window to the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, factorise, fill, solve
from core.volatility.compiled.gradient import differentiate
from core.volatility.compiled.jit import inlined, kernel, merged
from core.volatility.compiled.likelihood import TERM, Window, log_likelihood_at
from core.volatility.compiled.verdicts import is_stable

CONVERGED, STALLED, EXHAUSTED = range(3)

# Rows of ``Solver.vectors`` and of ``Solver.duals``.
_GRADIENT, _STEP, _TRIAL, _TRIAL_GRADIENT, _FREE_STEP, _BENT, _MEASURED, ORIGIN, PEAK = range(9)
_SLACK, _MULTIPLIER, _NEW_MULTIPLIER = range(3)

_HELD = 1e100
_SCORE_STEP = 1e-7
_MAX_TRIALS = 16
_IDLE_STEPS = 5


class Solver(NamedTuple):
    """The feasible set, ``constraints @ theta >= limits``, and room to work in."""

    constraints: FloatArray
    limits: FloatArray
    lower: FloatArray
    upper: FloatArray
    """Simple bounds. They are among the constraints too, and are applied again after rounding."""
    held: NDArray[np.bool_]
    """Parameters to leave where they are."""
    factor: FloatArray
    vectors: FloatArray
    scores: FloatArray
    active: NDArray[np.int64]
    pushes: FloatArray
    gram: FloatArray
    duals: FloatArray


@kernel
def measure_curvature(
    window: Window, solver: Solver, theta: FloatArray, curvature: FloatArray
) -> None:
    """Set ``curvature`` to the outer product of the scores, which is positive at any point."""
    size, n = len(theta), window.length
    terms, base = window.paths[TERM, :n], solver.scores[size, :n]
    log_likelihood_at(window, theta)
    copy(base, terms)
    for i in range(size):
        scores, value = solver.scores[i, :n], theta[i]
        fill(scores, 0.0)
        if not solver.held[i]:
            theta[i] = value + _SCORE_STEP
            if log_likelihood_at(window, theta) > -math.inf:
                for t in range(n):
                    scores[t] = (terms[t] - base[t]) / _SCORE_STEP
            theta[i] = value
        for j in range(i + 1):
            curvature[i, j] = curvature[j, i] = dot(scores, solver.scores[j])
        # The floor keeps a parameter that has no effect here from leaping.
        curvature[i, i] = curvature[i, i] * (1 + 1e-9) + 1e-2
        solver.vectors[_MEASURED, i] = curvature[i, i]


@kernel
def is_kinked(window: Window, solver: Solver, curvature: FloatArray) -> bool:
    """Return whether BFGS has taken a kink in the mean for curvature. That stops a refit early."""
    kinked = False
    for j in range(window.layout.omega):
        kinked |= curvature[j, j] > 3 * solver.vectors[_MEASURED, j]
    return kinked


@kernel
def optimise(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    tolerance: float,
    iterations: int,
) -> tuple[float, int]:
    """Improve ``theta`` in place until the gain still expected is below ``tolerance``.

    Returns the log-likelihood, and CONVERGED, STALLED or EXHAUSTED. Unless it stalled, the window's
    paths are those of ``theta``.
    """
    gradient, step = solver.vectors[_GRADIENT], solver.vectors[_STEP]
    trial, trial_gradient = solver.vectors[_TRIAL], solver.vectors[_TRIAL_GRADIENT]
    log_likelihood = log_likelihood_at(window, theta)
    if log_likelihood == -math.inf:
        return log_likelihood, EXHAUSTED
    differentiate(window, theta, gradient)
    idle = 0
    for iteration in range(iterations):
        if iteration % 8 == 0 and iteration > 8 and not is_stable(window, log_likelihood):
            return log_likelihood, EXHAUSTED
        _best_step(solver, theta, curvature)
        slope = dot(gradient, step)
        if not math.isfinite(slope):
            return log_likelihood, EXHAUSTED
        if abs(slope) < 2 * tolerance:
            return log_likelihood, CONVERGED
        reached = _search_line(window, solver, theta, log_likelihood, slope)
        if reached == -math.inf:
            return log_likelihood, STALLED
        # Steps that gain next to nothing, one after another, are edging along a kink.
        idle = idle + 1 if reached - log_likelihood < max(tolerance, 1e-8) else 0
        for j in range(len(theta)):
            step[j] = trial[j] - theta[j]
            gradient[j] -= trial_gradient[j]
        _update_curvature(solver, curvature, step, gradient)
        copy(theta, trial)
        copy(gradient, trial_gradient)
        log_likelihood = reached
        if idle == _IDLE_STEPS:
            return log_likelihood, STALLED
    return log_likelihood, EXHAUSTED


@merged
def take_step(window: Window, solver: Solver, theta: FloatArray, curvature: FloatArray) -> None:
    """Move ``theta``, whose paths are in the window, one step without checking the gain."""
    differentiate(window, theta, solver.vectors[_GRADIENT])
    _best_step(solver, theta, curvature)
    for j in range(len(theta)):
        theta[j] = min(max(theta[j] + solver.vectors[_STEP, j], solver.lower[j]), solver.upper[j])


@merged
def _search_line(
    window: Window, solver: Solver, theta: FloatArray, log_likelihood: float, slope: float
) -> float:
    """Find a trial point along the step that meets the weak Wolfe conditions.

    Returns its log-likelihood, or minus infinity if there is none. These conditions also let BFGS
    cope with kinks.
    """
    step, trial = solver.vectors[_STEP], solver.vectors[_TRIAL]
    trial_gradient = solver.vectors[_TRIAL_GRADIENT]
    rounding = 4e-16 * (abs(log_likelihood) + window.length)
    short, long, reach = 0.0, 1.0, 1.0
    for attempt in range(_MAX_TRIALS):
        last = attempt == _MAX_TRIALS - 1 or (long - short) * slope < rounding
        if slope <= 0 or (last and short == 0 and attempt > 0):
            break
        reach = short if last and short > 0 else reach
        for j in range(len(theta)):
            trial[j] = min(max(theta[j] + reach * step[j], solver.lower[j]), solver.upper[j])
        reached = log_likelihood_at(window, trial)
        gain = reached - log_likelihood
        if gain >= 1e-4 * reach * slope - rounding:
            differentiate(window, trial, trial_gradient)
            if last or reach == 1 or dot(trial_gradient, step) < 0.9 * slope:
                return reached
            short = reach
        else:
            long = reach
        if short > 0:
            reach = (short + long) / 2
        else:
            reach *= max(0.1, 0.5 * reach * slope / (reach * slope - gain))
    return -math.inf


@kernel
def _update_curvature(
    solver: Solver, curvature: FloatArray, step: FloatArray, change: FloatArray
) -> None:
    """Apply the BFGS update, with Powell's damping to keep the matrix positive."""
    size, bent = len(step), solver.vectors[_BENT]
    for i in range(size):
        bent[i] = dot(step, curvature[i])
        change[i] = bent[i] if solver.held[i] else change[i]
    expected, seen = dot(step, bent), dot(step, change)
    if not (expected > 0 and math.isfinite(seen)):
        return
    if seen < 0.2 * expected:
        share = 0.8 * expected / (expected - seen)
        for i in range(size):
            change[i] = share * change[i] + (1 - share) * bent[i]
        seen = 0.2 * expected
    for i in range(size):
        for j in range(size):
            curvature[i, j] += change[i] * change[j] / seen - bent[i] * bent[j] / expected


@kernel
def _best_step(solver: Solver, theta: FloatArray, curvature: FloatArray) -> None:
    """Write the step to the maximum of the quadratic model within the constraints.

    It is found from the dual. Starting from the unconstrained step, the most violated constraint is
    given a Lagrange multiplier, until none is violated (Lawson and Hanson's scheme).
    """
    step, free_step = solver.vectors[_STEP], solver.vectors[_FREE_STEP]
    constraints, slack, multipliers = (
        solver.constraints,
        solver.duals[_SLACK],
        solver.duals[_MULTIPLIER],
    )
    for j in range(len(theta)):
        copy(solver.factor[j], curvature[j])
        solver.factor[j, j] += _HELD * solver.held[j]
    factorise(solver.factor, solver.factor, len(theta))
    copy(free_step, solver.vectors[_GRADIENT])
    solve(solver.factor, free_step)
    copy(step, free_step)
    for row in range(len(constraints)):
        slack[row] = max(dot(theta, constraints[row]) - solver.limits[row], 0.0)
    count = 0
    for _ in range(3 * len(constraints)):
        worst, violation = -1, -1e-13
        for row in range(len(constraints)):
            margin = slack[row] + dot(step, constraints[row])
            for i in range(count):
                margin = 0.0 if solver.active[i] == row else margin
            if margin < violation:
                worst, violation = row, margin
        if worst < 0:
            break
        solver.active[count], multipliers[count] = worst, 0.0
        copy(solver.pushes[worst], constraints[worst])
        solve(solver.factor, solver.pushes[worst])
        count = _update_multipliers(solver, count + 1)
        copy(step, free_step)
        for i in range(count):
            add_multiple(step, multipliers[i], solver.pushes[solver.active[i]])
    # Whatever rounding has left outside the feasible set is cut off.
    reach = 1.0
    for row in range(len(constraints)):
        change = dot(step, constraints[row])
        if slack[row] + change < -1e-7:
            reach = min(reach, (slack[row] + 1e-9) / -change)
    for j in range(len(step)):
        step[j] = 0.0 if solver.held[j] else reach * step[j]


@inlined
def _update_multipliers(solver: Solver, count: int) -> int:
    """Set the multipliers so that the active constraints hold exactly; return their number.

    A constraint whose multiplier would be negative is released.
    """
    active, gram, multipliers = solver.active, solver.gram, solver.duals[_MULTIPLIER]
    while count:
        wanted = solver.duals[_NEW_MULTIPLIER, :count]
        for i in range(count):
            normal = solver.constraints[active[i]]
            wanted[i] = -solver.duals[_SLACK, active[i]] - dot(normal, solver.vectors[_FREE_STEP])
            for j in range(i + 1):
                gram[i, j] = dot(normal, solver.pushes[active[j]])
        factorise(gram, gram, count)
        solve(gram, wanted)
        released, reach = -1, 1.0
        for i in range(count):
            if wanted[i] < 0 and multipliers[i] / (multipliers[i] - wanted[i]) < reach:
                released, reach = i, multipliers[i] / (multipliers[i] - wanted[i])
        for i in range(count):
            multipliers[i] += reach * (wanted[i] - multipliers[i])
        if released < 0:
            break
        count -= 1
        active[released], multipliers[released] = active[count], multipliers[count]
    return count
