"""Filtered historical simulation."""

from typing import ClassVar, Literal

from core.common import Notice
from core.common.models import FloatArray
from core.var.conditional import ModelFits, ModelMethod
from core.var.empirical import empirical_risk, sparse_tail_warnings
from core.var.interface import Outlook


class FilteredHistorical(ModelMethod):
    """VaR from a volatility model's forecast and the quantile of its standardised residuals."""

    type: Literal["filtered_historical"] = "filtered_historical"
    uses_residuals: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return self._labelled(f"FHS {self.model.label}")

    def check(self, tails: FloatArray, observations: int) -> tuple[Notice, ...]:
        return sparse_tail_warnings(tails, observations)

    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        risk = fits.windows.each(lambda residuals: empirical_risk(residuals, tails), fits.residuals)
        return fits.outlook(risk, pool=fits.residuals)
