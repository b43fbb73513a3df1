"""Monte Carlo on a volatility model."""

from typing import ClassVar, Literal

from core.common.models import FloatArray
from core.var.conditional import ModelFits, ModelMethod
from core.var.interface import Outlook


class GarchMonteCarlo(ModelMethod):
    """VaR from simulated paths of a volatility model, with shocks from its fitted distribution."""

    type: Literal["garch_monte_carlo"] = "garch_monte_carlo"
    simulates: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return self._labelled(f"MC {self.model.label}")

    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        return fits.outlook(fits.innovation_risk(tails))
