"""Elementary functions that vectorise, as the C library's do not, and small linear algebra."""

import math

import numpy as np

from core.common.models import FloatArray
from core.volatility.compiled.jit import inlined, kernel

_LN2 = math.log(2)
_MANTISSA_BITS = 52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE_BITS = int(np.float64(1).view(np.int64))


@inlined
def log(x: float) -> float:
    """ln x for positive finite x, to a few units in the last place. At 0 it is about -709."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    a = s * s
    b = a * a
    c = b * b
    low = 1 + a / 3 + b * (1 / 5 + a / 7)
    high = 1 / 9 + a / 11 + b * (1 / 13 + a / 15) + c * (1 / 17 + a / 19)
    return float(exponent * _LN2 + 2 * s * (low + c * high))


@inlined
def exp(x: float) -> float:
    """e^x, with x held within ±700."""
    x = 700.0 if x > 700 else -700.0 if x < -700 else x
    doublings = np.rint(x / _LN2)
    r = x - doublings * _LN2
    a = r * r
    b = a * a
    low = 1 + r + a * (1 / 2 + r / 6)
    middle = 1 / 24 + r / 120 + a * (1 / 720 + r / 5040)
    high = 1 / 40320 + r / 362880 + a * (1 / 3628800 + r / 39916800) + b / 479001600
    scale = np.int64(_ONE_BITS + (np.int64(doublings) << _MANTISSA_BITS)).view(np.float64)
    return float((low + b * (middle + b * high)) * scale)


@kernel
def digamma(x: float) -> float:
    shift = 0.0
    while x < 12:
        shift -= 1 / x
        x += 1
    a = 1 / (x * x)
    series = a * (1 / 12 - a * (1 / 120 - a * (1 / 252 - a * (1 / 240 - a / 132))))
    return shift + math.log(x) - 0.5 / x - series


@kernel
def dot(left: FloatArray, right: FloatArray) -> float:
    """Return the dot product over the length of ``left``; ``right`` may be longer."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def add_multiple(target: FloatArray, multiple: float, source: FloatArray) -> None:
    for i in range(len(target)):
        target[i] += multiple * source[i]


@kernel
def copy(target: FloatArray, source: FloatArray) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def fill(target: FloatArray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@kernel
def factorise(matrix: FloatArray, factor: FloatArray, size: int) -> None:
    """Write the Cholesky factor of the leading block. Pivots lost to rounding get a floor."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for m in range(j):
                rest -= factor[i, m] * factor[j, m]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                factor[i, i] = math.sqrt(max(rest, 1e-13 * abs(matrix[i, i]) + 1e-100))


@kernel
def solve(factor: FloatArray, vector: FloatArray) -> None:
    """Overwrite ``vector`` with the solution of the factorised system."""
    size = len(vector)
    for i in range(size):
        rest = vector[i]
        for j in range(i):
            rest -= factor[i, j] * vector[j]
        vector[i] = rest / factor[i, i]
    for i in range(size - 1, -1, -1):
        rest = vector[i]
        for j in range(i + 1, size):
            rest -= factor[j, i] * vector[j]
        vector[i] = rest / factor[i, i]
