"""VaR and ES read off a sample: history, standardised residuals or simulated paths."""

import math

import numpy as np

from core.common import Notice
from core.common.messages import notice
from core.common.models import FloatArray

# With fewer returns than this beyond the quantile, one of them decides it.
_SPARSE_TAIL = 2


def moments(samples: FloatArray) -> FloatArray:
    """Each row's mean and standard deviation."""
    return np.stack([samples.mean(axis=1), samples.std(axis=1, ddof=1)])


def sorted_quantile(ordered: FloatArray, probability: float) -> FloatArray:
    """The linearly interpolated quantile of each sorted row."""
    last = ordered.shape[1] - 1
    position = min(max(probability, 0.0), 1.0) * last
    # 1 - 0.99 is not 0.01 in binary, and must not decide which side of an observation we are on.
    below, weight = divmod(round(position, 9), 1)
    lower, upper = ordered[:, int(below)], ordered[:, min(int(below) + 1, last)]
    quantile: FloatArray = lower + weight * (upper - lower)
    return quantile


def sorted_risk(ordered: FloatArray, tails: FloatArray) -> FloatArray:
    """VaR, and Acerbi and Tasche's ES, of sorted rows: shape (2, tails, rows).

    ES is the mean of exactly the tail's share of the sample, so its last loss counts only in part.
    """
    risk = np.empty((2, len(tails), len(ordered)))
    for level, tail in enumerate(tails):
        size = round(tail * ordered.shape[1], 9)
        weights = np.minimum(size - np.arange(math.ceil(size)), 1) / size
        shortfall = (ordered[:, : len(weights)] * weights).sum(axis=1)
        risk[:, level] = -sorted_quantile(ordered, tail), -shortfall
    return risk


def empirical_risk(samples: FloatArray, tails: FloatArray) -> FloatArray:
    return sorted_risk(np.sort(samples, axis=1), tails)


def sampling_errors(ordered: FloatArray, tails: FloatArray) -> FloatArray:
    """Return the standard errors of ``sorted_risk`` for independent draws, in the same shape."""
    draws = ordered.shape[1]
    errors = np.empty((2, len(tails), len(ordered)))
    for level, tail in enumerate(tails):
        spread = np.sqrt(tail * (1 - tail) / draws)
        gap = sorted_quantile(ordered, tail + spread) - sorted_quantile(ordered, tail - spread)
        beyond = sorted_quantile(ordered, tail)[:, None] - ordered[:, : int(tail * draws)]
        variance = np.square(beyond).sum(axis=1) / draws - (beyond.sum(axis=1) / draws) ** 2
        errors[:, level] = gap / 2, np.sqrt(variance / draws) / tail
    return errors


def sparse_tail_warnings(tails: FloatArray, observations: int) -> tuple[Notice, ...]:
    tail = float(tails.min())
    if round(tail * observations, 9) >= _SPARSE_TAIL:
        return ()
    needed = round(_SPARSE_TAIL / tail)
    return (notice("sparse_tail", confidence=1 - tail, n=observations, needed=needed),)
