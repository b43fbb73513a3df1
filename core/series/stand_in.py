"""What a holding earns before it is listed, and whether that misstates the portfolio's risk."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from core.common.messages import Notice, notice
from core.common.models import FloatArray
from core.series.aggregation import additive
from core.series.data import Aggregation
from core.series.dates import IntArray

_FEWEST_RETURNS = 20
_NOTABLE_WEIGHT = 0.1
# The volatility with stand-ins, as a share of the true one.
_FAR_TOO_LOW, _TOO_LOW, _TOO_HIGH = 0.8, 0.9, 1.25


def stand_in(
    table: FloatArray, listed: IntArray, sizes: FloatArray, aggregation: Aggregation
) -> None:
    """Give each holding, until it is listed, the weighted mean return of those that are."""
    present = np.cumsum(np.bincount(listed, sizes, minlength=table.shape[1]))
    total = sizes @ additive(table, aggregation)
    mean = np.divide(total, present, out=np.zeros_like(total), where=present > 0)
    if aggregation == "exact":
        with np.errstate(divide="ignore", invalid="ignore"):  # refused once the sum is taken
            mean = np.log1p(mean)
    for row, first in zip(table, listed, strict=True):
        row[:first] = mean[:first]


def stand_in_warnings(
    table: FloatArray, listed: IntArray, weights: FloatArray, aggregation: Aggregation
) -> Iterator[Notice]:
    """Yield a warning if the stand-ins in ``table`` change the portfolio's volatility much.

    Each earlier mix of holdings is tried on the days when all are listed, and counts for as long as
    it stood in. A holding with too few returns for that keeps its stand-in.
    """
    length, sizes = table.shape[1], np.abs(weights)
    judged = listed <= max(length - _FEWEST_RETURNS, 0)
    if (unjudged := sizes[~judged].sum()) > _NOTABLE_WEIGHT * sizes.sum():
        share = unjudged / sizes.sum()
        yield notice("stand_in_risk-unknown", "before_listing", share=share, n=_FEWEST_RETURNS)
    if not (start := listed[judged].max(initial=0)):
        return
    shared = additive(table[:, start:], aggregation)
    if not np.isfinite(shared).all() or not (true := (weights @ shared).var()):
        return
    held, by_size = np.zeros((2, length - start))
    variance = true * (length - start)
    for first, following in pairwise(np.unique(listed[judged])):
        new, absent = listed == first, listed > first
        held += weights[new] @ shared[new]
        by_size += sizes[new] @ shared[new]
        if present := sizes[~absent].sum():
            mix = held + weights[absent].sum() * by_size / present
            variance += mix.var() * (following - first)
    ratio = np.sqrt(variance / length / true)
    if not _TOO_LOW <= ratio <= _TOO_HIGH:
        key = "stand_in_risk" + "-far" * bool(ratio < _FAR_TOO_LOW)
        yield notice(key, "before_listing", ratio=ratio, n=length - start)
