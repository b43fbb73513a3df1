"""Log densities of the unit-variance laws, with their derivatives.

Each function adds ln f(z) to ``terms``, writes d ln f / dz to ``slopes``, and returns the
derivatives of the sum with respect to ν and to the skew.
"""

import math

from core.common.models import FloatArray
from core.volatility.compiled.arithmetic import digamma, exp, log
from core.volatility.compiled.jit import kernel

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@kernel
def normal(z: FloatArray, terms: FloatArray, slopes: FloatArray) -> tuple[float, float]:
    for t in range(len(z)):
        terms[t] -= _LOG_ROOT_TWO_PI + z[t] * z[t] / 2
        slopes[t] = -z[t]
    return 0.0, 0.0


@kernel
def ged(z: FloatArray, terms: FloatArray, slopes: FloatArray, nu: float) -> tuple[float, float]:
    """f(z) = exp(-|z/s|^ν) / (2 s Γ(1 + 1/ν)), where s² = Γ(1/ν) / Γ(3/ν)."""
    log_scale = (math.lgamma(1 / nu) - math.lgamma(3 / nu)) / 2
    constant = -math.log(2.0) - log_scale - math.lgamma(1 + 1 / nu)
    depths = weighted = 0.0
    for t in range(len(z)):
        distance = log(abs(z[t])) - log_scale
        depth = exp(nu * distance)
        terms[t] += constant - depth
        slopes[t] = -nu * depth / z[t] if z[t] != 0 else 0.0
        depths += depth
        weighted += depth * distance
    scale_rate = (3 * digamma(3 / nu) - digamma(1 / nu)) / (2 * nu * nu)
    constant_rate = digamma(1 + 1 / nu) / (nu * nu) - scale_rate
    return len(z) * constant_rate - weighted + nu * scale_rate * depths, 0.0


@kernel
def skewed_t(
    z: FloatArray, terms: FloatArray, slopes: FloatArray, nu: float, skew: float
) -> tuple[float, float]:
    """Hansen's f(z) = b c (1 + r² / (ν - 2))^(-(ν + 1) / 2), where r = (b z + a) / (1 ± skew).

    With no skew this is Student's t.
    """
    log_c = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    a_by_skew = 4 * math.exp(log_c) * (nu - 2) / (nu - 1)
    a = skew * a_by_skew
    b = math.sqrt(1 + 3 * skew * skew - a * a)
    constant, left, right = log_c + math.log(b), 1 / (1 - skew), 1 / (1 + skew)
    logs = by_r = by_a = by_b = by_side = 0.0
    for t in range(len(z)):
        x = b * z[t] + a
        side = left if x < 0 else right
        r = x * side
        base = 1 + r * r / (nu - 2)
        log_base = log(base)
        terms[t] += constant - (nu + 1) / 2 * log_base
        by_x = -(nu + 1) / (nu - 2) * r * side / base
        slopes[t] = b * by_x
        logs += log_base
        by_r += by_x * x
        by_a += by_x
        by_b += by_x * z[t]
        by_side -= by_x * abs(r)
    by_b += len(z) / b
    by_a -= by_b * a / b
    c_rate = (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2
    a_rate = a * (c_rate + 1 / (nu - 2) - 1 / (nu - 1))
    by_nu = len(z) * c_rate - logs / 2 - by_r / (2 * (nu - 2)) + by_a * a_rate
    return by_nu, by_side + by_a * a_by_skew + by_b * 3 * skew / b
