"""Extreme value theory on the returns themselves."""

from typing import Annotated, Literal

from pydantic import Field

from core.common import Notice
from core.common.models import FloatArray
from core.var import pareto
from core.var.empirical import moments
from core.var.interface import BaseMethod, Outlook, bootstrap
from core.var.windows import Windows


class Gpd(BaseMethod):
    """VaR from a generalised Pareto tail, fitted to the losses above a threshold u.

    VaR = u + σ/ξ ((p n / excesses)^-ξ - 1), where p is 1 - confidence and n the number of returns.
    A confidence outside the tail is refused, and so is a tail of under 10 losses.
    """

    type: Literal["gpd"] = "gpd"
    threshold: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None
    """u as a loss: a log return as a fraction. It takes the place of `threshold_quantile`."""
    threshold_quantile: pareto.ThresholdQuantile = pareto.USUAL_QUANTILE
    """u as a quantile of each window's losses."""

    @property
    def label(self) -> str:
        if self.threshold is not None:
            return f"GPD(u={self.threshold:g})"
        return f"GPD({100 * self.threshold_quantile:g}%)"

    @property
    def minimum(self) -> int:
        if self.threshold is not None:
            return super().minimum
        return pareto.fewest_returns(self.threshold_quantile)

    def check(self, tails: FloatArray, observations: int) -> tuple[Notice, ...]:
        if self.threshold is None:
            pareto.require_within_quantile(tails, self.threshold_quantile)
        return ()

    def fit_seconds(self, observations: float) -> float:
        return pareto.fit_seconds(observations)

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        mean, sd = windows.each(moments)
        fits = windows.each(
            lambda samples: pareto.fit_tails(samples, self.threshold, self.threshold_quantile),
            held=True,
        )
        return Outlook(
            mean,
            sd,
            pareto.tail_risk(fits, tails),
            bootstrap(lambda row: pareto.spliced_pool(windows.sample(row), fits[:, row])),
            lambda: pareto.tail_workings(fits[:, -1], tails),
        )
