"""From an outlook to VaR and ES over a horizon, by one of the three rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.common import Notice
from core.common.models import FloatArray
from core.series.dates import IntArray
from core.var.empirical import sampling_errors, sorted_risk
from core.var.interface import BaseMethod, HorizonRule, Outlook
from core.var.windows import Windows


@dataclass(frozen=True, eq=False)
class HorizonRisk:
    """Figures for the cumulative return. The last axis of each is the window."""

    mean: FloatArray
    volatility: FloatArray
    risk: FloatArray
    """VaR and ES: shape (2, tails, windows)."""
    errors: FloatArray
    """The sampling errors of ``risk``; NaN where nothing was simulated."""
    warnings: tuple[Notice, ...] = ()
    """The warnings of the last window's simulation."""
    exploded: Sequence[int] = ()
    """The windows, by position here, in which some paths exploded."""


@dataclass(frozen=True, eq=False)
class HorizonProjection:
    """A method's outlook on some windows, from which VaR and ES follow at any horizon."""

    method: BaseMethod
    windows: Windows
    outlook: Outlook
    tails: FloatArray
    paths: int
    seed: int

    def over(self, horizon: int, rule: HorizonRule, rows: IntArray) -> HorizonRisk:
        if horizon > 1 and rule == "simulated":
            return self._simulated(horizon, rows)
        one = self._one_period(rows)
        if horizon == 1:
            return one
        means, volatilities = self._steps(one, horizon, rows)
        if rule == "sqrt_time":
            # The spread grows with the root of time, but the mean with time itself.
            stretch = np.full(len(rows), np.sqrt(horizon))
            risk = (one.risk + one.mean) * stretch - means.sum(axis=0)
        else:
            # Each step keeps the one-period shape of the distribution: an approximation.
            known = one.volatility > 0
            growth = np.where(known, volatilities, 1) / np.where(known, one.volatility, 1)
            steps = (one.risk + one.mean)[..., None, :] * growth - means
            stretch, risk = _root_sum_square(growth), _root_sum_square(steps)
        return HorizonRisk(means.sum(axis=0), one.volatility * stretch, risk, one.errors * stretch)

    def _one_period(self, rows: IntArray) -> HorizonRisk:
        mean, volatility = self.outlook.mean[rows], self.outlook.volatility[rows]
        if self.method.simulates:
            drawn = self._simulated(1, rows)
            return replace(drawn, mean=mean, volatility=volatility)
        risk = self.outlook.risk[..., rows]
        return HorizonRisk(mean, volatility, risk, np.full_like(risk, np.nan))

    def _steps(self, one: HorizonRisk, horizon: int, rows: IntArray) -> FloatArray:
        """Means and volatilities: shape (2, steps, rows)."""
        if self.outlook.steps:
            return self.outlook.steps(horizon)[..., rows]
        return np.repeat(np.stack([one.mean, one.volatility])[:, None], horizon, axis=1)

    def _simulated(self, horizon: int, rows: IntArray) -> HorizonRisk:
        moments = np.full((2, len(rows)), np.nan)
        risk, errors = np.full((2, 2, len(self.tails), len(rows)), np.nan)
        exists = np.isfinite(self.outlook.risk[..., rows])
        warnings: tuple[Notice, ...] = ()
        exploded = []
        for column in np.flatnonzero(exists[0].any(axis=0)):
            row = rows[column]
            # Seeded by position, so that no cut of a study into blocks changes a draw.
            seed = self.seed, int(self.windows.ends[row])
            totals, warnings = self.outlook.simulate(row, horizon, self.paths, seed)
            if any(warning.code == "paths_exploded" for warning in warnings):
                exploded.append(int(column))
            totals.sort()
            moments[:, column] = totals.mean(), totals.std()
            risk[..., column] = sorted_risk(totals[None], self.tails)[..., 0]
            errors[..., column] = sampling_errors(totals[None], self.tails)[..., 0]
        # A finite sample has every moment, even those that the distribution lacks.
        one_period = np.stack([self.outlook.mean[rows], self.outlook.volatility[rows]])
        moments[np.isnan(one_period)] = risk[~exists] = errors[~exists] = np.nan
        return HorizonRisk(moments[0], moments[1], risk, errors, warnings, exploded)


def simulation_seconds(paths: int, steps: int) -> float:
    """Rough time to simulate from one window and read the figures off."""
    return 2e-4 + paths * (1.5e-8 + 3e-8 * steps) if steps else 0.0


def _root_sum_square(steps: FloatArray) -> FloatArray:
    """Return the root of the summed squares over the last axis but one.

    Signs are kept, so a VaR that is a gain stays one.
    """
    total = (steps * np.abs(steps)).sum(axis=-2)
    root: FloatArray = np.sign(total) * np.sqrt(np.abs(total))
    return root
