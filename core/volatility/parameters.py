"""A model's parameters: their names, the set they may range over, where to start, and units.

The estimator works on returns divided by their standard deviation, and with 1/ν in place of ν.
``theta`` is always such a vector, and ``estimates`` the same point as users read it.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate, product

import numpy as np
from scipy.special import ndtri

from core.common.models import FloatArray
from core.volatility.compiled.forms import GED, NORMAL, SKEWED, STUDENT, ParameterLayout
from core.volatility.distributions import SHAPE_NAMES
from core.volatility.equations import EQUATIONS
from core.volatility.equations.base import Start, VarianceEquation
from core.volatility.specification import Mean, VolatilityModel

_LAWS = {"normal": NORMAL, "t": STUDENT, "ged": GED, "skew_t": SKEWED}
_NU_RANGE = {STUDENT: (2.05, 500.0), GED: (1.01, 500.0), SKEWED: (2.05, 300.0)}
# How many perturbations of the mean there are, and their sizes in turn, in standard errors.
_PERTURBATIONS, _PERTURBATION_SIZES = 36, (1.0, 0.3, 2.0)


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """A model's parameters as the estimator needs them: names, limits and starting points."""

    equation: VarianceEquation
    layout: ParameterLayout
    names: tuple[str, ...]
    lower: FloatArray
    upper: FloatArray
    constraints: FloatArray
    limits: FloatArray
    """``constraints @ theta >= limits`` states every limit, the simple bounds among them."""
    starts: FloatArray
    spare: int
    reserve: int
    perturbations: FloatArray

    def to_estimates(self, theta: FloatArray, scale: float, units: FloatArray) -> FloatArray:
        """Return ``theta``, one vector or a row for each fit, in the units of the user's data.

        ``scale`` is what the returns were divided by, and ``units`` the same for each regressor.
        """
        layout, equation = self.layout, self.equation
        estimates = theta * self._multiples(theta, scale, units)
        omega = estimates[..., layout.omega]
        estimates[..., layout.omega] = equation.reported_omega(layout, theta, scale, omega)
        if layout.law != NORMAL:
            estimates[..., layout.shape] = 1 / theta[..., layout.shape]
        return estimates

    def _multiples(self, theta: FloatArray, scale: float, units: FloatArray) -> FloatArray:
        layout = self.layout
        multiples = np.ones_like(theta) / units
        multiples[..., : layout.ma] *= scale
        multiples[..., layout.in_mean : layout.omega] *= scale ** (1 - layout.in_mean_power)
        in_variance = self.equation.omega_multiple(layout, theta, scale)
        multiples[..., layout.omega : layout.alpha] *= in_variance
        multiples[..., layout.regressors : layout.shape] *= in_variance
        return multiples


@lru_cache(maxsize=512)
def parameter_space(
    model: VolatilityModel, in_mean: tuple[str, ...] = (), in_variance: tuple[str, ...] = ()
) -> ParameterSpace:
    """Return the parameters of a model that has these regressors in its mean and its variance."""
    mean, orders, equation = model.mean, model.variance.orders, EQUATIONS[model.variance.type]
    linear = ["const"] * mean.constant + _lagged("ar", mean.ar) + ["trend"] * mean.trend
    groups = [
        linear + [f"x[{name}]" for name in in_mean],
        _lagged("ma", mean.ma),
        ["in_mean"] * (mean.in_mean is not None),
        ["omega"],
        *map(_lagged, ("alpha", "gamma", "beta"), orders),
        list(equation.own_parameters),
        [f"variance_x[{name}]" for name in in_variance],
        list(SHAPE_NAMES[model.distribution]),
    ]
    layout = ParameterLayout(
        equation.family,
        _LAWS[model.distribution],
        model.presample == "backcast",
        {None: 0, "standard_deviation": 1, "variance": 2}[mean.in_mean],
        max(orders),
        *accumulate(map(len, groups)),
    )
    constrained = model.persistence == "constrained"
    lower, upper = _bounds(equation, layout, constrained)
    identity = np.eye(layout.size)
    rows = [*zip(identity, lower, strict=True), *zip(-identity, -upper, strict=True)]
    rows = [row for row in rows if np.isfinite(row[1])] + equation.constraints(layout, constrained)
    constraints = np.array([row for row, _ in rows]).reshape(-1, layout.size)
    limits = np.array([limit for _, limit in rows], dtype=float)
    names = tuple(name for group in groups for name in group)
    plan = *_starts(equation, layout, mean), _perturbations(layout.ma)
    return ParameterSpace(equation, layout, names, lower, upper, constraints, limits, *plan)


def _lagged(name: str, order: int) -> list[str]:
    return [f"{name}[{lag}]" for lag in range(1, order + 1)]


def _bounds(
    equation: VarianceEquation, layout: ParameterLayout, constrained: bool
) -> tuple[FloatArray, FloatArray]:
    """Return each parameter's lower and upper bound: arch's, less those implied by constraints."""
    lower, upper = np.full(layout.size, -np.inf), np.full(layout.size, np.inf)
    if layout.in_mean > layout.ma:
        lower[layout.in_mean - 1], upper[layout.in_mean - 1] = -0.9999, 0.9999
    equation.set_bounds(layout, constrained, lower, upper)
    if layout.law != NORMAL:
        fewest, most = _NU_RANGE[layout.law]
        lower[layout.shape], upper[layout.shape] = 1 / most, 1 / fewest
    if layout.law == SKEWED:
        lower[layout.shape + 1], upper[layout.shape + 1] = -0.9999, 0.9999
    return lower, upper


def _starts(
    equation: VarianceEquation, layout: ParameterLayout, mean: Mean
) -> tuple[FloatArray, int, int]:
    """Return the starting points, and the indices at which the spare and reserve ones begin.

    Constant variance comes first, then the usual starts.
    """
    constant = np.zeros(layout.size)
    constant[layout.omega] = 1
    constant[layout.own : layout.regressors] = equation.own_at_constant_variance
    if layout.law != NORMAL:
        constant[layout.shape] = 1 / 1.5 if layout.law == GED else 1 / 6
    vector, table = partial(_start_vector, equation, layout, constant), equation.starts
    usual, spare = [constant, *map(vector, table[:3])], [*map(vector, table[3:])]
    if layout.lags > 1:
        late = 10 if layout.own - layout.beta > 1 else 1
        usual.append(vector(table[0], 1, late))
        for start, decays in product(table[:3:2], ((0.01, 100), (10, 0.01), (1, 0.01))):
            spare.append(vector(start, *decays))
    if mean.ar and mean.ma:
        # AR and MA roots that nearly cancel give peaks of their own.
        first_ar = int(mean.constant)
        for root in (-0.8, 0.8, 0.97):
            usual.append(usual[1].copy())
            usual[-1][first_ar], usual[-1][layout.ma] = root, -root
    reserve = [*map(vector, equation.reserve_starts)]
    distinct = np.array(list(dict.fromkeys(map(tuple, usual + spare + reserve))))
    return distinct, len(set(map(tuple, usual))), len(set(map(tuple, usual + spare)))


def _perturbations(terms: int) -> FloatArray:
    """Return moves of the mean's linear terms, a row each, in standard errors.

    They are evenly scattered and always the same: multiples of irrational steps, made normal.
    """
    steps = np.exp(np.arange(1, terms + 1) / (terms + 1))
    shares = np.outer(np.arange(1, _PERTURBATIONS + 1), steps) % 1
    return np.asarray(ndtri(shares) * np.resize(_PERTURBATION_SIZES, _PERTURBATIONS)[:, None])


def _start_vector(
    equation: VarianceEquation,
    layout: ParameterLayout,
    constant: FloatArray,
    start: Start,
    shock_decay: float = 0.1,
    carry_decay: float = 0.1,
) -> FloatArray:
    """Return a start as ``theta``. Each lag's weight is the decay times that of the lag before."""

    def spread(first: int, last: int, total: float, decay: float) -> None:
        weights = float(decay) ** np.arange(last - first)
        theta[first:last] = total * weights / (weights.sum() or 1)

    if layout.own == layout.beta:
        # With no β, all of the persistence comes from the shocks.
        weight = min(3 * start.shock, 0.7)
        start = start._replace(shock=weight, persistence=weight)
    theta, totals = constant.copy(), equation.start_totals(layout, start)
    theta[layout.omega] = totals.omega
    spread(layout.alpha, layout.gamma, totals.alpha, shock_decay)
    spread(layout.gamma, layout.beta, totals.gamma, shock_decay)
    spread(layout.beta, layout.own, totals.beta, carry_decay)
    theta[layout.own : layout.regressors] = start.own
    if start.nu and layout.law in (STUDENT, SKEWED):
        theta[layout.shape] = 1 / start.nu
    return theta
