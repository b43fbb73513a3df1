"""With δ below 1, APARCH's likelihood has a cusp wherever a residual is zero.

Peaks then lie on cusps and between them, out of sight of a gradient, so the mean is searched cusp
by cusp.
"""

import math

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import copy
from core.volatility.compiled.forms import APARCH
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import (
    FEEDBACK,
    PLAIN,
    PRECISION,
    Window,
    log_likelihood_at,
)
from core.volatility.compiled.optimiser import ORIGIN, PEAK, Solver, take_step

_ON_CUSP = 1e-12
# How far to look, in standard errors.
_NEAR, _FAR = 0.2, 1.5
_MOST_CUSPS = 40
# A fall in log-likelihood beyond which a line is given up.
_HOPELESS = 3.0


@kernel
def has_cusps(window: Window, theta: FloatArray) -> bool:
    """Return whether there are cusps that can be located, which needs a linear mean."""
    layout = window.layout
    return layout.family == APARCH and 0 < layout.ma == layout.omega and theta[layout.own] < 1


@merged
def move_to_best_cusp(
    window: Window, solver: Solver, theta: FloatArray, curvature: FloatArray, turn: int, far: bool
) -> bool:
    """Move ``theta`` to the best nearby cusp on one line; return False if none is better.

    A ``far`` search also tries the points between cusps, and at each point takes one step in the
    parameters that are not held.
    """
    log_likelihood, moved = log_likelihood_at(window, theta), False
    term, ratio, radius = _choose_line(window, turn, _FAR if far else _NEAR)
    origin, peak, shifts = solver.vectors[ORIGIN], solver.vectors[PEAK], window.paths[FEEDBACK]
    copy(origin, theta)
    copy(peak, theta)
    for direction in (1.0, -1.0):
        copy(theta, origin)
        reach, reached = 0.0, log_likelihood
        for _ in range(_MOST_CUSPS):
            passed, reach = reach + _ON_CUSP, radius
            for t in range(window.length):
                reach = direction * shifts[t] if passed < direction * shifts[t] < reach else reach
            if not (reach < radius and reached > log_likelihood - _HOPELESS):
                break
            for half_way in range(int(far), -1, -1):
                move = direction * ((passed + reach) / 2 if half_way else reach)
                theta[0] = origin[0] - ratio * move
                theta[term] = origin[term] + move
                reached = log_likelihood_at(window, theta)
                if reached > log_likelihood + 1e-6:
                    log_likelihood, moved = reached, True
                    copy(peak, theta)
                if far and reached > log_likelihood - _HOPELESS:
                    take_step(window, solver, theta, curvature)
    copy(theta, peak)
    return moved


@kernel
def _choose_line(window: Window, turn: int, reach: float) -> tuple[int, float, float]:
    """Return the term to move, how far the first term moves against it, and how far to go.

    Where a residual is zero, the line keeps it so; ``turn`` varies which. Leaves in the row
    FEEDBACK the move that would make each residual zero.
    """
    paths, n, terms = window.paths, window.length, window.layout.ma
    residuals, shifts = paths[PLAIN, :n], paths[FEEDBACK, :n]
    leading, kept = window.mean_design[0, window.first :], -1
    for t in range(n):
        if abs(residuals[t]) < _ON_CUSP and leading[t] != 0 and (kept < 0 or turn % 2):
            kept = t
    term, ratio = turn % terms, 0.0
    if terms > 1 and kept >= 0:
        term = 1 + turn // 2 % (terms - 1)
        ratio = window.mean_design[term, window.first + kept] / leading[kept]
    copy(shifts, window.mean_design[term, window.first :])
    information = 0.0
    for t in range(n):
        effect = shifts[t] - ratio * leading[t]
        information += (effect * paths[PRECISION, t]) ** 2
        shifts[t] = residuals[t] / effect if abs(effect) > 1e-9 else math.inf
    return term, ratio, reach / math.sqrt(information)


@kernel
def is_on_cusp(window: Window) -> bool:
    residuals, zeros = window.paths[PLAIN], 0
    for t in range(window.length):
        zeros += abs(residuals[t]) < _ON_CUSP
    return zeros > 0
