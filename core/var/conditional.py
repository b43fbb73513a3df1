"""What the methods built on a volatility model share: its fits, made once for all of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from core import volatility
from core.common.models import FloatArray
from core.var.interface import (
    BaseMethod,
    Draws,
    HorizonRule,
    MethodWorkings,
    Outlook,
    shift_and_scale,
)
from core.var.windows import Windows
from core.volatility import VolatilityModel


@dataclass(frozen=True, eq=False)
class ModelFits:
    """A volatility model fitted on each window."""

    windows: Windows
    engine: volatility.FittedModel | volatility.Rolling
    residuals: Callable[[int], FloatArray]
    """A window's standardised residuals."""
    origin: Callable[[int], volatility.Origin]
    failures: dict[int, int]
    workings: MethodWorkings
    collapsed: Sequence[int] = ()

    @classmethod
    def of(cls, model: VolatilityModel, windows: Windows, keep_residuals: bool) -> "ModelFits":
        values = windows.returns.values
        # A fit to the whole series has no earlier one to fall back on: it succeeds or is refused.
        if len(windows.sample(0)) == len(values):
            fitted = volatility.fit(values, model)
            residuals, origin = fitted.standardised_residuals, fitted.origin
            workings = MethodWorkings(dict(fitted.parameters), warnings=fitted.warnings)
            return cls(windows, fitted, lambda _: residuals, lambda _: origin, {}, workings)
        rolled = volatility.roll(
            values,
            model,
            windows.starts,
            windows.ends,
            refit_every=windows.refit_every,
            keep_residuals=keep_residuals,
        )
        failures = {int(row): int(rolled.status[row]) for row in np.flatnonzero(rolled.failed)}
        residuals_of = rolled.standardised_residuals
        collapsed = np.flatnonzero(rolled.collapsed).tolist()
        return cls(
            windows, rolled, residuals_of, rolled.origin, failures, MethodWorkings(), collapsed
        )

    def outlook(
        self,
        standard_risk: FloatArray,
        pool: Callable[[int], FloatArray] | None = None,
        tail: Callable[[], MethodWorkings] = MethodWorkings,
    ) -> Outlook:
        """Return the outlook that scales the innovations' VaR and ES by each window's forecast.

        Simulated paths draw from ``pool`` if it is given, or else from the fitted distribution.
        """
        mean = np.atleast_1d(self.engine.next_mean)
        sd = np.atleast_1d(self.engine.next_volatility)

        def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
            residuals = pool(row) if pool else None
            run = volatility.simulate(self.origin(row), [horizon], paths, seed, residuals=residuals)
            return Draws(run.returns[0], run.warnings)

        def steps(horizon: int) -> FloatArray:
            ahead = self.engine.forecast(horizon)
            return np.stack([np.atleast_2d(ahead.mean).T, np.atleast_2d(ahead.variance).T ** 0.5])

        def workings() -> MethodWorkings:
            own, model = tail(), self.workings
            return replace(model, tail=own.tail, warnings=model.warnings + own.warnings)

        risk = shift_and_scale(mean, sd, standard_risk)
        return Outlook(mean, sd, risk, simulate, workings, steps, self.failures, self.collapsed)

    def innovation_risk(self, tails: FloatArray) -> FloatArray:
        """VaR and ES of the fitted law of the innovations."""
        return -np.stack([np.atleast_2d(side).T for side in self.engine.innovations.tail(tails)])


class ModelMethod(BaseMethod):
    """The base of the VaR methods that scale a quantile by a volatility model's forecast.

    Methods with the same ``model`` share its fits in a backtest.
    """

    model: VolatilityModel = VolatilityModel()
    uses_residuals: ClassVar[bool] = False
    """Whether the method needs each window's standardised residuals to be kept."""

    @property
    def minimum(self) -> int:
        return self.model.minimum_observations()

    @property
    def advised(self) -> int:
        return self.model.advised_observations()

    @property
    def default_rule(self) -> HorizonRule:
        return "simulated"

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        return self.outlook_from(ModelFits.of(self.model, windows, self.uses_residuals), tails)

    @abstractmethod
    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        """Return what ``outlook`` returns, from fits that are already made."""
