"""The component GARCH of Engle and Lee."""

import numpy as np

from core.common import InputError
from core.common.models import FloatArray
from core.volatility.compiled.forms import CGARCH, ParameterLayout
from core.volatility.equations.base import (
    Constraint,
    Start,
    StartTotals,
    VarianceEquation,
    lag_rows,
)
from core.volatility.equations.gjr import fall_constraints, persistence_row

# At ρ = 1 the long-run level ω would be infinite.
_LARGEST_RHO = 1 - 1e-7


class CgarchEquation(VarianceEquation):
    """A short-run GJR around a long-run component q, with every term on the right lagged.

        h - q = Σ α (e² - q) + Σ γ (e² [e < 0] - q/2) + Σ β (h - q)
        q = ω + ρ (q - ω) + φ (e² - h)

    ``omega`` > 0 is the variance at which q settles, ``rho`` is q's persistence and ``phi`` its
    response to a shock. ``alpha``, ``gamma`` and ``beta`` are as in GJR. The limits are
    0 ≤ φ ≤ Σ β, Σ (α + γ/2 + β) ≤ ρ and, unless persistence is relaxed, ρ < 1. ``theta`` holds
    ω (1 - ρ) in place of ω.
    """

    names = ("cgarch",)
    family = CGARCH
    pass_seconds = 1.5e-8
    own_parameters = ("rho", "phi")
    own_at_constant_variance = (0.0, 0.0)
    # The weight on shocks and the persistence are those of the short run.
    starts = (
        Start(0.1, 0.8, (0.99, 0.03)),
        Start(0.15, 0.4, (0.97, 0.1)),
        Start(0.05, 0.95, (0.999, 0.01)),
        Start(0.001, 0.5, (0.97, 0.1)),
        Start(0.4, 0.7, (0.995, 0.1)),
        Start(0.1, 0.97, (0.9999, 0.0)),
    )
    has_long_run_component = True
    exact_forecasts = True

    def check_orders(self, arch: int, asymmetry: int, garch: int) -> None:
        if not (arch and garch):
            raise InputError("invalid_orders-cgarch", "garch" if arch else "arch")

    def set_bounds(
        self, layout: ParameterLayout, constrained: bool, lower: FloatArray, upper: FloatArray
    ) -> None:
        super().set_bounds(layout, constrained, lower, upper)
        upper[layout.own] = _LARGEST_RHO if constrained else np.inf
        lower[layout.own + 1] = 0

    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        rho, phi = np.eye(layout.size)[layout.own : layout.regressors]
        _, _, betas = lag_rows(layout)
        # Engle and Lee's conditions: they keep the variance positive and the components apart.
        apart = [(rho - persistence_row(layout), 0.0), (betas.sum(axis=0) - phi, 0.0)]
        return fall_constraints(layout) + apart

    def start_totals(self, layout: ParameterLayout, start: Start) -> StartTotals:
        rho, _ = start.own
        return super().start_totals(layout, start)._replace(omega=1 - rho)

    def reported_omega(
        self, layout: ParameterLayout, theta: FloatArray, scale: float, omega: FloatArray
    ) -> FloatArray:
        return omega / (1 - theta[..., layout.own])
