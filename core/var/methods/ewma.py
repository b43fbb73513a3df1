"""The exponentially weighted moving average of RiskMetrics."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from core.common.messages import notice
from core.common.models import FloatArray
from core.series import Returns
from core.var.interface import ConditionalMethod, Draws, MethodWorkings, Outlook
from core.var.methods.normal import standard_normal_risk
from core.var.windows import Windows
from core.volatility.collapse import find_collapsed
from core.volatility.names import method_name

_DAILY_DECAY = 0.94
_MONTHLY_DECAY = 0.97
_COARSE = ("monthly", "quarterly", "annual")


class Ewma(ConditionalMethod):
    """VaR from a normal distribution with zero mean and an exponentially weighted variance.

    The variance follows h = λ h + (1 - λ) r², and starts at the window's variance.
    """

    type: Literal["ewma"] = "ewma"
    decay: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    """λ, the weight on the last variance. Left out: 0.94, or 0.97 for monthly and coarser data."""

    @property
    def label(self) -> str:
        return self._labelled("EWMA" if self.decay is None else f"EWMA({self.decay:g})")

    def decay_for(self, returns: Returns) -> float:
        """Return the decay that was given, or else the usual one at these returns' frequency."""
        return self.decay or (_MONTHLY_DECAY if returns.frequency in _COARSE else _DAILY_DECAY)

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        decay = self.decay_for(windows.returns)

        def variances(samples: FloatArray) -> FloatArray:
            size, whole = samples.shape[1], samples.var(axis=1, ddof=1)
            weights = (1 - decay) * decay ** np.arange(size - 1, -1, -1)
            return np.stack([whole, decay**size * whole + (samples**2 * weights).sum(axis=1)])

        whole, following = windows.each(variances)
        least = (self.volatility_floor or 0) ** 2 * whole
        sd = np.sqrt(np.maximum(following, least))
        shares = np.divide(sd, np.sqrt(whole), out=np.ones_like(sd), where=whole > 0)
        collapsed = find_collapsed(shares, windows.returns.values, windows.starts, windows.ends)

        def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
            generator = np.random.default_rng(seed)
            total, variance = np.zeros(paths), np.full(paths, sd[row] ** 2)
            for _ in range(horizon):
                step = np.sqrt(variance) * generator.standard_normal(paths)
                total += step
                variance = np.maximum(decay * variance + (1 - decay) * step**2, least[row])
            return Draws(total)

        def workings() -> MethodWorkings:
            warnings = (
                (notice("volatility_collapsed", label=method_name(self.label)),)
                if collapsed[-1]
                else ()
            )
            return MethodWorkings({"decay": decay}, warnings=warnings)

        risk, rows = standard_normal_risk(tails) * sd, np.flatnonzero(collapsed).tolist()
        return Outlook(np.zeros_like(sd), sd, risk, simulate, workings, collapsed=rows)
