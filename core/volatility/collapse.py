"""When a forecast of volatility has collapsed: it measures a pause in trading, and not the risk."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.common.models import FloatArray

# Shares of the sample's volatility. A calm but liquid market can rightly fall below the second.
_ALWAYS, _IF_THIN = 0.1, 0.4
_MANY_ZEROS = 0.05
_RECENT, _RECENTLY_STILL = 20, 0.25
_STILL = 0.01


def is_thin(returns: FloatArray) -> bool:
    """Return whether the price often stood still, over the whole sample or at its end."""
    still = np.abs(returns[-_RECENT:]) <= _STILL * returns.std()
    return bool(np.mean(returns == 0) >= _MANY_ZEROS or still.mean() >= _RECENTLY_STILL)


def find_collapsed(
    shares: ArrayLike, returns: FloatArray, starts: ArrayLike, ends: ArrayLike
) -> NDArray[np.bool_]:
    """Return whether each forecast has collapsed, given it as a share of its window's volatility.

    Window i is ``returns[starts[i]:ends[i]]``. The result has the shape of ``shares``.
    """
    ratios, firsts, lasts = np.atleast_1d(shares, starts, ends)
    collapsed = ratios < _ALWAYS
    for row in np.flatnonzero(~collapsed & (ratios < _IF_THIN)):
        collapsed[row] = is_thin(returns[firsts[row] : lasts[row]])
    return np.reshape(collapsed, np.shape(shares))
