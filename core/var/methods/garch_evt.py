"""Extreme value theory on a volatility model's residuals (McNeil and Frey, 2000)."""

from typing import ClassVar, Literal

from core.common import Notice
from core.common.models import FloatArray
from core.var import pareto
from core.var.conditional import ModelFits, ModelMethod
from core.var.interface import Outlook


class GarchEvt(ModelMethod):
    """VaR from a volatility model's forecast and a Pareto tail of its standardised residuals.

    A confidence below `threshold_quantile` is refused.
    """

    type: Literal["garch_evt"] = "garch_evt"
    threshold_quantile: pareto.ThresholdQuantile = pareto.USUAL_QUANTILE
    """The tail starts at this quantile of the standardised losses."""
    uses_residuals: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return self._labelled(f"EVT({100 * self.threshold_quantile:g}%) {self.model.label}")

    @property
    def minimum(self) -> int:
        for_tail = self.model.mean.ar + pareto.fewest_returns(self.threshold_quantile)
        return max(super().minimum, for_tail)

    def check(self, tails: FloatArray, observations: int) -> tuple[Notice, ...]:
        pareto.require_within_quantile(tails, self.threshold_quantile)
        return ()

    def fit_seconds(self, observations: float) -> float:
        return pareto.fit_seconds(observations)

    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        fitted = fits.windows.each(
            lambda residuals: pareto.fit_tails(residuals, None, self.threshold_quantile),
            fits.residuals,
            held=True,
        )
        return fits.outlook(
            pareto.tail_risk(fitted, tails),
            pool=lambda row: pareto.spliced_pool(fits.residuals(row), fitted[:, row]),
            tail=lambda: pareto.tail_workings(fitted[:, -1], tails),
        )
