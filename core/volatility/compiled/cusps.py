"""With δ below 1, APARCH's likelihood has a cusp wherever a residual is zero.

Peaks then lie on cusps and between them, out of sight of a gradient, so the mean is searched cusp
by cusp.
"""

import math

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import copy
from core.volatility.compiled.equations import APARCH
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import (
    FEEDBACK,
    PLAIN,
    PRECISION,
    Window,
    log_likelihood,
)
from core.volatility.compiled.optimiser import Solver, expected_gain

_ON_CUSP = 1e-12
# How far to look, in standard errors.
_NEAR, _FAR = 0.2, 1.5
_MOST_CREDIT = 3.0


@kernel
def has_cusps(window: Window, theta: FloatArray) -> bool:
    """Whether there are cusps that can be located, which takes a mean linear in its parameters."""
    layout = window.layout
    return layout.family == APARCH and 0 < layout.ma == layout.omega and theta[layout.own] < 1


@merged
def hop(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    turn: int,
    far: bool,
) -> bool:
    """Move to the best cusp nearby along one of the mean's terms; False if there is no better.

    Past the first term, the move keeps one zero residual at zero, a different one by ``turn``.
    A ``far`` search also tries the points between cusps, and credits each point with what the
    parameters not held could then gain.
    """
    height = log_likelihood(window, theta)
    if far:
        height += expected_gain(window, solver, theta, curvature)
    paths, n, terms = window.paths, window.length, window.layout.ma
    residuals, shifts = paths[PLAIN, :n], paths[FEEDBACK, :n]
    term, ratio = 0, 0.0
    leading = window.mean_design[0, window.first :]
    if terms > 1:
        term = 1 + turn // 2 % (terms - 1)
        kept = -1
        for t in range(n):
            if abs(residuals[t]) < _ON_CUSP and leading[t] != 0 and (kept < 0 or turn % 2):
                kept = t
        if kept < 0:
            term = turn % terms
        else:
            ratio = window.mean_design[term, window.first + kept] / leading[kept]
    copy(shifts, window.mean_design[term, window.first :])
    information = 0.0
    for t in range(n):
        effect = shifts[t] - ratio * leading[t]
        information += (effect * paths[PRECISION, t]) ** 2
        shifts[t] = residuals[t] / effect if abs(effect) > 1e-9 else math.inf
    radius = min(_FAR if far else _NEAR, 100 / math.sqrt(n)) / math.sqrt(information)
    base, leading_base, best, shift = theta[term], theta[0], 0.0, -radius
    for _ in range(200):
        beyond, shift = shift + _ON_CUSP, radius
        for t in range(n):
            shift = shifts[t] if beyond < shifts[t] < shift else shift
        if not shift < radius:
            break
        for move in (shift, (beyond + shift) / 2 if far else 0.0):
            if abs(move) < _ON_CUSP:
                continue
            theta[0] = leading_base - ratio * move
            theta[term] = base + move
            reached = log_likelihood(window, theta)
            if far and reached > height - _MOST_CREDIT:
                reached += min(expected_gain(window, solver, theta, curvature), _MOST_CREDIT)
            if reached > height + 1e-6:
                height, best = reached, move
    theta[0] = leading_base - ratio * best
    theta[term] = base + best
    return best != 0


@kernel
def is_on_cusp(window: Window) -> bool:
    residuals, zeros = window.paths[PLAIN], 0
    for t in range(window.length):
        zeros += abs(residuals[t]) < _ON_CUSP
    return zeros > 0
