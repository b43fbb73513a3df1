"""The exponentially weighted moving average of RiskMetrics."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from core.common.models import FloatArray
from core.var.interface import BaseMethod, Draws, MethodWorkings, Outlook
from core.var.methods.normal import standard_normal_risk
from core.var.windows import Windows

_DAILY_DECAY = 0.94
_MONTHLY_DECAY = 0.97
_COARSE = ("monthly", "quarterly", "annual")


class Ewma(BaseMethod):
    """VaR from a normal distribution with zero mean and an exponentially weighted variance.

    The variance follows h = λ h + (1 - λ) r², and starts at the window's variance.
    """

    type: Literal["ewma"] = "ewma"
    decay: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    """λ, the weight on the last variance. Left out: 0.94, or 0.97 for monthly and coarser data."""

    @property
    def label(self) -> str:
        return "EWMA" if self.decay is None else f"EWMA({self.decay:g})"

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        coarse = windows.returns.frequency in _COARSE
        decay = self.decay or (_MONTHLY_DECAY if coarse else _DAILY_DECAY)

        def next_variance(samples: FloatArray) -> FloatArray:
            size = samples.shape[1]
            weights = (1 - decay) * decay ** np.arange(size - 1, -1, -1)
            start = decay**size * samples.var(axis=1, ddof=1)
            variance: FloatArray = start + (samples**2 * weights).sum(axis=1)
            return variance

        sd = np.sqrt(windows.each(next_variance))

        def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
            generator = np.random.default_rng(seed)
            total, variance = np.zeros(paths), np.full(paths, sd[row] ** 2)
            for _ in range(horizon):
                step = np.sqrt(variance) * generator.standard_normal(paths)
                total += step
                variance = decay * variance + (1 - decay) * step**2
            return Draws(total)

        risk = standard_normal_risk(tails) * sd
        return Outlook(
            np.zeros_like(sd), sd, risk, simulate, lambda: MethodWorkings({"decay": decay})
        )
