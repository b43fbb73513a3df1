"""Nelson's exponential GARCH."""

from collections.abc import Collection, Mapping
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from core.common.messages import Notice, Text, notice
from core.common.models import FloatArray
from core.volatility.compiled.forms import EGARCH, MEAN_SIZE, ParameterLayout
from core.volatility.equations.base import (
    Constraint,
    Start,
    StartTotals,
    VarianceEquation,
    lag_rows,
)

# In short samples the likelihood has spikes, where the variance collapses onto a few periods.
# They show as a huge response of ln h to a shock of one standard deviation.
_STEEPEST_RESPONSE = 1.5


class EgarchEquation(VarianceEquation):
    """ln h = ω + Σ α (|z| - √(2/π)) + Σ γ z + Σ β ln h, with every term on the right lagged.

    z is the residual over its volatility. ``omega`` is the constant, ``alpha`` the effect of a
    shock's size and ``gamma`` that of its sign; each may be negative. ``beta`` ≥ 0 is the weight
    of a past ln h. Unless persistence is relaxed, Σ β ≤ 1. Σ α ≥ 0 is imposed only where the
    recursion is unstable without it.
    """

    names = ("egarch",)
    family = EGARCH
    pass_seconds = 2e-8
    default_asymmetry = 1
    # On stale prices the optimiser can run away from all of the usual starts.
    reserve_starts = tuple(
        Start(shock, persistence, nu=nu)
        for shock, persistence, nu in product(
            (0.2, 0.5, 0.03, 0.1, 0.01), (0.9, 0.5, 0.97, 0.75, 0.2), (3.3, 10.0, 2.2)
        )
    )
    arch_class = "EGARCH"
    logarithmic = True
    kinked = True
    laws_without_moments = ("t", "skew_t")

    def set_bounds(
        self, layout: ParameterLayout, constrained: bool, lower: FloatArray, upper: FloatArray
    ) -> None:
        lower[layout.beta : layout.own] = 0

    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        alphas, _, betas = lag_rows(layout)
        rows = [(-betas.sum(axis=0), -1.0)] if constrained and len(betas) else []
        if len(alphas):
            # This must be last: the compiled search lifts and imposes the last constraint.
            rows.append((alphas.sum(axis=0), 0.0))
        return rows

    def start_totals(self, layout: ParameterLayout, start: Start) -> StartTotals:
        return StartTotals(1 - start.persistence, 1.5 * start.shock, 0.0, start.persistence)

    def omega_multiple(self, layout: ParameterLayout, theta: FloatArray, scale: float) -> float:
        return 1.0

    def reported_omega(
        self, layout: ParameterLayout, theta: FloatArray, scale: float, omega: FloatArray
    ) -> FloatArray:
        carried = theta[..., layout.beta : layout.own].sum(axis=-1)
        return np.asarray(omega + (1 - carried) * 2 * np.log(scale))

    def eviews_omega(self, omega: float, alpha_total: float) -> float:
        return omega - MEAN_SIZE * alpha_total

    def variance_of(self, state: FloatArray, power: FloatArray) -> FloatArray:
        return np.exp(state)

    def state_of(self, variance: ArrayLike, power: FloatArray) -> FloatArray:
        return np.asarray(np.log(variance))

    def is_erratic(self, parameters: Mapping[str, float]) -> bool:
        responses = (x for name, x in parameters.items() if name.startswith(("alpha", "gamma")))
        return sum(map(abs, responses)) > _STEEPEST_RESPONSE

    def bound_warnings(self, label: Text, on_bound: Collection[str]) -> list[Notice]:
        return [notice("egarch_restricted", label=label)] if "alpha[1]" in on_bound else []
