"""The two functions that Python calls: fit a run of windows, and evaluate one point."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import copy
from core.volatility.compiled.gradient import differentiate
from core.volatility.compiled.jit import entry_point, kernel, merged
from core.volatility.compiled.likelihood import (
    LEVEL,
    PENDING,
    Window,
    Z,
    log_likelihood_at,
    residual_rows,
)
from core.volatility.compiled.optimiser import Solver
from core.volatility.compiled.search import SearchState, find_peak, fit_least_squares, set_start
from core.volatility.compiled.verdicts import (
    NO_VARIATION,
    NOT_CONVERGED,
    OK,
    WORSE_THAN_CONSTANT,
    fit_status,
    gaussian_log_likelihood,
)

_NO_VARIANCE = 1e-16


class Schedule(NamedTuple):
    """The windows to fit, and how."""

    firsts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    refit_every: int
    tolerance: float
    fall_back: bool
    """Whether a fit that is not sound is replaced."""
    lag_rows: NDArray[np.int64]
    """Rows of the mean's design whose lags, where they reach before a window, are its mean."""
    given: FloatArray
    """Estimates made elsewhere, a row for each refit, to be checked and used. Usually empty."""


class Fits(NamedTuple):
    """The estimator's output, with a row for each window."""

    parameters: FloatArray
    log_likelihoods: FloatArray
    variances: FloatArray
    """The variance of the least-squares residuals."""
    statuses: NDArray[np.int8]
    forms: FloatArray
    memories: FloatArray
    """What the window adds to the next level and to each next state; then its last residuals."""
    standardised: FloatArray
    """The standardised residuals. It has no columns unless they were asked for."""


@entry_point
def evaluate(window: Window, theta: FloatArray, gradient: FloatArray) -> float:
    """Return the log-likelihood at ``theta``, and write its gradient."""
    log_likelihood = log_likelihood_at(window, theta)
    differentiate(window, theta, gradient)
    return log_likelihood


@entry_point
def fit_windows(
    whole: Window, solver: Solver, search: SearchState, schedule: Schedule, fits: Fits
) -> None:
    """Fill ``fits``, starting each fit from the one before.

    With ``fall_back``, a window with no sound fit takes the last sound estimates.
    """
    good, status = -1, OK
    for i in range(len(schedule.firsts)):
        window = Window(schedule.firsts[i], schedule.lengths[i], *whole[2:])
        _fill_lags(window, schedule.lag_rows)
        variance, theta = fit_least_squares(window, solver, search), fits.parameters[i]
        refit, log_likelihood = i // schedule.refit_every, -math.inf
        if i % schedule.refit_every == 0 or status == NO_VARIATION:
            if not variance > _NO_VARIANCE:
                status = NO_VARIATION
            elif len(schedule.given):
                copy(search.best, schedule.given[refit])
                log_likelihood, status = _check(window, search.best, variance)
            else:
                warm = good >= 0
                if warm:
                    copy(search.best, fits.parameters[good])
                turn = refit if warm else -1
                log_likelihood, status = find_peak(
                    window, solver, search, variance, schedule.tolerance, turn, status != OK
                )
            if status == OK or not schedule.fall_back:
                good = i
                copy(theta, search.best)
        verdict = OK
        if good != i:
            verdict = NOT_CONVERGED
            if good >= 0:
                copy(theta, fits.parameters[good])
                log_likelihood = log_likelihood_at(window, theta)
                verdict = fit_status(window, variance, log_likelihood, True)
            if verdict != OK:
                set_start(window, search, 0, max(variance, _NO_VARIANCE), theta)
                log_likelihood = log_likelihood_at(window, theta)
        fits.statuses[i], fits.variances[i] = status if status != OK else verdict, variance
        _record(window, log_likelihood, fits, i)


@kernel
def _fill_lags(window: Window, rows: NDArray[np.int64]) -> None:
    """Set the lagged returns from before the window to the window's mean.

    Windows only move forward, so none reads what an earlier one wrote here.
    """
    if len(rows):
        total = 0.0
        for value in window.returns[window.first : window.first + window.length]:
            total += value
        for lag in range(len(rows)):
            for t in range(window.first, window.first + lag + 1):
                window.mean_design[rows[lag], t] = total / window.length


@merged
def _check(window: Window, theta: FloatArray, variance: float) -> tuple[float, int]:
    if math.isnan(theta[0]):
        return -math.inf, NOT_CONVERGED
    log_likelihood = log_likelihood_at(window, theta)
    status = fit_status(window, variance, log_likelihood, True)
    # The slack is for a t, which even at its limit has a little more kurtosis than a normal.
    if log_likelihood < gaussian_log_likelihood(window, variance) - 2e-3 * window.length:
        status = WORSE_THAN_CONSTANT
    return log_likelihood, status


@kernel
def _record(window: Window, log_likelihood: float, fits: Fits, i: int) -> None:
    layout, paths, n, memory = window.layout, window.paths, window.length, fits.memories[i]
    fits.log_likelihoods[i] = log_likelihood
    copy(fits.forms[i], window.form)
    memory[0] = paths[LEVEL, n]
    copy(memory[1 : 1 + layout.lags], paths[PENDING, n:])
    for j in range(layout.in_mean - layout.ma):
        memory[1 + layout.lags + j] = paths[residual_rows(layout)[0], n - 1 - j]
    copy(fits.standardised[i, :n], paths[Z])
