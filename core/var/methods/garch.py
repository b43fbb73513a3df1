"""A volatility model with its own law of innovations."""

from typing import Literal

from core.common.models import FloatArray
from core.var.conditional import ModelFits, ModelMethod
from core.var.interface import Outlook


class Garch(ModelMethod):
    """VaR from a volatility model's forecast and the quantile of its fitted distribution.

    VaR = -(next mean + quantile x next volatility).
    """

    type: Literal["garch"] = "garch"

    @property
    def label(self) -> str:
        return self._labelled(self.model.label)

    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        return fits.outlook(fits.innovation_risk(tails))
