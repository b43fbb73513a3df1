"""The model confidence set of Hansen, Lunde and Nason (2011), on the range statistic.

arch has the same procedure, and the tests compare the two. It resamples one replicate at a time,
which would make ranking, the step that workers cannot share, a large part of a study.
"""

import math

import numpy as np

from core.common.models import FloatArray

REPLICATES = 1000


def confidence_set(losses: FloatArray, seed: int) -> FloatArray:
    """Each row's p-value: it is in the set at every significance level up to that."""
    means = losses.mean(axis=1)
    errors = _resampled_means(losses - means[:, None], seed)
    spreads = np.array([np.sqrt(np.square(errors - own).mean(axis=1)) for own in errors])
    # Identical rows differ by exactly nothing, so any positive spread serves them.
    spreads = np.maximum(spreads, 1e-100)
    worse = (means[:, None] - means) / spreads

    remaining, removed = list(range(len(losses))), []
    while remaining:
        margins = worse[np.ix_(remaining, remaining)].max(axis=1)
        removed.append((remaining.pop(int(margins.argmax())), margins.max()))

    # Putting the rows back, best first, builds each step's largest resampled difference.
    largest, kept, steps = np.zeros(REPLICATES), [], []
    for row, margin in reversed(removed):
        kept.append(row)
        differences = np.abs(errors[kept] - errors[row]) / spreads[row, kept, None]
        largest = np.maximum(largest, differences.max(axis=0))
        steps.append((largest >= margin).mean())
    p_values = np.empty(len(losses))
    p_values[kept[::-1]] = np.maximum.accumulate(steps[::-1])
    return p_values


def _resampled_means(losses: FloatArray, seed: int) -> FloatArray:
    """Each row's mean in every stationary bootstrap sample, whose mean block is √periods long."""
    periods = losses.shape[1]
    generator = np.random.default_rng(seed)
    # A block's sum is a difference of running totals; doubling the sample lets it wrap around.
    totals = np.cumsum(np.vstack([np.zeros(len(losses)), losses.T, losses.T]), axis=0)
    sums, left = np.zeros((REPLICATES, len(losses))), np.full(REPLICATES, periods)
    while left.any():
        starts = generator.integers(periods, size=REPLICATES)
        lengths = np.minimum(generator.geometric(1 / math.isqrt(periods), REPLICATES), left)
        sums += totals.take(starts + lengths, axis=0) - totals.take(starts, axis=0)
        left -= lengths
    return np.ascontiguousarray(sums.T / periods)
