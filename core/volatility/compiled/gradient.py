"""The likelihood's exact gradient, by running the recursion backward.

One backward pass serves every parameter, so a gradient costs about as much as the likelihood.
"""

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import add_multiple, dot, fill, log
from core.volatility.compiled.forms import (
    APARCH,
    CARRY,
    CGARCH,
    EGARCH,
    GJR,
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
    reduce_to_form,
)
from core.volatility.compiled.jit import inlined, kernel
from core.volatility.compiled.likelihood import (
    BY_NU,
    BY_SKEW,
    FEEDBACK,
    LEVEL,
    LEVEL_BAR,
    PLAIN,
    PLAIN_SIZE,
    PRECISION,
    PREMIUM,
    PREMIUM_BAR,
    RESIDUAL_BAR,
    SIZE_BAR,
    SLOPE,
    STATE,
    STATE_BAR,
    Window,
    Z,
    residual_rows,
)

_IMAGINARY_STEP = 1e-40


@kernel
def differentiate(window: Window, theta: FloatArray, gradient: FloatArray) -> None:
    """Write the gradient at ``theta``, whose log-likelihood must be the last one computed."""
    layout = window.layout
    fill(gradient, 0.0)
    fill(window.form_bar, 0.0)
    _direct_effects(window, theta)
    if layout.in_mean_power or layout.family == CGARCH:
        _recur_backward(window, theta, layout.family, layout.in_mean_power)
    elif layout.family == EGARCH:
        _recur_backward(window, theta, EGARCH, 0)
    else:
        _recur_backward(window, theta, GJR, 0)
    _form_effects(window, gradient)
    if layout.family == APARCH:
        _power_effects(window)
    presample = _through_form(window, gradient)
    _mean_effects(window, theta, presample, gradient)
    if layout.law != NORMAL:
        gradient[layout.shape] = -window.scalars[BY_NU] / theta[layout.shape] ** 2
    if layout.law == SKEWED:
        gradient[layout.shape + 1] = window.scalars[BY_SKEW]


@inlined
def _direct_effects(window: Window, theta: FloatArray) -> None:
    """Write each term's derivatives by its own residual and state, and the in-mean term's."""
    layout, paths, power = window.layout, window.paths, window.form[POWER]
    slopes, z, states, precisions = paths[SLOPE], paths[Z], paths[STATE], paths[PRECISION]
    residual_bar, state_bar, feedback = paths[RESIDUAL_BAR], paths[STATE_BAR], paths[FEEDBACK]
    logarithmic = layout.family == EGARCH
    for t in range(window.length):
        residual_bar[t] = slopes[t] * precisions[t]
        state_bar[t] = -(1 + slopes[t] * z[t]) / (2.0 if logarithmic else power * states[t])
    if layout.in_mean_power:
        price, squared = layout.in_mean_power * theta[layout.in_mean], layout.in_mean_power == 2
        for t in range(window.length):
            inverse = precisions[t] * precisions[t] if squared else precisions[t]
            feedback[t] = price / (inverse * (2.0 if logarithmic else power * states[t]))


@inlined
def _recur_backward(window: Window, theta: FloatArray, family: int, in_mean_power: int) -> None:
    """Add to the derivatives by each state, size, level and premium their effect on later terms."""
    layout, paths, form, n = window.layout, window.paths, window.form, window.length
    residual_row, size_row = residual_rows(layout)
    residuals, sizes, size_bar = paths[residual_row], paths[size_row], paths[SIZE_BAR]
    state_bar, level_bar, premium_bar = paths[STATE_BAR], paths[LEVEL_BAR], paths[PREMIUM_BAR]
    positive, negative, carry, revert = form[POSITIVE], form[NEGATIVE], form[CARRY], form[REVERT]
    power, rho, phi = form[POWER], form[RHO], form[PHI]
    fill(state_bar[n : n + layout.lags], 0.0)
    later = later_level = level_bar[n] = 0.0
    for back in range(n):
        t = max(n - 1 - back, 0)
        e = residuals[t]
        by_size = (negative if e < 0 else positive) * later
        by_state, by_level = state_bar[t] + carry * later, -revert * later
        for lag in range(1, layout.lags):
            at, further = STRIDE * lag, state_bar[t + 1 + lag]
            by_size += form[at + POSITIVE + (e < 0)] * further
            by_state += form[at + CARRY] * further
            by_level -= form[at + REVERT] * further
        if family == CGARCH:
            by_size += phi * later_level
            by_state -= phi * later_level
        elif family == EGARCH:
            by_state -= by_size * sizes[t] / 2
        if in_mean_power:
            size_rate = power * sizes[t] / e if e != 0 else 0.0
            by_premium = -paths[RESIDUAL_BAR, t] - by_size * size_rate
            for j in range(min(back, layout.in_mean - layout.ma)):
                by_premium -= theta[layout.ma + j] * premium_bar[t + 1 + j]
            premium_bar[t] = by_premium
            by_state += by_premium * paths[FEEDBACK, t]
        if family == CGARCH:
            later_level = level_bar[t] = by_level + by_state + rho * later_level
        size_bar[t] = by_size
        later = state_bar[t] = by_state


@inlined
def _form_effects(window: Window, gradient: FloatArray) -> None:
    """Write the derivatives by the form's entries, and the gradient of the variance regressors."""
    layout, paths, form_bar, n = window.layout, window.paths, window.form_bar, window.length
    residual_row, size_row = residual_rows(layout)
    residuals, sizes, states = paths[residual_row], paths[size_row, :n], paths[STATE, :n]
    levels = paths[LEVEL, :n]
    level_bar = paths[LEVEL_BAR if layout.family == CGARCH else STATE_BAR]
    for lag in range(layout.lags):
        at, later = STRIDE * lag, paths[STATE_BAR, lag + 1 :]
        rises = falls = carried = 0.0
        for t in range(n):
            effect = later[t] * sizes[t]
            rises += 0.0 if residuals[t] < 0 else effect
            falls += effect if residuals[t] < 0 else 0.0
            carried += later[t] * states[t]
        form_bar[at + POSITIVE], form_bar[at + NEGATIVE] = rises, falls
        form_bar[at + CARRY], form_bar[at + OPENING] = carried, paths[STATE_BAR, lag]
        if layout.family == CGARCH:
            form_bar[at + REVERT] = -dot(levels, later)
    total = 0.0
    for t in range(n):
        total += level_bar[t]
    form_bar[INTERCEPT] = total
    if layout.family == CGARCH:
        later = level_bar[1:]
        form_bar[RHO], form_bar[PHI] = dot(levels, later), dot(sizes, later) - dot(states, later)
        form_bar[LEVEL_OPENING] = level_bar[0]
    for j in range(layout.shape - layout.regressors):
        regressor = window.variance_design[j, window.first :]
        gradient[layout.regressors + j] = dot(level_bar[:n], regressor)


@inlined
def _power_effects(window: Window) -> None:
    """Write the derivative by APARCH's δ, which changes each size and each state's σ."""
    layout, paths, power = window.layout, window.paths, window.form[POWER]
    sizes, size_bar, states = paths[residual_rows(layout)[1]], paths[SIZE_BAR], paths[STATE]
    slopes, z = paths[SLOPE], paths[Z]
    total = 0.0
    for t in range(window.length):
        total += size_bar[t] * sizes[t] * log(sizes[t])
        total += (1 + slopes[t] * z[t]) * log(states[t]) / power
    if layout.in_mean_power:
        premium_bar, feedback = paths[PREMIUM_BAR], paths[FEEDBACK]
        for t in range(window.length):
            total -= premium_bar[t] * feedback[t] * states[t] * log(states[t])
    window.form_bar[POWER] = total / power


@inlined
def _through_form(window: Window, gradient: FloatArray) -> tuple[float, float, float]:
    """Carry the form's derivatives to the parameters; return those of the pre-sample figures."""
    for j in range(window.layout.omega, window.layout.regressors):
        gradient[j] = _input_effect(window, j)
    at = window.layout.size
    if window.layout.backcast:
        return 0.0, 0.0, 0.0
    if window.layout.family != APARCH:
        return _input_effect(window, at), 0.0, 0.0
    return _input_effect(window, at), _input_effect(window, at + 1), _input_effect(window, at + 2)


@kernel
def _input_effect(window: Window, index: int) -> float:
    value = window.inputs[index]
    window.inputs[index] = complex(value.real, _IMAGINARY_STEP)
    reduce_to_form(window.layout, window.inputs, window.complex_form)
    window.inputs[index] = value
    total = 0.0
    for j in range(len(window.form_bar)):
        total += window.form_bar[j] * window.complex_form[j].imag
    return total / _IMAGINARY_STEP


@inlined
def _mean_effects(
    window: Window, theta: FloatArray, presample: tuple[float, float, float], gradient: FloatArray
) -> None:
    """Write the gradient of the mean's parameters, which act through the residuals.

    ``presample`` holds the derivatives by the three pre-sample values, which the residuals set too.
    """
    layout, paths, n, power = window.layout, window.paths, window.length, window.form[POWER]
    residual_row, size_row = residual_rows(layout)
    residuals, sizes, size_bar = paths[residual_row], paths[size_row], paths[SIZE_BAR]
    plain, plain_bar = paths[PLAIN, :n], paths[RESIDUAL_BAR, :n]
    for t in range(n):
        plain_bar[t] += size_bar[t] * power * sizes[t] / residuals[t] if residuals[t] != 0 else 0.0
    add_multiple(plain_bar, 2 * presample[0] / n, plain)
    if layout.family == APARCH and not layout.backcast:
        sizes, total = paths[PLAIN_SIZE], 0.0
        for t in range(n):
            effect = (presample[2] if plain[t] < 0 else presample[1]) * sizes[t] / n
            plain_bar[t] += effect * power / plain[t] if plain[t] != 0 else 0.0
            total += effect * log(sizes[t])
        gradient[layout.own] += total / power
    order = layout.in_mean - layout.ma
    if order:
        for t in range(n - 1, -1, -1):
            for j in range(min(n - 1 - t, order)):
                plain_bar[t] -= theta[layout.ma + j] * plain_bar[t + 1 + j]
    for j in range(layout.ma):
        gradient[j] = -dot(plain_bar, window.mean_design[j, window.first :])
    premium_bar = paths[PREMIUM_BAR, :n]
    for j in range(order):
        gradient[layout.ma + j] = -dot(plain_bar[j + 1 :], plain)
        if layout.in_mean_power:
            gradient[layout.ma + j] -= dot(premium_bar[j + 1 :], paths[PREMIUM])
    if layout.in_mean_power:
        precisions, total, squared = paths[PRECISION], 0.0, layout.in_mean_power == 2
        for t in range(n):
            total += premium_bar[t] / (precisions[t] * precisions[t] if squared else precisions[t])
        gradient[layout.in_mean] = total
