"""A Laplace distribution with the sample's mean and standard deviation."""

from typing import Literal

import numpy as np

from core.common.models import FloatArray
from core.var.empirical import moments
from core.var.interface import BaseMethod, MethodWorkings, Outlook, bootstrap, shift_and_scale
from core.var.windows import Windows


class Laplace(BaseMethod):
    type: Literal["laplace"] = "laplace"

    @property
    def label(self) -> str:
        return "Laplace"

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        mean, sd = windows.each(moments)
        var = -np.log(2 * tails)
        risk = shift_and_scale(mean, sd, np.stack([var, var + 1])[..., None] / np.sqrt(2))
        return Outlook(mean, sd, risk, bootstrap(windows.sample), MethodWorkings)
