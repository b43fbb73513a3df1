"""The estimation windows that a method forecasts from: one for a VaR, many for a backtest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.common.models import FloatArray
from core.series import Returns
from core.series.dates import IntArray

BoolArray = NDArray[np.bool_]
Statistics = Callable[[FloatArray], FloatArray]
"""Takes samples as rows, and gives figures whose last axis is the sample."""

# Windows are handled some at a time, so that the working arrays stay in the processor's cache.
_CHUNK_VALUES = 65_536
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Windows:
    """Window ``i`` holds the returns before position ``ends[i]``, the one that it forecasts."""

    returns: Returns
    ends: IntArray
    length: int | None = None
    """None where every window starts at the first return."""
    refit_every: int = 1
    """An optimised fit is held for this many windows."""

    @classmethod
    def whole(cls, returns: Returns) -> "Windows":
        return cls(returns, np.array([len(returns)]))

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def starts(self) -> IntArray:
        return self.ends - (self.length or self.ends)

    @property
    def constant(self) -> BoolArray:
        """The windows in which every return is the same, as during a halt."""
        values = self.returns.values
        changes = np.cumsum(np.abs(np.diff(values, prepend=values[0])) > _ROUNDING)
        unchanged: BoolArray = changes[self.ends - 1] == changes[self.starts]
        return unchanged

    def sample(self, row: int) -> FloatArray:
        end = self.ends[row]
        return self.returns.values[end - (self.length or end) : end]

    def each(
        self,
        statistics: Statistics,
        sample: Callable[[int], FloatArray] | None = None,
        *,
        held: bool = False,
    ) -> FloatArray:
        """The statistics of each window's returns, or of another ``sample`` of it.

        Those that are ``held`` are computed at each refit and kept until the next.
        """
        every, sample = self.refit_every if held else 1, sample or self.sample
        rows = range(0, len(self), every)
        size = max(_CHUNK_VALUES // self.length, 1) if self.length else 1
        chunks = (rows[first : first + size] for first in range(0, len(rows), size))
        figures = [statistics(np.array([sample(row) for row in chunk])) for chunk in chunks]
        return np.concatenate(figures, axis=-1)[..., np.arange(len(self)) // every]
