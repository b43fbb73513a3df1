"""The threshold GARCH of Glosten, Jagannathan and Runkle."""

from core.common.models import FloatArray
from core.volatility.compiled.forms import GJR, ParameterLayout
from core.volatility.equations.base import Constraint, VarianceEquation, lag_rows


class GjrEquation(VarianceEquation):
    """h = ω + Σ (α + γ [e < 0]) e² + Σ β h, with every term on the right lagged.

    ``omega`` > 0 is the constant. ``alpha`` ≥ 0 is the weight of a squared residual, and ``gamma``
    its extra weight after a fall, with α + γ ≥ 0. ``beta`` ≥ 0 is the weight of a past variance.
    Unless persistence is relaxed, α ≤ 1 and Σ (α + γ/2 + β) ≤ 1.
    """

    names = ("gjr", "tgarch")
    family = GJR
    pass_seconds = 1e-8
    default_asymmetry = 1
    arch_class = "GARCH"
    exact_forecasts = True

    def set_bounds(
        self, layout: ParameterLayout, constrained: bool, lower: FloatArray, upper: FloatArray
    ) -> None:
        super().set_bounds(layout, constrained, lower, upper)
        # Without a γ, the limit on persistence implies this one.
        if constrained and layout.beta > layout.gamma:
            upper[layout.alpha : layout.gamma] = 1

    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        stationary = [(-persistence_row(layout), -1.0)] if constrained else []
        return fall_constraints(layout) + stationary


def persistence_row(layout: ParameterLayout) -> FloatArray:
    """Return the row that gives Σ (α + γ/2 + β)."""
    alphas, gammas, betas = lag_rows(layout)
    row: FloatArray = betas.sum(axis=0) + alphas.sum(axis=0) + gammas.sum(axis=0) / 2
    return row


def fall_constraints(layout: ParameterLayout) -> list[Constraint]:
    """Return α + γ ≥ 0 for each lag that has both, so that a fall cannot lower the variance."""
    alphas, gammas, _ = lag_rows(layout)
    return [(alpha + gamma, 0.0) for alpha, gamma in zip(alphas, gammas, strict=False)]
