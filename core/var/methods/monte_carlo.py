"""Monte Carlo on the sample's moments."""

from typing import ClassVar, Literal

from core.common.models import FloatArray
from core.var.interface import BaseMethod, Outlook
from core.var.methods.normal import normal_outlook
from core.var.windows import Windows


class MonteCarlo(BaseMethod):
    """VaR from simulated geometric Brownian motion.

    Its log returns have the sample's mean and standard deviation.
    """

    type: Literal["monte_carlo"] = "monte_carlo"
    simulates: ClassVar[bool] = True
    stepwise: ClassVar[bool] = False

    @property
    def label(self) -> str:
        return "Monte Carlo"

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        return normal_outlook(windows, tails)
