"""Finds the highest peak of the likelihood on one window at which the fit can be trusted."""

import math
from typing import NamedTuple

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, factorise, solve
from core.volatility.compiled.cusps import has_cusps, is_on_cusp, move_to_best_cusp
from core.volatility.compiled.forms import APARCH, EGARCH
from core.volatility.compiled.jit import kernel, merged
from core.volatility.compiled.likelihood import BACKCAST, PLAIN, Window, log_likelihood_at
from core.volatility.compiled.optimiser import (
    CONVERGED,
    Solver,
    is_kinked,
    measure_curvature,
    optimise,
)
from core.volatility.compiled.verdicts import (
    NOT_CONVERGED,
    OK,
    WORSE_THAN_CONSTANT,
    fit_status,
    gaussian_log_likelihood,
    is_stable,
)

# Gains in log-likelihood: what a first, rough optimisation may leave; how far behind the best it
# may then be and still be finished; and what counts as no progress.
_ROUGH, _CONTENDING, _STALLED = 1e-3, 2e-2, 1e-5
# A rough optimisation that ends this little behind the best may only have stopped short of it.
_SHORT = 1.0
# While all starts have agreed, a spare start is tried only if it begins this near the best.
_PROMISING = 12.0
# Every so many refits, one of the starts is tried again for a higher peak, and more rarely, a
# wide search looks for a better cusp.
_RESTART_EVERY, _CUSPS_EVERY = 10, 20
# Below this δ, an optimiser that starts on a cusp cannot leave it by following the gradient.
_SHARP_DELTA = 0.8
# Below this δ, the peaks are many and differ by whole units, so a first fit tries every
# perturbation. Above it, it tries a few, and searches widely only where they end near the best.
_MANY_PEAKS_DELTA, _FEW_PERTURBATIONS, _NEAR_BEST = 0.4, 2, 0.1
# The share of zero returns above which a model with several lags is taken to have several peaks.
_STALE = 0.1
_ATTEMPTS = 14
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
    best, curvature, layout = search.best, search.curvature, window.layout
    log_likelihood, status, first, last = -math.inf, NOT_CONVERGED, 1, search.reserve
    restrictable = layout.family == EGARCH and layout.gamma > layout.alpha
    if turn >= 0:
        if restrictable:
            _restrict(solver, abs(dot(best, solver.constraints[-1])) < 1e-9)
        remeasure |= is_kinked(window, solver, curvature)
        log_likelihood, converged = _converge(
            window, solver, best, curvature, tolerance, remeasure, False
        )
        status = fit_status(window, variance, log_likelihood, converged)
    warm = status == OK and log_likelihood > gaussian_log_likelihood(window, variance)
    if warm:
        if turn % _RESTART_EVERY:
            return log_likelihood, status
        first += turn // _RESTART_EVERY % (last - 1)
        last = first + 1
    any_unsound, several_peaks = False, turn < 0 and layout.lags > 1 and _is_stale(window)
    for restricted in range(1 + restrictable):
        if restricted and not any_unsound:
            break
        if restrictable:
            _restrict(solver, restricted == 1)
        for start in range(first, last):
            set_start(window, search, start, variance, search.rival)
            last_resort = status != OK and restricted == restrictable
            if start >= search.spare and (warm or not (several_peaks or last_resort)):
                copy(search.rival[layout.shape :], best[layout.shape :])
                if log_likelihood_at(window, search.rival) < log_likelihood - _PROMISING:
                    continue
            reached, verdict = _optimise_rival(
                window, solver, search, variance, tolerance, log_likelihood, status
            )
            if turn < 0 and verdict == OK and _has_many_peaks(window, search.rival):
                reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
            any_unsound |= verdict != OK
            several_peaks |= verdict == status == OK and abs(reached - log_likelihood) > _CONTENDING
            if _is_better(reached, verdict, log_likelihood, status):
                log_likelihood, status = reached, verdict
                _adopt_rival(search)
    if not warm:
        floor = _constant_variance_log_likelihood(window, solver, search, variance)
        for start in range(search.reserve - 1, len(search.starts)):
            if status == OK and log_likelihood >= floor - _ROUGH * (start >= search.reserve):
                break
            # The first try is from constant variance, which is already in ``rival``.
            if start >= search.reserve:
                set_start(window, search, start, variance, search.rival)
            reached, verdict = _optimise_rival(
                window, solver, search, variance, tolerance, log_likelihood, status
            )
            if _is_better(reached, verdict, log_likelihood, status):
                log_likelihood, status = reached, verdict
                _adopt_rival(search)
        if log_likelihood < floor - _ROUGH:
            status = WORSE_THAN_CONSTANT
    if status == OK and has_cusps(window, best) and not (warm and turn % _CUSPS_EVERY):
        copy(search.rival, best)
        reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
        if _is_better(reached, verdict, log_likelihood, status):
            log_likelihood = reached
            _adopt_rival(search)
        if turn < 0:
            _perturb(window, solver, search, variance, tolerance, log_likelihood)
    return log_likelihood_at(window, best), status


@merged
def _perturb(
    window: Window,
    solver: Solver,
    search: SearchState,
    variance: float,
    tolerance: float,
    log_likelihood: float,
) -> None:
    """Move the best fit's mean off its cusp and optimise again, keeping each higher peak."""
    error = math.sqrt(variance / window.length)
    for perturbation in range(len(search.perturbations)):
        many_peaks = _has_many_peaks(window, search.best)
        if perturbation >= _FEW_PERTURBATIONS and not many_peaks:
            break
        copy(search.rival, search.best)
        add_multiple(search.rival[: window.layout.ma], error, search.perturbations[perturbation])
        reached, verdict = _optimise_rival(
            window, solver, search, variance, tolerance, log_likelihood, OK
        )
        if has_cusps(window, search.rival) and (
            many_peaks or reached > log_likelihood - _NEAR_BEST
        ):
            reached, verdict = _search_cusps(window, solver, search, variance, tolerance)
        if _is_better(reached, verdict, log_likelihood, OK):
            log_likelihood = reached
            _adopt_rival(search)


@merged
def _search_cusps(
    window: Window, solver: Solver, search: SearchState, variance: float, tolerance: float
) -> tuple[float, int]:
    """Move ``search.rival`` to the best cusp in a wide range; return its likelihood and status."""
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = _converge(window, solver, rival, curvature, tolerance, True, True)
    return reached, fit_status(window, variance, reached, converged)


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
def _restrict(solver: Solver, imposed: bool) -> None:
    """Impose or lift the last constraint, Σα ≥ 0, under which an EGARCH is stable."""
    solver.limits[-1] = 0.0 if imposed else -1e9


@kernel
def _is_better(
    log_likelihood: float, status: int, other_log_likelihood: float, other_status: int
) -> bool:
    """Return whether the first fit wins: a sound fit beats one that is not, else the higher."""
    return (
        log_likelihood > other_log_likelihood
        if (status == OK) == (other_status == OK)
        else status == OK
    )


@kernel
def _is_same_peak(search: SearchState) -> bool:
    """Whether the rival is within a fifth of a standard error of the best."""
    distance, best, rival = 0.0, search.best, search.rival
    for i in range(len(best)):
        for j in range(len(best)):
            distance += (rival[i] - best[i]) * search.rival_curvature[i, j] * (rival[j] - best[j])
    return distance < 0.04


@kernel
def _adopt_rival(search: SearchState) -> None:
    copy(search.best, search.rival)
    for i in range(len(search.best)):
        copy(search.curvature[i], search.rival_curvature[i])


@kernel
def _hold(solver: Solver, first: int, last: int, held: bool) -> None:
    for j in range(first, last):
        solver.held[j] = held


@merged
def _optimise_rival(
    window: Window,
    solver: Solver,
    search: SearchState,
    variance: float,
    tolerance: float,
    log_likelihood: float,
    status: int,
) -> tuple[float, int]:
    """Optimise ``search.rival`` roughly, and finish only if it may beat the best fit.

    Returns its log-likelihood and status.
    """
    rival, curvature = search.rival, search.rival_curvature
    reached, converged = _converge(window, solver, rival, curvature, _ROUGH, True, False)
    if converged and status == OK and _CONTENDING < log_likelihood - reached < _SHORT:
        reached, converged = _converge(window, solver, rival, curvature, _ROUGH, True, False)
    behind = reached < log_likelihood - _CONTENDING or (
        reached < log_likelihood and _is_same_peak(search)
    )
    if converged and not (behind and status == OK):
        reached, converged = _converge(window, solver, rival, curvature, tolerance, False, False)
    return reached, fit_status(window, variance, reached, converged)


@merged
def _constant_variance_log_likelihood(
    window: Window, solver: Solver, search: SearchState, variance: float
) -> float:
    """Fit constant variance with the model's mean and law into ``rival``; return its likelihood."""
    layout, rival = window.layout, search.rival
    set_start(window, search, 0, variance, rival)
    _hold(solver, layout.in_mean, layout.shape, True)
    solver.held[layout.omega] = False
    measure_curvature(window, solver, rival, search.rival_curvature)
    log_likelihood, _ = optimise(window, solver, rival, search.rival_curvature, _ROUGH, 30)
    _hold(solver, layout.in_mean, layout.shape, False)
    return log_likelihood


@kernel
def _converge(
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
        _hold(solver, 0, layout.omega, holding)
        on_cusps, moved = holding and has_cusps(window, theta), False
        for turn in range(min(layout.ma, 4) if on_cusps else 0):
            moved |= move_to_best_cusp(window, solver, theta, curvature, 2 * attempt + turn, far)
        if (
            far
            and moved
            and log_likelihood_at(window, theta) > -math.inf
            and not is_on_cusp(window)
        ):
            _hold(solver, 0, layout.omega, False)
            measure_curvature(window, solver, theta, curvature)
        log_likelihood, outcome = optimise(window, solver, theta, curvature, tolerance, iterations)
        _hold(solver, 0, layout.omega, False)
        if outcome == CONVERGED and (not holding or (on_cusps and not (far and moved))):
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
