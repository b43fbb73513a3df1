"""What every VaR method is: a specification that turns windows of returns into an outlook."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from core.common import Model, Notice
from core.common.models import FloatArray
from core.var.windows import Windows

HorizonRule = Literal["sqrt_time", "root_sum_square", "simulated"]


class Draws(NamedTuple):
    totals: FloatArray
    """Each path's cumulative return."""
    warnings: tuple[Notice, ...] = ()


Simulator = Callable[[int, int, int, Sequence[int]], Draws]
"""Called with a window's row, the horizon, the number of paths and a seed."""


class TailFit(Model):
    """A generalised Pareto distribution fitted to the losses above a threshold."""

    threshold: float
    """The loss at which the tail starts; for `garch_evt`, in standard deviations."""
    excesses: int
    shape: float
    scale: float


@dataclass(frozen=True)
class MethodWorkings:
    """What a method estimated on one window."""

    parameters: dict[str, float] = field(default_factory=dict)
    tail: TailFit | None = None
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class Outlook:
    """A method's forecasts for the periods after each window, as log returns in fractions.

    NaN marks a figure that does not exist.
    """

    mean: FloatArray
    volatility: FloatArray
    risk: FloatArray
    """One-period VaR and ES: shape (2, tail probabilities, windows)."""
    simulate: Simulator
    workings: Callable[[], MethodWorkings]
    """Returns what was estimated on the last window, or raises ``InputError`` if its fit failed."""
    steps: Callable[[int], FloatArray] | None = None
    """Each step's mean and volatility to a horizon, shape (2, steps, windows); None if flat."""
    failures: Mapping[int, int] = field(default_factory=dict)
    """By row, the volatility engine's status where the fit failed and an earlier one was used."""
    collapsed: Sequence[int] = ()
    """The rows whose forecast of volatility has collapsed, as it does on stale prices."""


class BaseMethod(Model):
    """The base of the VaR methods. A method holds its settings, and forecasts from windows."""

    simulates: ClassVar[bool] = False
    """Whether even the one-period figures are read off simulated paths."""
    stepwise: ClassVar[bool] = True
    """Whether a path takes a draw for each period, and not one for the whole horizon."""

    @property
    @abstractmethod
    def label(self) -> str:
        """A short name with the method's settings, for tables."""

    @property
    def minimum(self) -> int:
        """The fewest returns that the method accepts."""
        return 20

    @property
    def advised(self) -> int:
        """The fewest returns that get no warning of a short sample."""
        return 100

    @property
    def default_rule(self) -> HorizonRule:
        """How one period is taken to a longer horizon, where the request does not say."""
        return "simulated" if self.simulates else "sqrt_time"

    def check(self, tails: FloatArray, observations: int) -> tuple[Notice, ...]:
        """Return warnings about these tail probabilities, for samples of this many returns.

        A tail probability is 1 - confidence. Raises ``InputError`` for one that is out of reach.
        """
        return ()

    def fit_seconds(self, observations: float) -> float:
        """Return the rough seconds of the method's own optimisation, if any, on one such window."""
        return 0.0

    @abstractmethod
    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        """Return the forecasts after each window, at each tail probability (1 - confidence)."""


class ConditionalMethod(BaseMethod):
    """The base of the VaR methods that follow the current volatility."""

    volatility_floor: Annotated[float, Field(ge=0, le=1)] | None = None
    """The least volatility forecast, as a share of the sample's; 0.7 suits a thinly traded share.
    Left out there is none, except in a risk factor's automatic choice for such a share."""

    def _labelled(self, name: str) -> str:
        return f"{name}, floor {self.volatility_floor:g}" if self.volatility_floor else name


def shift_and_scale(mean: FloatArray, scale: FloatArray, standard: FloatArray) -> FloatArray:
    """The VaR and ES of mean + scale x Z, from those of Z."""
    return standard * scale - mean


def bootstrap(pool: Callable[[int], FloatArray]) -> Simulator:
    """Paths whose periods are independent draws from a window's pool of returns."""

    def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
        generator, returns = np.random.default_rng(seed), pool(row)
        steps = (generator.choice(returns, paths) for _ in range(horizon))
        return Draws(sum(steps, np.zeros(paths)))

    return simulate
