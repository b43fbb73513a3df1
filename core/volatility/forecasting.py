"""Runs a fitted model past the end of its sample, for one fit or for many at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.common import InputError
from core.common.models import FloatArray
from core.series.checks import LARGEST_RETURN
from core.volatility.collapse import find_collapsed
from core.volatility.compiled import forms
from core.volatility.compiled.windows import Fits
from core.volatility.distributions import Innovations
from core.volatility.sample import Indices, ScaledSample
from core.volatility.specification import MAX_HORIZON

Future = Mapping[str, ArrayLike]
"""Regressors' values at the steps ahead. One left out is held at its mean over the window."""

# A volatility this many times the sample's has exploded.
EXPLOSION = 100.0
_SMALLEST_VARIANCE = 1e-16


@dataclass(frozen=True, eq=False)
class Forecast:
    """Forecasts for each period ahead. The last axis of each array is the step.

    Means are in the unit of the returns that were fitted, and variances in its square.
    """

    mean: FloatArray
    variance: FloatArray
    """The variance of each step's shock."""
    cumulative_variance: FloatArray
    """The variance of the return summed to each step, with the effect of any ARMA terms."""
    capped: NDArray[np.bool_]
    """Where the variance exploded or was not positive, and is held at its limit."""
    exact: bool
    """False where the steps after the first apply the equation to expected shocks, which only
    approximates the expected variance or return."""


@dataclass(frozen=True, eq=False)
class Origin:
    """A fit's state at the end of its window, from which forecasts and simulations start.

    Take one from ``FittedModel.origin`` or ``Rolling.origin``. Its fields are the estimator's own,
    for returns divided by ``sample.scale``, and may have a row for each window.
    """

    sample: ScaledSample
    theta: FloatArray
    form: FloatArray
    memory: FloatArray
    variance: FloatArray
    first: Indices
    end: Indices
    floor: float = 0.0
    """The least volatility that is forecast or simulated, as a share of the window's."""

    @classmethod
    def of(cls, sample: ScaledSample, fits: Fits) -> "Origin":
        """Return the origins of all the sample's windows. Index the result to get one."""
        state = fits.parameters, fits.forms, fits.memories, fits.variances
        return cls(sample, *state, sample.firsts, sample.ends)

    def __getitem__(self, window: int) -> "Origin":
        fields = ("theta", "form", "memory", "variance", "first", "end")
        return replace(self, **{name: getattr(self, name)[window] for name in fields})

    @cached_property
    def innovations(self) -> Innovations:
        """The fitted distribution of the standardised shocks."""
        shape = self.theta[..., self.sample.space.layout.shape :].copy()
        shape[..., :1] = 1 / shape[..., :1]
        return Innovations(self.sample.model.distribution, shape)

    def by_lag(self, entry: int) -> FloatArray:
        """Return one of the recursion's coefficients at every lag, with the lag as first axis."""
        return self.form[..., entry :: forms.STRIDE].T

    @cached_property
    def persistence(self) -> FloatArray:
        """The share of a shock to the state that is expected to remain one period on."""
        equation = self.sample.space.equation
        if equation.has_long_run_component:
            return self.form[..., forms.RHO]
        carried = self.by_lag(forms.CARRY).sum(axis=0)
        return np.asarray(carried if equation.logarithmic else carried + self._expected_shock())

    def long_run_variance(self) -> FloatArray:
        """Return the one-period variance at which forecasts settle, if persistence is below 1.

        It is in the square of the unit of the returns that were fitted.
        """
        level = Recursion(self, 1).levels[0]
        if self.sample.space.equation.logarithmic:
            level = level + self._expected_shock()
        with np.errstate(all="ignore"):
            return self.variance_of(level / (1 - self.persistence)) * self.sample.scale**2

    def has_collapsed(self) -> NDArray[np.bool_]:
        """Whether the next volatility is under 0.1 of the window's, or 0.4 in thin trading."""
        with np.errstate(divide="ignore"):
            shares = np.sqrt(Recursion(self, 1).moments(0)[1] / self.variance)
        return find_collapsed(shares, self.sample.returns, self.first, self.end)

    def _expected_shock(self) -> FloatArray:
        moments = self.innovations.half_moments(self.form[..., forms.POWER])
        weights = (self.by_lag(entry).sum(axis=0) for entry in (forms.POSITIVE, forms.NEGATIVE))
        rise, fall = (w * np.where(w == 0, 0, m) for w, m in zip(weights, moments, strict=True))
        return np.asarray(rise + fall)

    def variance_of(self, state: FloatArray) -> FloatArray:
        """Return the variance of the scaled returns at a state of the recursion."""
        return self.sample.space.equation.variance_of(state, self.form[..., forms.POWER])

    def state_of(self, variance: ArrayLike) -> FloatArray:
        """Return the state of the recursion at a variance of the scaled returns."""
        return self.sample.space.equation.state_of(variance, self.form[..., forms.POWER])

    @np.errstate(over="ignore", invalid="ignore")
    def forecast(self, horizon: int, future: Future | None = None) -> Forecast:
        """Return the forecasts for 1 to ``horizon`` periods after the window.

        ``future`` gives regressors' values at each step; one left out is held at its mean. Raises
        ``InputError`` if the horizon is not from 1 to 2,500, or if ``future`` names an unknown
        regressor or lacks a usable value for a step.
        """
        space, scale = self.sample.space, self.sample.scale
        recursion, power = Recursion(self, horizon, future), self.form[..., forms.POWER]
        if space.layout.law in (forms.STUDENT, forms.SKEWED):
            # Near ν, a t's moments are set by draws too rare to bear on a forecast.
            power = np.minimum(power, np.maximum(2, self.innovations.shape[..., 0] / 2))
        rises, falls = self.innovations.half_moments(power) if horizon > 1 else (power, power)
        steps = []
        for step in range(horizon):
            mean, variance, capped = recursion.moments(step)
            steps.append((mean, variance, capped))
            size = 1.0 if space.equation.logarithmic else recursion.state
            recursion.advance(mean, np.zeros_like(mean), rises * size, falls * size)
        means, variances, limited = (np.array(column).T for column in zip(*steps, strict=True))
        linear = space.equation.exact_forecasts and not space.layout.in_mean_power
        summed = _summed_variance(variances, recursion.ar, recursion.ma)
        exact = linear or horizon == 1
        return Forecast(means * scale, variances * scale**2, summed * scale**2, limited, exact)


class Recursion:
    """The compiled recursion again in NumPy, to step many paths or fits past their windows.

    It works on the scaled returns.
    """

    def __init__(self, origin: Origin, horizon: int, future: Future | None = None) -> None:
        if not 1 <= horizon <= MAX_HORIZON:
            raise InputError("forecast_too_far", "horizon", limit=MAX_HORIZON)
        sample, theta, memory = origin.sample, origin.theta.T, origin.memory.T
        layout, mean = sample.space.layout, sample.model.mean
        self.origin, self.layout = origin, layout
        self.drifts, self.levels = _drives(origin, horizon, future or {})
        self.ar, self.ma = theta[int(mean.constant) :][: mean.ar], theta[layout.ma : layout.in_mean]
        self.returns = [sample.returns[origin.end - 1 - lag] for lag in range(mean.ar)]
        self.memory, self.pending = memory[0], list(memory[1 : 1 + layout.lags])
        self.residuals = list(memory[1 + layout.lags :])
        self.weights = [
            origin.by_lag(at) for at in (forms.POSITIVE, forms.NEGATIVE, forms.CARRY, forms.REVERT)
        ]
        self.lowest = origin.state_of(_SMALLEST_VARIANCE)
        self.highest = origin.state_of(EXPLOSION**2 * np.maximum(origin.variance, 1e-12))
        least = np.maximum(origin.floor**2 * origin.variance, _SMALLEST_VARIANCE)
        self.floor = origin.state_of(least) if origin.floor else None

    def moments(self, step: int) -> tuple[FloatArray, FloatArray, NDArray[np.bool_]]:
        """This step's mean and variance, and where the variance had to be capped."""
        self.level = self.levels[step] + self.memory
        wanted = self.level + self.pending[0]
        if self.floor is not None:
            wanted = np.maximum(wanted, self.floor)
        self.state: FloatArray = np.minimum(np.maximum(wanted, self.lowest), self.highest)
        variance, mean = self.origin.variance_of(self.state), self.drifts[step]
        for weight, past in zip([*self.ar, *self.ma], self.returns + self.residuals, strict=True):
            mean = mean + weight * past
        if power := self.layout.in_mean_power:
            mean = mean + self.origin.theta[..., self.layout.in_mean] * variance ** (power / 2)
        return mean, variance, self.state != wanted

    def advance(
        self, outcome: FloatArray, residual: FloatArray, rise: FloatArray, fall: FloatArray
    ) -> None:
        """Take in this step's return and residual, and the shock's size by its sign."""
        self.returns = [outcome, *self.returns][: len(self.ar)]
        self.residuals = [residual, *self.residuals][: len(self.ma)]
        component = self.origin.sample.space.equation.has_long_run_component
        owed = [*self.pending[1:], 0.0]
        for lag, (positive, negative, carry, revert) in enumerate(zip(*self.weights, strict=True)):
            pending = owed[lag] + positive * rise + negative * fall + carry * self.state
            self.pending[lag] = pending - revert * self.level if component else pending
        if component:
            rho, phi = self.origin.form[..., forms.RHO], self.origin.form[..., forms.PHI]
            self.memory = rho * self.level + phi * (rise + fall - self.state)


def _drives(origin: Origin, horizon: int, future: Future) -> tuple[FloatArray, FloatArray]:
    """What the constants, trend and regressors add to the mean and to the level, step by step."""
    sample, theta = origin.sample, origin.theta
    layout, mean = sample.space.layout, sample.model.mean
    check_future(future, (*sample.mean_names, *sample.variance_names), horizon)
    drifts = np.zeros((*theta.shape[:-1], horizon))
    levels = drifts + origin.form[..., forms.INTERCEPT, None]
    own = layout.ma - len(sample.mean_names)
    if mean.constant:
        drifts += theta[..., :1]
    if mean.trend:
        dates = np.add.outer(origin.end, np.arange(1, horizon + 1))
        drifts += theta[..., own - 1, None] * dates / sample.units[own - 1]
    for drive, names, design, first in (
        (drifts, sample.mean_names, sample.mean_design[own:], own),
        (levels, sample.variance_names, sample.variance_design, layout.regressors),
    ):
        for index, (name, column) in enumerate(zip(names, design, strict=True), first):
            if name in future:
                values = np.atleast_1d(future[name])[..., :horizon] / sample.units[index]
            else:
                totals = np.concatenate([[0.0], column.cumsum()])
                held = (totals[origin.end] - totals[origin.first]) / (origin.end - origin.first)
                values = held[..., None]
            drive += theta[..., index, None] * values
    return drifts.T, levels.T


def check_future(future: Future, names: Collection[str], horizon: int) -> None:
    for name, column in future.items():
        if name not in names:
            raise InputError("future_regressor-unknown", f"future.{name}", name=name)
        values = np.atleast_1d(np.asarray(column, dtype=float))[..., :horizon]
        if values.shape[-1] < horizon or not (np.abs(values) <= LARGEST_RETURN).all():
            raise InputError("future_regressor", f"future.{name}", name=name, horizon=horizon)


def _summed_variance(variances: FloatArray, ar: FloatArray, ma: FloatArray) -> FloatArray:
    if not len(ar) + len(ma):
        return variances.cumsum(axis=-1)
    horizon, summed = variances.shape[-1], np.zeros_like(variances)
    responses, total = [np.ones(variances.shape[:-1])], np.zeros(variances.shape[:-1])
    for age in range(horizon):
        total = total + responses[-1]
        summed[..., age:] += total[..., None] ** 2 * variances[..., : horizon - age]
        echo = sum(weight * past for weight, past in zip(ar, responses[::-1], strict=False))
        responses.append(np.asarray(echo + (ma[age] if age < len(ma) else 0.0)))
    return summed
