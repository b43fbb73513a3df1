"""The log-likelihood of any model, by running its recursion forward over one window.

Only the recursion itself goes observation by observation. Every other stage is a loop that the
processor runs several observations at a time.
"""

import math
from typing import NamedTuple

from core.common.models import FloatArray
from core.volatility.compiled import densities
from core.volatility.compiled.arithmetic import add_multiple, copy, dot, exp, fill, log
from core.volatility.compiled.forms import (
    APARCH,
    CARRY,
    CGARCH,
    EGARCH,
    GED,
    INTERCEPT,
    LEVEL_OPENING,
    NEGATIVE,
    NORMAL,
    OPENING,
    PHI,
    POSITIVE,
    POWER,
    REVERT,
    RHO,
    SKEWED,
    STRIDE,
    ComplexArray,
    ParameterLayout,
    reduce_to_form,
)
from core.volatility.compiled.jit import inlined, kernel

# Rows of ``Window.paths``. PLAIN is the residual before any in-mean term, the PREMIUM, is taken
# off; PENDING is what earlier lags have already added to a state. A row ending in _BAR holds the
# likelihood's derivative with respect to its namesake.
PLAIN, PLAIN_SIZE, RESIDUAL, SIZE, PREMIUM, LEVEL, PENDING, STATE, PRECISION, Z = range(10)
TERM, SLOPE, RESIDUAL_BAR, SIZE_BAR, PREMIUM_BAR, LEVEL_BAR, STATE_BAR, FEEDBACK = range(10, 18)
ROWS = 18

# Entries of ``Window.scalars``.
BACKCAST, BY_NU, BY_SKEW = range(3)


class Window(NamedTuple):
    """The rows of the data that are being fitted, and room to work in."""

    first: int
    length: int
    layout: ParameterLayout
    returns: FloatArray
    mean_design: FloatArray
    """One row for each linear term of the mean."""
    variance_design: FloatArray
    paths: FloatArray
    inputs: ComplexArray
    complex_form: ComplexArray
    form: FloatArray
    form_bar: FloatArray
    scalars: FloatArray


@inlined
def residual_rows(layout: ParameterLayout) -> tuple[int, int]:
    """Return the rows of ``Window.paths`` that hold the residuals and their sizes."""
    return (RESIDUAL, SIZE) if layout.in_mean_power else (PLAIN, PLAIN_SIZE)


@kernel
def log_likelihood_at(window: Window, theta: FloatArray) -> float:
    """Return the log-likelihood at ``theta``, and fill the window's paths.

    It is minus infinity if any variance is not positive and finite.
    """
    layout, paths, n = window.layout, window.paths, window.length
    _plain_residuals(window, theta)
    _set_presample(window, theta)
    level = paths[LEVEL, :n]
    fill(level, window.form[INTERCEPT])
    for j in range(layout.shape - layout.regressors):
        regressor = window.variance_design[j, window.first :]
        add_multiple(level, theta[layout.regressors + j], regressor)
    # Constant arguments let the compiler strip the usual cases of what they do not use.
    if layout.in_mean_power or layout.family == CGARCH:
        _recur(window, theta, layout.family, layout.in_mean_power)
    elif layout.family == EGARCH:
        _recur(window, theta, EGARCH, 0)
    else:
        _recur(window, theta, APARCH, 0)
    if not _standardise(window):
        return -math.inf
    z, terms, slopes = paths[Z, :n], paths[TERM, :n], paths[SLOPE, :n]
    if layout.law == NORMAL:
        rates = densities.normal(z, terms, slopes)
    elif layout.law == GED:
        rates = densities.ged(z, terms, slopes, 1 / theta[layout.shape])
    else:
        skew = theta[layout.shape + 1] if layout.law == SKEWED else 0.0
        rates = densities.skewed_t(z, terms, slopes, 1 / theta[layout.shape], skew)
    window.scalars[BY_NU], window.scalars[BY_SKEW] = rates
    total = 0.0
    for t in range(n):
        total += terms[t]
    return total if math.isfinite(total) else -math.inf


@inlined
def _plain_residuals(window: Window, theta: FloatArray) -> None:
    layout = window.layout
    plain = window.paths[PLAIN, : window.length]
    copy(plain, window.returns[window.first :])
    for j in range(layout.ma):
        add_multiple(plain, -theta[j], window.mean_design[j, window.first :])
    if layout.in_mean > layout.ma:
        for t in range(len(plain)):
            for j in range(min(t, layout.in_mean - layout.ma)):
                plain[t] -= theta[layout.ma + j] * plain[t - 1 - j]


@inlined
def _set_presample(window: Window, theta: FloatArray) -> None:
    """Write the shocks' sizes, the pre-sample values, and the form that follows from them."""
    layout, n, inputs = window.layout, window.length, window.inputs
    plain, sizes = window.paths[PLAIN, :n], window.paths[PLAIN_SIZE, :n]
    rises = falls = 0.0
    if layout.family == APARCH:
        power = theta[layout.own]
        for t in range(n):
            size = exp(power * log(abs(plain[t])))
            sizes[t] = size
            rises += 0.0 if plain[t] < 0 else size
            falls += size if plain[t] < 0 else 0.0
    elif layout.family != EGARCH:
        for t in range(n):
            sizes[t] = plain[t] * plain[t]
    for j in range(layout.size):
        inputs[j] = theta[j]
    variance = window.scalars[BACKCAST] if layout.backcast else dot(plain, plain) / n
    inputs[layout.size] = max(variance, 1e-30)
    inputs[layout.size + 1], inputs[layout.size + 2] = rises / n, falls / n
    reduce_to_form(layout, inputs, window.complex_form)
    for j in range(len(window.form)):
        window.form[j] = window.complex_form[j].real


@inlined
def _recur(window: Window, theta: FloatArray, family: int, in_mean_power: int) -> None:
    """Run the recursion over the window, writing each state.

    What the window contributes to later states and to the next level is left just past the end of
    the rows PENDING and LEVEL.
    """
    layout, paths, form, n = window.layout, window.paths, window.form, window.length
    plain, level, pending, states = paths[PLAIN], paths[LEVEL], paths[PENDING], paths[STATE]
    sizes, premiums = paths[SIZE if in_mean_power else PLAIN_SIZE], paths[PREMIUM]
    fill(pending[: n + layout.lags], 0.0)
    for lag in range(layout.lags):
        pending[lag] = form[STRIDE * lag + OPENING]
    positive, negative, carry, revert = form[POSITIVE], form[NEGATIVE], form[CARRY], form[REVERT]
    power, rho, phi = form[POWER], form[RHO], form[PHI]
    owed, memory = pending[0], form[LEVEL_OPENING]
    for t in range(n):
        q = level[t] + memory if family == CGARCH else level[t]
        v, e = q + owed, plain[t]
        states[t] = v
        if in_mean_power:
            premium = theta[layout.in_mean] * _volatility_power(family, v, power, in_mean_power)
            for j in range(min(t, layout.in_mean - layout.ma)):
                premium -= theta[layout.ma + j] * premiums[t - 1 - j]
            e -= premium
            premiums[t], paths[RESIDUAL, t] = premium, e
        if family == EGARCH:
            size = sizes[t] = abs(e) * exp(-v / 2)
        elif in_mean_power:
            size = sizes[t] = exp(power * log(abs(e))) if family == APARCH else e * e
        else:
            size = sizes[t]
        owed = pending[t + 1] + (negative if e < 0 else positive) * size + carry * v
        if family == CGARCH:
            level[t] = q
            owed -= revert * q
            memory = rho * q + phi * (size - v)
        for lag in range(1, layout.lags):
            at = STRIDE * lag
            weight = form[at + POSITIVE + (e < 0)]
            pending[t + 1 + lag] += weight * size + form[at + CARRY] * v - form[at + REVERT] * q
    pending[n], level[n] = owed, memory


@inlined
def _volatility_power(family: int, state: float, power: float, wanted: int) -> float:
    if family == EGARCH:
        return exp(wanted * state / 2)
    if family == APARCH:
        return exp(wanted * log(state) / power)
    return state if wanted == 2 else math.sqrt(abs(state))


@inlined
def _standardise(window: Window) -> bool:
    """Write 1/σ, z, and -ln σ as the first part of each term; return False if out of range."""
    layout, paths, n = window.layout, window.paths, window.length
    states, precisions, terms = paths[STATE], paths[PRECISION], paths[TERM]
    residuals, z, power = paths[residual_rows(layout)[0]], paths[Z], window.form[POWER]
    lowest, highest = (-200.0, 200.0) if layout.family == EGARCH else (1e-100, 1e100)
    valid = 0
    if layout.family == EGARCH:
        for t in range(n):
            terms[t] = -states[t] / 2
    else:
        for t in range(n):
            terms[t] = -log(states[t]) / power
    for t in range(n):
        precisions[t] = exp(terms[t])
        z[t] = residuals[t] * precisions[t]
        valid += (
            (lowest < states[t]) & (states[t] < highest) & (abs(z[t]) < 1e60) & (terms[t] > -200)
        )
    return valid == n
