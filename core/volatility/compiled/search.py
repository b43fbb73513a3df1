"""Finds the highest likelihood on one window, and judges whether the fit can be trusted."""

import math
from typing import NamedTuple

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, factorise, fill, solve
from core.volatility.compiled.equations import (
    APARCH,
    CARRY,
    EGARCH,
    INTERCEPT,
    POSITIVE,
    POWER,
    STRIDE,
)
from core.volatility.compiled.jit import inlined, kernel
from core.volatility.compiled.likelihood import (
    BACKCAST,
    FEEDBACK,
    LEVEL,
    PENDING,
    PLAIN,
    Window,
    log_likelihood,
    residual_rows,
)
from core.volatility.compiled.optimiser import CONVERGED, Solver, climb, measure_curvature

OK, NOT_CONVERGED, WORSE_THAN_CONSTANT, UNSTABLE, IMPLAUSIBLE, NO_VARIATION = range(6)

PLAUSIBLE_RATIO = 10.0
_ROUGH_TOLERANCE = 1e-3
_STALLED_GAIN = 1e-5
_BACKCAST_LENGTH, _BACKCAST_DECAY = 75, 0.94


class Search(NamedTuple):
    """Where climbs begin, and the points and curvatures in hand."""

    starts: FloatArray
    """The first is constant variance. In each, ω is the share of the variance not carried over."""
    regression: FloatArray
    """Least-squares coefficients of the mean's linear terms."""
    best: FloatArray
    curvature: FloatArray
    rival: FloatArray
    rival_curvature: FloatArray


@kernel
def regress(window: Window, solver: Solver, search: Search) -> float:
    """Fit the mean by least squares, set the backcast, and return the residual variance."""
    terms, first, n = window.layout.ma, window.first, window.length
    design, residuals = window.mean_design, window.paths[PLAIN, :n]
    copy(residuals, window.returns[first:])
    for i in range(terms):
        search.regression[i] = dot(residuals, design[i, first:])
        for j in range(i + 1):
            solver.factor[i, j] = dot(design[i, first : first + n], design[j, first:])
    factorise(solver.factor, solver.factor, terms)
    solve(solver.factor, search.regression)
    for i in range(terms):
        add_multiple(residuals, -search.regression[i], design[i, first:])
    weight, weights, total = 1.0, 0.0, 0.0
    for t in range(min(n, _BACKCAST_LENGTH)):
        total += weight * residuals[t] * residuals[t]
        weights += weight
        weight *= _BACKCAST_DECAY
    window.figures[BACKCAST] = max(total / weights, 1e-30)
    return dot(residuals, residuals) / n


@kernel
def place(window: Window, search: Search, start: int, variance: float, theta: FloatArray) -> None:
    """Set ``theta`` to a start, fitted to the window's mean and variance."""
    layout = window.layout
    copy(theta, search.starts[start])
    copy(theta[: layout.ma], search.regression)
    if layout.family == EGARCH:
        theta[layout.omega] *= math.log(variance)
    else:
        power = theta[layout.own] if layout.family == APARCH else 2.0
        theta[layout.omega] *= variance ** (power / 2)


@kernel
def settle(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    tolerance: float,
    remeasure: bool,
) -> tuple[float, bool]:
    """Climb until the projected gradient vanishes, or fresh starts from the top gain nothing.

    Returns the likelihood and whether either happened, leaving the paths of ``theta``.
    """
    layout, previous, height = window.layout, -math.inf, -math.inf
    for attempt in range(12):
        if remeasure or attempt:
            # The likelihood has kinks and cusps in the mean alone, so the rest can climb on.
            for j in range(layout.omega):
                solver.held[j] = attempt % 2 == 1
            measure_curvature(window, solver, theta, curvature)
        height, outcome = climb(window, solver, theta, curvature, tolerance, 30 + 5 * len(theta))
        for j in range(layout.omega):
            solver.held[j] = False
        if height == -math.inf:
            return height, False
        if attempt % 2 == 0:
            if outcome == CONVERGED:
                return height, True
            if height - previous < max(tolerance, _STALLED_GAIN):
                return log_likelihood(window, theta), True
            previous = height
    return log_likelihood(window, theta), False


@kernel
def constant_height(window: Window, solver: Solver, search: Search, variance: float) -> float:
    """The likelihood of constant variance with the model's own mean and law, left in ``rival``."""
    layout = window.layout
    place(window, search, 0, variance, search.rival)
    for j in range(layout.in_mean, layout.shape):
        solver.held[j] = j != layout.omega
    measure_curvature(window, solver, search.rival, search.rival_curvature)
    height, _ = climb(window, solver, search.rival, search.rival_curvature, _ROUGH_TOLERANCE, 30)
    for j in range(layout.in_mean, layout.shape):
        solver.held[j] = False
    return height


@kernel
def challenge(
    window: Window,
    solver: Solver,
    search: Search,
    variance: float,
    tolerance: float,
    height: float,
    status: int,
) -> tuple[float, int]:
    """Climb from ``rival``, and make it the best if it is sounder or, failing that, higher."""
    rival, curvature = search.rival, search.rival_curvature
    reached, _ = settle(window, solver, rival, curvature, _ROUGH_TOLERANCE, True)
    if status == OK and reached < height - 10 * _ROUGH_TOLERANCE:
        return height, status
    reached, converged = settle(window, solver, rival, curvature, tolerance, False)
    verdict = judge(window, variance, reached, converged)
    if reached <= height if (verdict == OK) == (status == OK) else status == OK:
        return height, status
    copy(search.best, rival)
    for i in range(len(rival)):
        copy(search.curvature[i], curvature[i])
    return reached, verdict


@kernel
def judge(window: Window, variance: float, height: float, converged: bool) -> int:
    """Whether the paths in the window give a forecast that can be used."""
    layout, paths, form, n = window.layout, window.paths, window.form, window.length
    if height == -math.inf or (layout.family == EGARCH and not _forgets_its_start(window)):
        return UNSTABLE
    state = paths[PENDING, n] + (form[INTERCEPT] + paths[LEVEL, n])
    if layout.shape > layout.regressors:
        state = paths[PENDING, n] + paths[LEVEL, n - 1]
    forecast = math.exp(state) if layout.family == EGARCH else state ** (2 / form[POWER])
    residuals, recent = paths[residual_rows(layout)[0]], variance
    for t in range(n - 10, n):
        recent = max(recent, residuals[t] * residuals[t] / 10)
    plausible = variance / PLAUSIBLE_RATIO**2 < forecast < recent * PLAUSIBLE_RATIO**2
    return NOT_CONVERGED if not converged else OK if plausible else IMPLAUSIBLE


@inlined
def _forgets_its_start(window: Window) -> bool:
    """Whether a change to EGARCH's first state has shrunk by the last: Wintenberger (2013)."""
    layout, form, n = window.layout, window.form, window.length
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
    return bool(abs(effects[n]) <= 1)
