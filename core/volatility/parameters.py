"""A model's parameters: their names, the set they may range over, where to start, and units.

The estimator works on returns divided by their standard deviation, with 1/ν in place of ν and,
in CGARCH, ω (1 - ρ) in place of ω. ``theta`` is always such a vector, and ``estimates`` the
same point as users read it.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, product

import numpy as np
from scipy.special import ndtri

from core.common.models import FloatArray
from core.volatility.compiled.equations import (
    APARCH,
    CGARCH,
    EGARCH,
    GED,
    GJR,
    NORMAL,
    SKEWED,
    STUDENT,
    Layout,
)
from core.volatility.distributions import SHAPE_NAMES
from core.volatility.specification import Mean, VolatilityModel

_FAMILIES = {"garch": GJR, "gjr": GJR, "egarch": EGARCH, "aparch": APARCH, "cgarch": CGARCH}
_LAWS = {"normal": NORMAL, "t": STUDENT, "ged": GED, "skew_t": SKEWED}
_OWN_NAMES = {APARCH: ("delta",), CGARCH: ("rho", "phi")}
_NU_RANGE = {STUDENT: (2.05, 500.0), GED: (1.01, 500.0), SKEWED: (2.05, 300.0)}
# At ρ = 1 the long-run level ω would be infinite.
_LARGEST_RHO = 1 - 1e-7

# Each start is a total weight on shocks, a persistence, and APARCH's δ. Three are
# always tried; the rest are spare.
_STARTS = (
    (0.10, 0.95, 1.5),
    (0.03, 0.995, 2.0),
    (0.30, 0.60, 1.0),
    (0.001, 0.998, 2.0),
    (0.7, 0.98, 1.0),
    (0.1, 0.2, 2.0),
)
# On stale prices an EGARCH can run away from all of those. In reserve are the combinations of
# these weights on shocks, persistences and, for a t, values of ν.
_RESERVE = (0.2, 0.5, 0.03, 0.1, 0.01), (0.9, 0.5, 0.97, 0.75, 0.2), (3.3, 10.0, 2.2)
# How many jolts the mean can be given, and the sizes they take in turn, in standard errors.
_JOLTS, _JOLT_SIZES = 36, (1.0, 0.3, 2.0)
# For CGARCH: the short-run component's shock weight and persistence, then ρ and φ.
_COMPONENT_STARTS = (
    (0.1, 0.8, 0.99, 0.03),
    (0.15, 0.4, 0.97, 0.1),
    (0.05, 0.95, 0.999, 0.01),
    (0.001, 0.5, 0.97, 0.1),
    (0.4, 0.7, 0.995, 0.1),
    (0.1, 0.97, 0.9999, 0.0),
)


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    layout: Layout
    names: tuple[str, ...]
    lower: FloatArray
    upper: FloatArray
    constraints: FloatArray
    limits: FloatArray
    """``constraints @ theta >= limits`` holds the bounds too."""
    starts: FloatArray
    spare: int
    reserve: int
    jolts: FloatArray

    def to_estimates(self, theta: FloatArray, scale: float, units: FloatArray) -> FloatArray:
        """For one vector or a row of them each. ``units`` is the scale of each regressor."""
        layout = self.layout
        estimates = theta * self._multiples(theta, scale, units)
        if layout.family == EGARCH:
            estimates[..., layout.omega] += self._log_shift(theta, scale)
        if layout.family == CGARCH:
            estimates[..., layout.omega] /= 1 - theta[..., layout.own]
        if layout.law != NORMAL:
            estimates[..., layout.shape] = 1 / theta[..., layout.shape]
        return estimates

    def _multiples(self, theta: FloatArray, scale: float, units: FloatArray) -> FloatArray:
        layout = self.layout
        multiples = np.ones_like(theta) / units
        multiples[..., : layout.ma] *= scale
        multiples[..., layout.in_mean : layout.omega] *= scale ** (1 - layout.in_mean_power)
        if layout.family != EGARCH:
            power = theta[..., layout.own, None] if layout.family == APARCH else 2.0
            multiples[..., layout.omega : layout.alpha] *= scale**power
            multiples[..., layout.regressors : layout.shape] *= scale**power
        return multiples

    def _log_shift(self, theta: FloatArray, scale: float) -> FloatArray:
        carried = theta[..., self.layout.beta : self.layout.own].sum(axis=-1)
        return np.asarray((1 - carried) * 2 * np.log(scale))


@lru_cache(maxsize=512)
def parameter_space(
    model: VolatilityModel, in_mean: tuple[str, ...] = (), in_variance: tuple[str, ...] = ()
) -> ParameterSpace:
    """For a model with these regressors in its mean and in its variance."""
    mean, orders, family = model.mean, model.variance.orders, _FAMILIES[model.variance.type]
    linear = ["const"] * mean.constant + _lagged("ar", mean.ar) + ["trend"] * mean.trend
    groups = [
        linear + [f"x[{name}]" for name in in_mean],
        _lagged("ma", mean.ma),
        ["in_mean"] * (mean.in_mean is not None),
        ["omega"],
        *map(_lagged, ("alpha", "gamma", "beta"), orders),
        list(_OWN_NAMES.get(family, ())),
        [f"variance_x[{name}]" for name in in_variance],
        list(SHAPE_NAMES[model.distribution]),
    ]
    layout = Layout(
        family,
        _LAWS[model.distribution],
        model.presample == "backcast",
        {None: 0, "standard_deviation": 1, "variance": 2}[mean.in_mean],
        max(orders),
        *accumulate(map(len, groups)),
    )
    constrained = model.persistence == "constrained"
    lower, upper = _bounds(layout, constrained)
    identity = np.eye(layout.size)
    rows = [*zip(identity, lower, strict=True), *zip(-identity, -upper, strict=True)]
    rows = [row for row in rows if np.isfinite(row[1])] + _joint_constraints(layout, constrained)
    constraints = np.array([row for row, _ in rows]).reshape(-1, layout.size)
    limits = np.array([limit for _, limit in rows], dtype=float)
    names = tuple(name for group in groups for name in group)
    plan = *_starts(layout, mean), _jolts(layout.ma)
    return ParameterSpace(layout, names, lower, upper, constraints, limits, *plan)


def _lagged(name: str, order: int) -> list[str]:
    return [f"{name}[{lag}]" for lag in range(1, order + 1)]


def _bounds(layout: Layout, constrained: bool) -> tuple[FloatArray, FloatArray]:
    """arch's bounds, less those that the joint constraints imply."""
    lower, upper = np.full(layout.size, -np.inf), np.full(layout.size, np.inf)
    arch = layout.gamma - layout.alpha
    lower[layout.beta : layout.own] = 0
    if layout.in_mean > layout.ma:
        lower[layout.in_mean - 1], upper[layout.in_mean - 1] = -0.9999, 0.9999
    if layout.family != EGARCH:
        lower[layout.omega] = 1e-10
        lower[layout.alpha : layout.gamma] = 0
        lower[layout.gamma + arch : layout.beta] = 0
    if layout.family == GJR and constrained and layout.beta > layout.gamma:
        upper[layout.alpha : layout.gamma] = 1
    if layout.family == APARCH:
        lower[layout.gamma : layout.beta], upper[layout.gamma : layout.beta] = -0.9997, 0.9997
        lower[layout.own], upper[layout.own] = 0.05, 4
    if layout.family == CGARCH:
        upper[layout.own] = _LARGEST_RHO if constrained else np.inf
        lower[layout.own + 1] = 0
    if layout.law != NORMAL:
        fewest, most = _NU_RANGE[layout.law]
        lower[layout.shape], upper[layout.shape] = 1 / most, 1 / fewest
    if layout.law == SKEWED:
        lower[layout.shape + 1], upper[layout.shape + 1] = -0.9999, 0.9999
    return lower, upper


def _joint_constraints(layout: Layout, constrained: bool) -> list[tuple[FloatArray, float]]:
    unit = np.eye(layout.size)
    alphas, gammas = unit[layout.alpha : layout.gamma], unit[layout.gamma : layout.beta]
    betas = unit[layout.beta : layout.own].sum(axis=0)
    rows: list[tuple[FloatArray, float]] = []
    total = betas if layout.family == EGARCH else betas + alphas.sum(axis=0)
    if layout.family in (GJR, CGARCH):
        total = total + gammas.sum(axis=0) / 2
        rows += [(alpha + gamma, 0.0) for alpha, gamma in zip(alphas, gammas, strict=False)]
    if layout.family == CGARCH:
        # Engle and Lee's conditions: they keep the variance positive and the components apart.
        rows += [(unit[layout.own] - total, 0.0), (betas - unit[layout.own + 1], 0.0)]
    elif constrained and total.any():
        rows.append((-total, -1.0))
    if layout.family == EGARCH and len(alphas):
        # Last, since the search imposes it only where the filter is otherwise unstable.
        rows.append((alphas.sum(axis=0), 0.0))
    return rows


def _starts(layout: Layout, mean: Mean) -> tuple[FloatArray, int, int]:
    """Constant variance, then the usual, spare and reserve starts; and where the last two begin."""
    constant = np.zeros(layout.size)
    constant[layout.omega] = 1
    if layout.family == APARCH:
        constant[layout.own] = 2
    if layout.law != NORMAL:
        constant[layout.shape] = 1 / 1.5 if layout.law == GED else 1 / 6
    table = _COMPONENT_STARTS if layout.family == CGARCH else _STARTS
    usual = [constant, *(_start(layout, constant, entry, 0.1, 0.1) for entry in table[:3])]
    spare = [_start(layout, constant, entry, 0.1, 0.1) for entry in table[3:]]
    if layout.lags > 1:
        late = 10 if layout.own - layout.beta > 1 else 1
        usual.append(_start(layout, constant, table[0], 1, late))
        for entry, decays in product(table[:3:2], ((0.01, 100), (10, 0.01), (1, 0.01))):
            spare.append(_start(layout, constant, entry, *decays))
    if mean.ar and mean.ma:
        # AR and MA roots that nearly cancel give peaks of their own.
        first_ar = int(mean.constant)
        for root in (-0.8, 0.8, 0.97):
            usual.append(usual[1].copy())
            usual[-1][first_ar], usual[-1][layout.ma] = root, -root
    reserve = []
    if layout.family == EGARCH:
        for shock, persistence, nu in product(*_RESERVE):
            reserve.append(_start(layout, constant, (shock, persistence), 0.1, 0.1))
            if layout.law in (STUDENT, SKEWED):
                reserve[-1][layout.shape] = 1 / nu
    distinct = np.array(list(dict.fromkeys(map(tuple, usual + spare + reserve))))
    return distinct, len(set(map(tuple, usual))), len(set(map(tuple, usual + spare)))


def _jolts(terms: int) -> FloatArray:
    """Evenly scattered and always the same: multiples of irrational steps, made normal."""
    steps = np.exp(np.arange(1, terms + 1) / (terms + 1))
    shares = np.outer(np.arange(1, _JOLTS + 1), steps) % 1
    return np.asarray(ndtri(shares) * np.resize(_JOLT_SIZES, _JOLTS)[:, None])


def _start(
    layout: Layout,
    constant: FloatArray,
    entry: tuple[float, ...],
    shock_decay: float,
    carry_decay: float,
) -> FloatArray:
    def spread(first: int, last: int, total: float, decay: float) -> None:
        weights = float(decay) ** np.arange(last - first)
        theta[first:last] = total * weights / (weights.sum() or 1)

    theta, (shock, persistence, *own) = constant.copy(), entry
    if layout.own == layout.beta:
        shock = persistence = min(3 * shock, 0.7)
    if layout.gamma > layout.alpha:
        weight = 1.5 * shock if layout.family == EGARCH else shock
        spread(layout.alpha, layout.gamma, weight, shock_decay)
    elif layout.family != EGARCH:
        spread(layout.gamma, layout.beta, 2 * shock, shock_decay)
    carry = persistence if layout.family == EGARCH else persistence - shock
    spread(layout.beta, layout.own, carry, carry_decay)
    theta[layout.own : layout.regressors] = own[: layout.regressors - layout.own]
    theta[layout.omega] = 1 - (own[0] if layout.family == CGARCH else persistence)
    return theta
