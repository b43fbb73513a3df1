"""The asymmetric power ARCH of Ding, Granger and Engle."""

from collections.abc import Mapping

from core.common import InputError
from core.common.models import FloatArray
from core.volatility.compiled.forms import APARCH, ParameterLayout
from core.volatility.equations.base import Constraint, VarianceEquation, lag_rows

_STARTING_DELTAS = (1.5, 2.0, 1.0, 2.0, 1.0, 2.0)
# Set from Tehran shares, where fits past both gained up to 37,000 in likelihood over a GJR.
_SPIKE_DELTA, _SPIKE_ZEROS = 0.3, 0.05


class AparchEquation(VarianceEquation):
    """σ^δ = ω + Σ α (|e| - γ e)^δ + Σ β σ^δ, with every term on the right lagged.

    ``omega`` > 0 is the constant. ``alpha`` ≥ 0 is the weight of a shock, and a positive ``gamma``
    (|γ| ≤ 0.9997) makes a fall count for more than a rise. ``beta`` ≥ 0 is the weight of a past
    σ^δ. The power ``delta`` is from 0.05 to 4. Unless persistence is relaxed, Σ (α + β) ≤ 1.
    """

    names = ("aparch", "pgarch")
    family = APARCH
    pass_seconds = 4e-8
    own_parameters = ("delta",)
    own_at_constant_variance = (2.0,)
    default_asymmetry = 1
    starts = tuple(
        start._replace(own=(delta,))
        for start, delta in zip(VarianceEquation.starts, _STARTING_DELTAS, strict=True)
    )
    arch_class = "APARCH"
    arch_has_in_mean = False
    kinked = True

    def check_orders(self, arch: int, asymmetry: int, garch: int) -> None:
        if asymmetry > arch:
            raise InputError("invalid_orders-aparch", "asymmetry", arch=arch)

    def set_bounds(
        self, layout: ParameterLayout, constrained: bool, lower: FloatArray, upper: FloatArray
    ) -> None:
        super().set_bounds(layout, constrained, lower, upper)
        lower[layout.gamma : layout.beta], upper[layout.gamma : layout.beta] = -0.9997, 0.9997
        lower[layout.own], upper[layout.own] = 0.05, 4

    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        alphas, _, betas = lag_rows(layout)
        return [(-(betas.sum(axis=0) + alphas.sum(axis=0)), -1.0)] if constrained else []

    def omega_multiple(
        self, layout: ParameterLayout, theta: FloatArray, scale: float
    ) -> FloatArray:
        return scale ** theta[..., layout.own, None]

    def variance_of(self, state: FloatArray, power: FloatArray) -> FloatArray:
        return state ** (2 / power)

    def has_cusps(self, layout: ParameterLayout, theta: FloatArray) -> bool:
        return bool(theta[layout.own] < 1)

    def rests_on_zeros(self, parameters: Mapping[str, float], zero_share: float) -> bool:
        return parameters["delta"] < _SPIKE_DELTA and zero_share >= _SPIKE_ZEROS
