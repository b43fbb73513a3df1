"""The variance-covariance method."""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np
from scipy.special import ndtri

from core.common.models import FloatArray
from core.var.empirical import moments
from core.var.interface import BaseMethod, Draws, MethodWorkings, Outlook, shift_and_scale
from core.var.windows import Windows


def standard_normal_risk(tails: FloatArray) -> FloatArray:
    quantile = ndtri(tails)
    density = np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi)
    return np.stack([-quantile, density / tails])[..., None]


def normal_outlook(windows: Windows, tails: FloatArray) -> Outlook:
    mean, sd = windows.each(moments)

    def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
        # Brownian motion's end point is normal, so the steps between need no draws.
        motion = np.sqrt(horizon) * np.random.default_rng(seed).standard_normal(paths)
        return Draws(horizon * mean[row] + sd[row] * motion)

    risk = shift_and_scale(mean, sd, standard_normal_risk(tails))
    return Outlook(
        mean, sd, risk, simulate, lambda: MethodWorkings({"mean": mean[-1], "sd": sd[-1]})
    )


class Normal(BaseMethod):
    """VaR from a normal distribution with the sample's mean and standard deviation.

    VaR = -(mean + z sd), where z is the normal quantile at 1 - confidence, and sd divides by n - 1.
    """

    type: Literal["normal"] = "normal"
    stepwise: ClassVar[bool] = False

    @property
    def label(self) -> str:
        return "Normal"

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        return normal_outlook(windows, tails)
