"""The recursion that every variance equation is a case of, and its four families.

    v_t = q_t + Σ_i (w_i(sign e) M + carry_i v - revert_i q)_{t-i}
    q_t = intercept + Σ π x_t + ρ q_{t-1} + φ (M - v)_{t-1}

The state v is σ^power and the shock's size M is |e|^power, except in EGARCH, where they are ln h
and |z|. Only CGARCH has ρ, φ and ``revert``. A *form* is the array of these coefficients.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.volatility.compiled.jit import kernel

ComplexArray = NDArray[np.complex128]

GJR, EGARCH, APARCH, CGARCH = range(4)
NORMAL, STUDENT, GED, SKEWED = range(4)

# A form is these five entries and then the next five for each lag. The openings are what the
# time before the sample contributes to q, and to v at that lag.
INTERCEPT, POWER, RHO, PHI, LEVEL_OPENING = range(5)
POSITIVE, NEGATIVE, CARRY, REVERT, OPENING = range(5, 10)
STRIDE = 5

MEAN_SIZE = math.sqrt(2 / math.pi)


class ParameterLayout(NamedTuple):
    """A model as integers, which is how compiled code reads it.

    From ``ma`` on, each field is the index in ``theta`` at which that group of parameters begins.
    The mean's linear terms come first, so ``ma`` is also their number.
    """

    family: int
    """GJR, EGARCH, APARCH or CGARCH: the case of the recursion."""
    law: int
    backcast: bool
    in_mean_power: int
    """The power of σ in the mean; 0 for none."""
    lags: int
    ma: int
    in_mean: int
    omega: int
    alpha: int
    gamma: int
    beta: int
    own: int
    """The family's own parameters: δ, or ρ and φ."""
    regressors: int
    shape: int
    """The distribution's parameters: 1/ν, which is easier to optimise than ν, then the skew."""
    size: int


@kernel
def reduce_to_form(layout: ParameterLayout, inputs: ComplexArray, form: ComplexArray) -> None:
    """Write into ``form`` the recursion's coefficients for the parameters in ``inputs``.

    ``inputs`` ends with three pre-sample values: the variance, and the sums of M over rises and
    over falls, each divided by the sample's length. The arithmetic is complex so that a tiny
    imaginary step gives exact derivatives.
    """
    family = layout.family
    variance, rises, falls = inputs[layout.size], inputs[layout.size + 1], inputs[layout.size + 2]
    power, state = 2 + 0j, variance
    if family == EGARCH:
        power, state = 1 + 0j, cmath.log(variance)
    elif family == APARCH:
        power = inputs[layout.own]
        state = cmath.exp(cmath.log(variance) * power * 0.5)
    form[INTERCEPT], form[POWER] = inputs[layout.omega], power
    form[RHO] = inputs[layout.own] if family == CGARCH else 0j
    form[PHI] = inputs[layout.own + 1] if family == CGARCH else 0j
    form[LEVEL_OPENING] = form[RHO] * state
    opening = 0j
    for lag in range(layout.lags - 1, -1, -1):
        alpha = inputs[layout.alpha + lag] if layout.alpha + lag < layout.gamma else 0j
        gamma = inputs[layout.gamma + lag] if layout.gamma + lag < layout.beta else 0j
        beta = inputs[layout.beta + lag] if layout.beta + lag < layout.own else 0j
        revert = 0j
        if family == EGARCH:
            positive, negative, shock = alpha + gamma, alpha - gamma, alpha * MEAN_SIZE
            form[INTERCEPT] -= alpha * MEAN_SIZE
        elif family == APARCH:
            positive = alpha * cmath.exp(power * cmath.log(1 - gamma))
            negative = alpha * cmath.exp(power * cmath.log(1 + gamma))
            shock = alpha * state if layout.backcast else positive * rises + negative * falls
        else:
            positive, negative, shock = alpha, alpha + gamma, (alpha + gamma * 0.5) * state
            if family == CGARCH:
                revert = alpha + gamma * 0.5 + beta
        opening += shock + (beta - revert) * state
        at = STRIDE * lag
        form[at + POSITIVE], form[at + NEGATIVE], form[at + CARRY] = positive, negative, beta
        form[at + REVERT], form[at + OPENING] = revert, opening
