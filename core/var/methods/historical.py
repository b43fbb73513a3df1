"""Historical simulation."""

from typing import Literal

from core.common import Notice
from core.common.models import FloatArray
from core.var.empirical import empirical_risk, moments, sparse_tail_warnings
from core.var.interface import BaseMethod, MethodWorkings, Outlook, bootstrap
from core.var.windows import Windows


class Historical(BaseMethod):
    """VaR as the sample's linearly interpolated quantile; ES is the mean loss in its tail."""

    type: Literal["historical"] = "historical"

    @property
    def label(self) -> str:
        return "Historical"

    def check(self, tails: FloatArray, observations: int) -> tuple[Notice, ...]:
        return sparse_tail_warnings(tails, observations)

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        mean, sd = windows.each(moments)
        risk = windows.each(lambda samples: empirical_risk(samples, tails))
        return Outlook(mean, sd, risk, bootstrap(windows.sample), MethodWorkings)
