"""What the methods built on a volatility model share: its fits, made once for all of them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from core import volatility
from core.common.models import FloatArray
from core.var.interface import (
    ConditionalMethod,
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

    @classmethod
    def of(cls, model: VolatilityModel, windows: Windows, keep_residuals: bool) -> "ModelFits":
        values = windows.returns.values
        # A fit to the whole series has no earlier one to fall back on: it succeeds or is refused.
        if len(windows.sample(0)) == len(values):
            fitted = volatility.fit(values, model)
            residuals = fitted.standardised_residuals
            return cls(windows, fitted, lambda _: residuals)
        rolled = volatility.roll(
            values,
            model,
            windows.starts,
            windows.ends,
            refit_every=windows.refit_every,
            keep_residuals=keep_residuals,
        )
        return cls(windows, rolled, rolled.standardised_residuals)

    def with_floor(self, share: float | None) -> "ModelFits":
        return replace(self, engine=self.engine.with_floor(share)) if share else self

    def outlook(
        self,
        standard_risk: FloatArray,
        pool: Callable[[int], FloatArray] | None = None,
        tail: Callable[[], MethodWorkings] = MethodWorkings,
    ) -> Outlook:
        """Return the outlook that scales the innovations' VaR and ES by each window's forecast.

        Simulated paths draw from ``pool`` if it is given, or else from the fitted distribution.
        """
        engine = self.engine
        mean, sd = np.atleast_1d(engine.next_mean), np.atleast_1d(engine.next_volatility)

        def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
            origin = engine.origin(row) if isinstance(engine, volatility.Rolling) else engine.origin
            residuals = pool(row) if pool else None
            run = volatility.simulate(origin, [horizon], paths, seed, residuals=residuals)
            return Draws(run.returns[0], run.warnings)

        def steps(horizon: int) -> FloatArray:
            ahead = engine.forecast(horizon)
            return np.stack([np.atleast_2d(ahead.mean).T, np.atleast_2d(ahead.variance).T ** 0.5])

        def workings() -> MethodWorkings:
            own = tail()
            if isinstance(engine, volatility.Rolling):
                return own
            return MethodWorkings(engine.parameters, own.tail, engine.warnings + own.warnings)

        risk = shift_and_scale(mean, sd, standard_risk)
        if not isinstance(engine, volatility.Rolling):
            return Outlook(mean, sd, risk, simulate, workings, steps)
        failures = {int(row): int(engine.status[row]) for row in np.flatnonzero(engine.failed)}
        collapsed = np.flatnonzero(engine.collapsed).tolist()
        return Outlook(mean, sd, risk, simulate, workings, steps, failures, collapsed)

    def innovation_risk(self, tails: FloatArray) -> FloatArray:
        """VaR and ES of the fitted law of the innovations."""
        return -np.stack([np.atleast_2d(side).T for side in self.engine.innovations.tail(tails)])


class ModelMethod(ConditionalMethod):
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
        fits = ModelFits.of(self.model, windows, self.uses_residuals)
        return self.outlook_from(fits.with_floor(self.volatility_floor), tails)

    @abstractmethod
    def outlook_from(self, fits: ModelFits, tails: FloatArray) -> Outlook:
        """Return what ``outlook`` returns, from fits that are already made and floored."""
