"""Finds the highest peak of the likelihood on one window at which the fit can be trusted."""

import math
from typing import NamedTuple

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, factorise, solve
from core.volatility.compiled.convergence import converge, hold
from core.volatility.compiled.cusps import has_cusps
from core.volatility.compiled.forms import APARCH, EGARCH
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import BACKCAST, PLAIN, Window, log_likelihood_at
from core.volatility.compiled.optimiser import Solver, is_kinked, measure_curvature, optimise
from core.volatility.compiled.verdicts import (
    NOT_CONVERGED,
    OK,
    WORSE_THAN_CONSTANT,
    fit_status,
    gaussian_log_likelihood,
)

# Gains in log-likelihood: what a first, rough optimisation may leave, and how far behind the best
# it may then be and still be finished.
_ROUGH, _CONTENDING = 1e-3, 2e-2
# A rough optimisation that ends this little behind the best may only have stopped short of it.
_SHORT = 1.0
# While all starts have agreed, a spare start is tried only if it begins this near the best.
_PROMISING = 12.0
# Every so many refits, one of the starts is tried again for a higher peak, and more rarely, a
# wide search looks for a better cusp.
_RESTART_EVERY, _CUSPS_EVERY = 10, 20
# Below this δ, the peaks are many and differ by whole units, so a first fit tries every
# perturbation. Above it, it tries a few, and searches widely only where they end near the best.
_MANY_PEAKS_DELTA, _FEW_PERTURBATIONS, _NEAR_BEST = 0.4, 2, 0.1
# The share of zero returns above which a model with several lags is taken to have several peaks.
_STALE = 0.1
_BACKCAST_LENGTH, _BACKCAST_DECAY = 75, 0.94


class SearchState(NamedTuple):
    """The starting points, the best fit so far, and the rival that is being tried against it."""

    starts: FloatArray
    """The first is constant variance. In each, ω is the share of the variance not carried over."""
    spare: int
    """The starts from this index on are tried only where they look promising."""
    reserve: int
    """The starts from this index on are tried only until there is a sound fit."""
    perturbations: FloatArray
    """Moves of the mean's linear terms, a row each, in standard errors."""
    regression: FloatArray
    """Least-squares coefficients of the mean's linear terms."""
    best: FloatArray
    curvature: FloatArray
    rival: FloatArray
    rival_curvature: FloatArray


class _Problem(NamedTuple):
    """What stays the same through the search of one window."""

    window: Window
    solver: Solver
    search: SearchState
    variance: float
    """The variance of the least-squares residuals."""
    tolerance: float


class _Peak(NamedTuple):
    """Where an optimisation ended. Its parameters are in ``search.best`` or ``search.rival``."""

    log_likelihood: float
    status: int


@kernel
def fit_least_squares(window: Window, solver: Solver, search: SearchState) -> float:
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
    window.scalars[BACKCAST] = total / weights
    return dot(residuals, residuals) / n


@kernel
def set_start(
    window: Window, search: SearchState, start: int, variance: float, theta: FloatArray
) -> None:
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
    search: SearchState,
    variance: float,
    tolerance: float,
    turn: int,
    remeasure: bool,
) -> tuple[float, int]:
    """Optimise from ``search.best``; or from every start, if that fails or in a first fit.

    ``turn`` counts the refits, and is negative in a first fit. Leaves the peak in ``search.best``
    and its paths in the window. Returns its log-likelihood and status.
    """
    problem = _Problem(window, solver, search, variance, tolerance)
    best = _Peak(-math.inf, NOT_CONVERGED) if turn < 0 else _refit(problem, remeasure)
    # A warm refit is one whose last estimates led to a sound fit. It seldom needs to search.
    warm = best.status == OK and best.log_likelihood > gaussian_log_likelihood(window, variance)
    if warm and turn % _RESTART_EVERY:
        return best.log_likelihood, best.status
    best = _try_starts(problem, best, turn, warm)
    if not warm:
        best = _beat_constant_variance(problem, best)
    cusps_are_due = not warm or turn % _CUSPS_EVERY == 0
    if best.status == OK and has_cusps(window, search.best) and cusps_are_due:
        copy(search.rival, search.best)
        best = _keep_better(search, best, _search_cusps(problem))
        if turn < 0:
            _perturb(problem, best)
    return log_likelihood_at(window, search.best), best.status


@merged
def _refit(problem: _Problem, remeasure: bool) -> _Peak:
    """Optimise ``search.best``, which holds the estimates of an earlier window."""
    window, solver, search, variance, tolerance = problem
    theta, curvature = search.best, search.curvature
    if _can_restrict(window):
        # Estimates that lie on the restriction were found under it, and stay under it.
        _restrict(solver, abs(dot(theta, solver.constraints[-1])) < 1e-9)
    remeasure |= is_kinked(window, solver, curvature)
    reached, converged = converge(window, solver, theta, curvature, tolerance, remeasure, False)
    return _Peak(reached, fit_status(window, variance, reached, converged))


@merged
def _try_starts(problem: _Problem, best: _Peak, turn: int, warm: bool) -> _Peak:
    """Optimise from the usual and spare starts, and return the best peak so far.

    A warm refit tries only one start, and the next such refit the next one. An EGARCH that ends
    unsound from any start goes through them all again, restricted to where it is stable.
    """
    window, solver, search, variance, _ = problem
    first, end = 1, search.reserve
    if warm:
        first += turn // _RESTART_EVERY % (end - 1)
        end = first + 1
    restrictable, any_unsound = _can_restrict(window), False
    several_peaks = turn < 0 and window.layout.lags > 1 and _is_stale(window)
    for restricted in range(1 + restrictable):
        if restrictable:
            _restrict(solver, restricted == 1)
        for start in range(first, end):
            set_start(window, search, start, variance, search.rival)
            last_resort = best.status != OK and restricted == restrictable
            is_needed = start < search.spare or (not warm and (several_peaks or last_resort))
            if not (is_needed or _is_promising(window, search, best)):
                continue
            rival = _optimise_rival(problem, best)
            if turn < 0 and rival.status == OK and _has_many_peaks(window, search.rival):
                rival = _search_cusps(problem)
            any_unsound |= rival.status != OK
            several_peaks |= _are_separate(rival, best)
            best = _keep_better(search, best, rival)
        if not any_unsound:
            break
    return best


@merged
def _beat_constant_variance(problem: _Problem, best: _Peak) -> _Peak:
    """Return a sound peak that is as high as constant variance, if one can be found.

    While there is none, it optimises from constant variance and then from each reserve start.
    """
    window, _, search, variance, _ = problem
    floor = _fit_constant_variance(problem)
    if not _reaches(best, floor):
        best = _keep_better(search, best, _optimise_rival(problem, best))
    for start in range(search.reserve, len(search.starts)):
        if _reaches(best, floor - _ROUGH):
            break
        set_start(window, search, start, variance, search.rival)
        best = _keep_better(search, best, _optimise_rival(problem, best))
    if best.log_likelihood < floor - _ROUGH:
        best = _Peak(best.log_likelihood, WORSE_THAN_CONSTANT)
    return best


@merged
def _perturb(problem: _Problem, best: _Peak) -> None:
    """Move the best fit's mean off its cusp and optimise again, keeping each higher peak."""
    window, _, search, variance, _ = problem
    error = math.sqrt(variance / window.length)
    for perturbation in range(len(search.perturbations)):
        many_peaks = _has_many_peaks(window, search.best)
        if perturbation >= _FEW_PERTURBATIONS and not many_peaks:
            break
        copy(search.rival, search.best)
        add_multiple(search.rival[: window.layout.ma], error, search.perturbations[perturbation])
        rival = _optimise_rival(problem, best)
        is_near = rival.log_likelihood > best.log_likelihood - _NEAR_BEST
        if has_cusps(window, search.rival) and (many_peaks or is_near):
            rival = _search_cusps(problem)
        best = _keep_better(search, best, rival)


@merged
def _optimise_rival(problem: _Problem, best: _Peak) -> _Peak:
    """Optimise ``search.rival`` roughly, and finish only if it may beat the best fit."""
    window, solver, search, variance, tolerance = problem
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = converge(window, solver, rival, curvature, _ROUGH, True, False)
    if converged and best.status == OK and _CONTENDING < best.log_likelihood - reached < _SHORT:
        reached, converged = converge(window, solver, rival, curvature, _ROUGH, True, False)
    if converged and not _is_beaten(search, reached, best):
        reached, converged = converge(window, solver, rival, curvature, tolerance, False, False)
    return _Peak(reached, fit_status(window, variance, reached, converged))


@merged
def _search_cusps(problem: _Problem) -> _Peak:
    """Move ``search.rival`` to the best cusp in a wide range."""
    window, solver, search, variance, tolerance = problem
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = converge(window, solver, rival, curvature, tolerance, True, True)
    return _Peak(reached, fit_status(window, variance, reached, converged))


@merged
def _fit_constant_variance(problem: _Problem) -> float:
    """Fit constant variance with the model's mean and law into ``rival``; return its likelihood."""
    window, solver, search, variance, _ = problem
    layout, rival = window.layout, search.rival
    set_start(window, search, 0, variance, rival)
    hold(solver, layout.in_mean, layout.shape, True)
    solver.held[layout.omega] = False
    measure_curvature(window, solver, rival, search.rival_curvature)
    log_likelihood, _ = optimise(window, solver, rival, search.rival_curvature, _ROUGH, 30)
    hold(solver, layout.in_mean, layout.shape, False)
    return log_likelihood


@merged
def _is_promising(window: Window, search: SearchState, best: _Peak) -> bool:
    """Give the rival the best fit's distribution, and return whether it then begins near it."""
    shape = window.layout.shape
    copy(search.rival[shape:], search.best[shape:])
    return log_likelihood_at(window, search.rival) >= best.log_likelihood - _PROMISING


@kernel
def _is_beaten(search: SearchState, reached: float, best: _Peak) -> bool:
    """Whether a roughly optimised rival is far behind a sound best fit, or lower on its peak."""
    if best.status != OK or reached >= best.log_likelihood:
        return False
    return reached < best.log_likelihood - _CONTENDING or _is_same_peak(search)


@kernel
def _is_same_peak(search: SearchState) -> bool:
    """Whether the rival is within a fifth of a standard error of the best."""
    distance, best, rival = 0.0, search.best, search.rival
    for i in range(len(best)):
        for j in range(len(best)):
            distance += (rival[i] - best[i]) * search.rival_curvature[i, j] * (rival[j] - best[j])
    return distance < 0.04


@kernel
def _keep_better(search: SearchState, best: _Peak, rival: _Peak) -> _Peak:
    """Return the better peak, and leave its parameters in ``search.best``.

    A sound fit beats one that is not. Otherwise the higher wins.
    """
    if (rival.status == OK) == (best.status == OK):
        rival_wins = rival.log_likelihood > best.log_likelihood
    else:
        rival_wins = rival.status == OK
    if not rival_wins:
        return best
    copy(search.best, search.rival)
    for i in range(len(search.best)):
        copy(search.curvature[i], search.rival_curvature[i])
    return rival


@kernel
def _reaches(peak: _Peak, log_likelihood: float) -> bool:
    return peak.status == OK and peak.log_likelihood >= log_likelihood


@kernel
def _are_separate(one: _Peak, other: _Peak) -> bool:
    """Whether both are sound, and their heights show that they are not the same peak."""
    gap = abs(one.log_likelihood - other.log_likelihood)
    return one.status == other.status == OK and gap > _CONTENDING


@kernel
def _has_many_peaks(window: Window, theta: FloatArray) -> bool:
    return has_cusps(window, theta) and theta[window.layout.own] < _MANY_PEAKS_DELTA


@kernel
def _is_stale(window: Window) -> bool:
    zeros = 0
    for value in window.returns[window.first : window.first + window.length]:
        zeros += value == 0
    return zeros > _STALE * window.length


@kernel
def _can_restrict(window: Window) -> bool:
    """Whether the model is an EGARCH with an α, and so has the constraint of ``_restrict``."""
    return window.layout.family == EGARCH and window.layout.gamma > window.layout.alpha


@kernel
def _restrict(solver: Solver, imposed: bool) -> None:
    """Impose or lift the last constraint, Σα ≥ 0, under which an EGARCH is stable."""
    solver.limits[-1] = 0.0 if imposed else -1e9
