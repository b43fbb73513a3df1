"""Bollerslev's GARCH."""

from core.common.messages import Notice, notice
from core.volatility.compiled.forms import GJR, ParameterLayout
from core.volatility.equations.base import Constraint, VarianceEquation
from core.volatility.equations.gjr import persistence_row


class GarchEquation(VarianceEquation):
    """h = ω + Σ α e² + Σ β h, with every term on the right lagged.

    ``omega`` > 0 is the constant, ``alpha`` ≥ 0 the weight of a squared residual, and ``beta`` ≥ 0
    that of a past variance. Unless persistence is relaxed, Σ (α + β) ≤ 1. The compiled recursion
    runs it as a GJR with no γ.
    """

    names = ("garch",)
    family = GJR
    pass_seconds = 1e-8
    takes_asymmetry = False
    arch_class = "GARCH"
    exact_forecasts = True

    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        return [(-persistence_row(layout), -1.0)] if constrained else []

    def order_warnings(self, asymmetry: int | None) -> list[Notice]:
        return [notice("asymmetry_unused")] if asymmetry else []
