"""Finds the highest sound peak of the likelihood on one window."""

import math
from typing import NamedTuple

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, factorise, solve
from core.volatility.compiled.cusps import has_cusps, hop, is_on_cusp
from core.volatility.compiled.forms import APARCH, EGARCH
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import BACKCAST, PLAIN, Window, log_likelihood
from core.volatility.compiled.optimiser import (
    CONVERGED,
    Solver,
    climb,
    is_kinked,
    measure_curvature,
)
from core.volatility.compiled.verdicts import (
    NOT_CONVERGED,
    OK,
    WORSE_THAN_CONSTANT,
    gaussian_height,
    is_stable,
    judge,
)

# Gains in log-likelihood: what a first, rough climb may leave; how far behind the best it may
# then be and still be finished; and what counts as no progress.
_ROUGH, _CONTENDING, _STALLED = 1e-3, 2e-2, 1e-5
# A rough climb that ends this little behind the best may only have stopped short of it.
_SHORT = 1.0
# While all climbs have agreed, a spare start is tried only if it begins this near the best.
_PROMISING = 12.0
# Every so many refits, a climb from one of the starts looks for a higher peak, and more
# rarely, a wide search looks for a better cusp.
_CHALLENGE_EVERY, _CUSPS_EVERY = 10, 20
# Below this δ, a climb that starts on a cusp cannot leave it by following the gradient.
_SHARP = 0.8
# Below this δ, the peaks are many and differ by whole units, so a first fit takes every jolt.
# Above it, it takes a few, and searches widely only from those that end near the best.
_JAGGED, _FEW_JOLTS, _NEAR_BEST = 0.4, 2, 0.1
# The share of zero returns above which a model with several lags is taken to have several peaks.
_STALE = 0.1
_ATTEMPTS = 14
_BACKCAST_LENGTH, _BACKCAST_DECAY = 75, 0.94


class Search(NamedTuple):
    """Where climbs begin, and the points and curvatures in hand."""

    starts: FloatArray
    """The first is constant variance. In each, ω is the share of the variance not carried over."""
    spare: int
    """The starts from this one on are spare."""
    reserve: int
    """Those from this one on are tried only until there is a sound fit."""
    jolts: FloatArray
    """Moves of the mean's linear terms, a row each, in standard errors."""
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
    window.figures[BACKCAST] = total / weights
    return dot(residuals, residuals) / n


@kernel
def place(window: Window, search: Search, start: int, variance: float, theta: FloatArray) -> None:
    """Set ``theta`` to a start, fitted to the window's mean and variance."""
    layout = window.layout
    copy(theta, search.starts[start])
    add_multiple(theta[: layout.ma], 1.0, search.regression)
    if layout.family == EGARCH:
        theta[layout.omega] *= math.log(variance)
    else:
        power = theta[layout.own] if layout.family == APARCH else 2.0
        theta[layout.omega] *= variance ** (power / 2)


@merged
def find_peak(
    window: Window,
    solver: Solver,
    search: Search,
    variance: float,
    tolerance: float,
    turn: int,
    remeasure: bool,
) -> tuple[float, int]:
    """Climb from ``search.best``; or from every start, if that fails or ``turn`` is negative.

    Leaves the peak in ``search.best`` and its paths in the window. Returns its likelihood and
    status.
    """
    best, curvature, layout = search.best, search.curvature, window.layout
    height, status, first, last = -math.inf, NOT_CONVERGED, 1, search.reserve
    restrictable = layout.family == EGARCH and layout.gamma > layout.alpha
    if turn >= 0:
        if restrictable:
            _restrict(solver, abs(dot(best, solver.constraints[-1])) < 1e-9)
        remeasure |= is_kinked(window, solver, curvature)
        height, converged = _settle(window, solver, best, curvature, tolerance, remeasure, False)
        status = judge(window, variance, height, converged)
    warm = status == OK and height > gaussian_height(window, variance)
    if warm:
        if turn % _CHALLENGE_EVERY:
            return height, status
        first += turn // _CHALLENGE_EVERY % (last - 1)
        last = first + 1
    troubled, rugged = False, turn < 0 and layout.lags > 1 and _is_stale(window)
    for restricted in range(1 + restrictable):
        if restricted and not troubled:
            break
        if restrictable:
            _restrict(solver, restricted == 1)
        for start in range(first, last):
            place(window, search, start, variance, search.rival)
            last_resort = status != OK and restricted == restrictable
            if start >= search.spare and (warm or not (rugged or last_resort)):
                copy(search.rival[layout.shape :], best[layout.shape :])
                if log_likelihood(window, search.rival) < height - _PROMISING:
                    continue
            reached, verdict = _challenge(
                window, solver, search, variance, tolerance, height, status
            )
            if turn < 0 and verdict == OK and _is_jagged(window, search.rival):
                reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
            troubled |= verdict != OK
            rugged |= verdict == status == OK and abs(reached - height) > _CONTENDING
            if _is_better(reached, verdict, height, status):
                height, status = reached, verdict
                _adopt_rival(search)
    if not warm:
        floor = _constant_height(window, solver, search, variance)
        for start in range(search.reserve - 1, len(search.starts)):
            if status == OK and height >= floor - _ROUGH * (start >= search.reserve):
                break
            # The first climb is from constant variance, which is already in ``rival``.
            if start >= search.reserve:
                place(window, search, start, variance, search.rival)
            reached, verdict = _challenge(
                window, solver, search, variance, tolerance, height, status
            )
            if _is_better(reached, verdict, height, status):
                height, status = reached, verdict
                _adopt_rival(search)
        if height < floor - _ROUGH:
            status = WORSE_THAN_CONSTANT
    if status == OK and has_cusps(window, best) and not (warm and turn % _CUSPS_EVERY):
        copy(search.rival, best)
        reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
        if _is_better(reached, verdict, height, status):
            height = reached
            _adopt_rival(search)
        if turn < 0:
            _jolt(window, solver, search, variance, tolerance, height)
    return log_likelihood(window, best), status


@merged
def _jolt(
    window: Window, solver: Solver, search: Search, variance: float, tolerance: float, height: float
) -> None:
    """Knock the best fit's mean off its cusp and climb again, keeping each higher peak."""
    error = math.sqrt(variance / window.length)
    for jolt in range(len(search.jolts)):
        jagged = _is_jagged(window, search.best)
        if jolt >= _FEW_JOLTS and not jagged:
            break
        copy(search.rival, search.best)
        add_multiple(search.rival[: window.layout.ma], error, search.jolts[jolt])
        reached, verdict = _challenge(window, solver, search, variance, tolerance, height, OK)
        if has_cusps(window, search.rival) and (jagged or reached > height - _NEAR_BEST):
            reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
        if _is_better(reached, verdict, height, OK):
            height = reached
            _adopt_rival(search)


@merged
def _search_cusps(
    window: Window, solver: Solver, search: Search, variance: float, tolerance: float
) -> tuple[float, int]:
    """Look widely around ``search.rival`` for a better cusp."""
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = _settle(window, solver, rival, curvature, tolerance, True, True)
    return reached, judge(window, variance, reached, converged)


@kernel
def _is_jagged(window: Window, theta: FloatArray) -> bool:
    return has_cusps(window, theta) and theta[window.layout.own] < _JAGGED


@kernel
def _is_stale(window: Window) -> bool:
    zeros = 0
    for value in window.returns[window.first : window.first + window.length]:
        zeros += value == 0
    return zeros > _STALE * window.length


@kernel
def _restrict(solver: Solver, imposed: bool) -> None:
    """Impose or lift the last constraint, Σα ≥ 0, under which an EGARCH is stable."""
    solver.limits[-1] = 0.0 if imposed else -1e9


@kernel
def _is_better(height: float, status: int, other_height: float, other_status: int) -> bool:
    """A sound fit beats one that is not; otherwise the higher wins."""
    return height > other_height if (status == OK) == (other_status == OK) else status == OK


@kernel
def _is_same_peak(search: Search) -> bool:
    """Whether the rival is within a fifth of a standard error of the best."""
    distance, best, rival = 0.0, search.best, search.rival
    for i in range(len(best)):
        for j in range(len(best)):
            distance += (rival[i] - best[i]) * search.rival_curvature[i, j] * (rival[j] - best[j])
    return distance < 0.04


@kernel
def _adopt_rival(search: Search) -> None:
    copy(search.best, search.rival)
    for i in range(len(search.best)):
        copy(search.curvature[i], search.rival_curvature[i])


@kernel
def _hold(solver: Solver, first: int, last: int, held: bool) -> None:
    for j in range(first, last):
        solver.held[j] = held


@merged
def _challenge(
    window: Window,
    solver: Solver,
    search: Search,
    variance: float,
    tolerance: float,
    height: float,
    status: int,
) -> tuple[float, int]:
    """Climb from ``search.rival``, and finish the climb only if it may beat the best."""
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = _settle(window, solver, rival, curvature, _ROUGH, True, False)
    if converged and status == OK and _CONTENDING < height - reached < _SHORT:
        reached, converged = _settle(window, solver, rival, curvature, _ROUGH, True, False)
    behind = reached < height - _CONTENDING or (reached < height and _is_same_peak(search))
    if converged and not (behind and status == OK):
        reached, converged = _settle(window, solver, rival, curvature, tolerance, False, False)
    return reached, judge(window, variance, reached, converged)


@merged
def _constant_height(window: Window, solver: Solver, search: Search, variance: float) -> float:
    """The likelihood of constant variance with the model's own mean and law, left in ``rival``."""
    layout, rival = window.layout, search.rival
    place(window, search, 0, variance, rival)
    _hold(solver, layout.in_mean, layout.shape, True)
    solver.held[layout.omega] = False
    measure_curvature(window, solver, rival, search.rival_curvature)
    height, _ = climb(window, solver, rival, search.rival_curvature, _ROUGH, 30)
    _hold(solver, layout.in_mean, layout.shape, False)
    return height


@kernel
def _settle(
    window: Window,
    solver: Solver,
    theta: FloatArray,
    curvature: FloatArray,
    tolerance: float,
    remeasure: bool,
    far: bool,
) -> tuple[float, bool]:
    """Climb until the projected gradient vanishes, or a new attempt from the top gains nothing.

    The likelihood's kinks and cusps are all in the mean, so after a climb that ends on one, the
    other parameters go on with the mean held; ``far`` makes it look widely for a better cusp.
    Returns the likelihood and whether it converged, and leaves the paths of ``theta``.
    """
    layout, iterations = window.layout, 30 + 5 * len(theta)
    previous, height, holding = -math.inf, -math.inf, False
    if has_cusps(window, theta) and log_likelihood(window, theta) > -math.inf:
        holding = far or (theta[layout.own] < _SHARP and is_on_cusp(window))
    for attempt in range(_ATTEMPTS):
        if remeasure:
            measure_curvature(window, solver, theta, curvature)
        _hold(solver, 0, layout.omega, holding)
        hopping, moved = holding and has_cusps(window, theta), False
        for turn in range(min(layout.ma, 4) if hopping else 0):
            moved |= hop(window, solver, theta, curvature, 2 * attempt + turn, far)
        if far and moved and log_likelihood(window, theta) > -math.inf and not is_on_cusp(window):
            _hold(solver, 0, layout.omega, False)
            measure_curvature(window, solver, theta, curvature)
        height, outcome = climb(window, solver, theta, curvature, tolerance, iterations)
        _hold(solver, 0, layout.omega, False)
        if outcome == CONVERGED and (not holding or (hopping and not (far and moved))):
            return height, True
        remeasure = outcome != CONVERGED or not hopping
        if outcome != CONVERGED:
            height = log_likelihood(window, theta)
            if not is_stable(window, height):
                return height, False
        if holding:
            if height - previous < max(tolerance, _STALLED):
                return height, True
            previous = height
        holding = not holding or has_cusps(window, theta)
    return height, False
