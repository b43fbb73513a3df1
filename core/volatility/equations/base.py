"""What the engine asks of a variance equation."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.common import Notice, Text
from core.common.models import FloatArray
from core.volatility.compiled.forms import ParameterLayout

Constraint = tuple[FloatArray, float]
"""A row and a limit, which require ``row @ theta >= limit``."""


class Start(NamedTuple):
    """A point that the optimiser starts from, stated so that it suits any orders."""

    shock: float
    """The total weight on past shocks."""
    persistence: float
    own: tuple[float, ...] = ()
    """The values of the equation's ``own_parameters``."""
    nu: float | None = None
    """The degrees of freedom of a t, if not the usual ones."""


class StartTotals(NamedTuple):
    """A start as ω and as sums over the lags. ω is a share of the sample's variance."""

    omega: float
    alpha: float
    gamma: float
    beta: float


class VarianceEquation(ABC):
    """All that the engine knows of one variance model, apart from the compiled recursion.

    The defaults suit an equation for a power of σ, with ω > 0 and weights that are not negative.
    ``theta`` is a vector of all the model's parameters, for returns that are divided by their
    standard deviation, ``scale``. ``layout`` says where each group of parameters begins in it.
    """

    names: ClassVar[tuple[str, ...]]
    """The ``variance.type``, then any other names that are accepted for it."""
    family: ClassVar[int]
    """The case of the compiled recursion that computes it: see ``compiled/forms.py``."""
    pass_seconds: ClassVar[float]
    """The rough time of one pass of the recursion over one observation, for each lag."""

    own_parameters: ClassVar[tuple[str, ...]] = ()
    """The names of the parameters that the family has besides ω, α, γ and β."""
    own_at_constant_variance: ClassVar[tuple[float, ...]] = ()
    """Their values in the model of constant variance, which every fit must beat."""
    default_asymmetry: ClassVar[int] = 0
    """The number of γ terms where the user gives none."""
    takes_asymmetry: ClassVar[bool] = True
    """If False, the user's number is ignored, and ``order_warnings`` should say so."""

    starts: ClassVar[tuple[Start, ...]] = (
        Start(0.10, 0.95),
        Start(0.03, 0.995),
        Start(0.30, 0.60),
        Start(0.001, 0.998),
        Start(0.7, 0.98),
        Start(0.1, 0.2),
    )
    """A first fit always tries the first three, and the others where they look promising."""
    reserve_starts: ClassVar[tuple[Start, ...]] = ()
    """Tried in turn only while there is no sound fit."""

    arch_class: ClassVar[str | None] = None
    """The class in ``arch.univariate`` with the same parameters and limits, if there is one."""
    arch_has_in_mean: ClassVar[bool] = True
    """Whether arch can fit that class with an in-mean term."""

    logarithmic: ClassVar[bool] = False
    """Whether the recursion's state is ln h and its shocks are standardised."""
    has_long_run_component: ClassVar[bool] = False
    """Whether the state reverts to a level that has its own recursion."""
    exact_forecasts: ClassVar[bool] = False
    """Whether the equation, applied to expected shocks, gives the expected variance."""
    kinked: ClassVar[bool] = False
    """Whether the likelihood can lack a second derivative where a residual is zero."""
    laws_without_moments: ClassVar[tuple[str, ...]] = ()
    """The distributions under which a return over several periods may have no mean or variance."""

    @property
    def label(self) -> str:
        """The name in a model's label, such as ``GJR``."""
        return self.names[0].upper()

    def check_orders(self, arch: int, asymmetry: int, garch: int) -> None:  # noqa: B027
        """Raise ``InputError`` for numbers of α, γ and β terms that the equation cannot have."""

    def set_bounds(
        self, layout: ParameterLayout, constrained: bool, lower: FloatArray, upper: FloatArray
    ) -> None:
        """Write the limits of the equation's single parameters into ``lower`` and ``upper``.

        ``constrained`` is False where the user has relaxed the limit on persistence.
        """
        arch = layout.gamma - layout.alpha
        lower[layout.omega] = 1e-10
        lower[layout.alpha : layout.gamma] = 0
        # A γ with no α at its lag is the whole weight of a fall.
        lower[layout.gamma + arch : layout.beta] = 0
        lower[layout.beta : layout.own] = 0

    @abstractmethod
    def constraints(self, layout: ParameterLayout, constrained: bool) -> list[Constraint]:
        """Return the limits that bind several parameters together.

        Every start must meet them, and so must constant variance.
        """

    def start_totals(self, layout: ParameterLayout, start: Start) -> StartTotals:
        """Return the coefficients that give the start's weight on shocks and its persistence."""
        # Only half of the shocks reach a γ, so without an α it needs twice the weight.
        gamma = 0.0 if layout.gamma > layout.alpha else 2 * start.shock
        beta = start.persistence - start.shock
        return StartTotals(1 - start.persistence, start.shock, gamma, beta)

    def omega_multiple(
        self, layout: ParameterLayout, theta: FloatArray, scale: float
    ) -> FloatArray | float:
        """Return what takes ω and the variance regressors' coefficients to the returns' scale."""
        return float(scale**2.0)

    def reported_omega(
        self, layout: ParameterLayout, theta: FloatArray, scale: float, omega: FloatArray
    ) -> FloatArray:
        """Return ω as users read it, given ``omega``: theta's ω times ``omega_multiple``."""
        return omega

    def eviews_omega(self, omega: float, alpha_total: float) -> float:
        """Return the equation's constant as EViews prints it."""
        return omega

    def variance_of(self, state: FloatArray, power: FloatArray) -> FloatArray:
        """Return the variance at a state of the recursion, whose shocks have this power."""
        return state

    def state_of(self, variance: ArrayLike, power: FloatArray) -> FloatArray:
        """Return the state of the recursion at a variance: the inverse of ``variance_of``."""
        return np.asarray(np.power(variance, power / 2))

    def has_cusps(self, layout: ParameterLayout, theta: FloatArray) -> bool:
        """Return whether the likelihood has no first derivative where a residual is zero."""
        return False

    def rests_on_zeros(self, parameters: Mapping[str, float], zero_share: float) -> bool:
        """Return whether a fit owes its likelihood to the returns that are exactly zero."""
        return False

    def is_erratic(self, parameters: Mapping[str, float]) -> bool:
        """Return whether a fit to a short sample reacts to shocks too strongly to be believed."""
        return False

    def order_warnings(self, asymmetry: int | None) -> list[Notice]:
        """Return warnings about the number of γ terms that the user gave."""
        return []

    def bound_warnings(self, label: Text, on_bound: Collection[str]) -> list[Notice]:
        """Return the equation's own warnings about a fit with these parameters on a limit."""
        return []


def lag_rows(layout: ParameterLayout) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the rows that pick each α, each γ and each β out of ``theta``."""
    unit = np.eye(layout.size)
    alphas, gammas = unit[layout.alpha : layout.gamma], unit[layout.gamma : layout.beta]
    return alphas, gammas, unit[layout.beta : layout.own]
