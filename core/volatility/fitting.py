"""One model fitted to one series by maximum likelihood."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.common import InputError, Notice, Text
from core.common.messages import notice, text
from core.common.models import FloatArray
from core.series.checks import require_variation, zeros_warning
from core.volatility.arch_engine import fit_in_arch
from core.volatility.compiled import forms
from core.volatility.compiled.likelihood import BACKCAST, PRECISION, Z
from core.volatility.covariance import ErrorKind, binding, covariances
from core.volatility.distributions import Innovations
from core.volatility.forecasting import Forecast, Future, Origin
from core.volatility.names import method_name, parameter_name
from core.volatility.sample import Regressors, ScaledSample, check_sample
from core.volatility.specification import VolatilityModel
from core.volatility.status import Status

# The gain in log-likelihood that may be left. It puts estimates within 1e-5 standard errors.
_TOLERANCE = 1e-11
_INTEGRATED = 1 - 1e-6
# The last two are returned with a warning.
_USABLE = (Status.OK, Status.NOT_CONVERGED, Status.IMPLAUSIBLE)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A volatility model with its estimates, as ``fit`` returns it.

    Means, residuals and volatilities are for one period, in the unit of the returns that were
    fitted. ``residuals`` and ``volatility`` cover the last ``observations`` of those returns.
    ``estimates`` is in the order of ``names``, and ``origin`` is what ``simulate`` takes.
    """

    model: VolatilityModel
    estimates: FloatArray
    log_likelihood: float
    residuals: FloatArray
    volatility: FloatArray
    status: Status
    origin: Origin
    _backcast: float

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, such as ``omega`` and ``alpha[1]``."""
        return self.origin.sample.space.names

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates by name."""
        return dict(zip(self.names, self.estimates.tolist(), strict=True))

    @property
    def converged(self) -> bool:
        """Whether the optimiser finished. ``status`` also says whether the fit is plausible."""
        return self.status != Status.NOT_CONVERGED

    @property
    def observations(self) -> int:
        """The number of returns in the likelihood, without those that serve only as lags."""
        return len(self.residuals)

    @property
    def standardised_residuals(self) -> FloatArray:
        """Each residual divided by its volatility."""
        return self.residuals / self.volatility

    @property
    def innovations(self) -> Innovations:
        """The fitted distribution of the standardised shocks."""
        return self.origin.innovations

    @property
    def aic(self) -> float:
        """Akaike's criterion for the whole sample, not per observation. Lower is better."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian criterion for the whole sample. Lower is better."""
        return self._criterion(math.log(self.observations))

    @property
    def hq(self) -> float:
        """Hannan and Quinn's criterion for the whole sample. Lower is better."""
        return self._criterion(2 * math.log(math.log(self.observations)))

    def _criterion(self, penalty: float) -> float:
        return penalty * len(self.estimates) - 2 * self.log_likelihood

    def covariance(self, kind: ErrorKind = "robust") -> FloatArray:
        """Return the estimates' covariance matrix, in the order of ``names``.

        It is zero for a parameter that a bound fixes, and all NaN where it does not exist.
        """
        return self._covariances[kind].copy()

    @cached_property
    def _covariances(self) -> dict[ErrorKind, FloatArray]:
        window = self.origin.sample.window()
        window.scalars[BACKCAST] = self._backcast
        return covariances(self.origin.sample, window, self.origin.theta)

    def standard_errors(self, kind: ErrorKind = "robust") -> dict[str, float | None]:
        """Return each estimate's standard error by name, or None where it has none."""
        variances = zip(self.names, np.diag(self._covariances[kind]), strict=True)
        return {name: math.sqrt(v) if 0 < v < math.inf else None for name, v in variances}

    def forecast(self, horizon: int, future: Future | None = None) -> Forecast:
        """Return the forecasts for 1 to ``horizon`` periods after the last return.

        It takes ``future`` and raises ``InputError`` as ``Origin.forecast`` does.
        """
        return self.origin.forecast(horizon, future)

    def with_floor(self, share: float) -> "FittedModel":
        """Return this fit, forecasting at least ``share`` of the sample's volatility."""
        return replace(self, origin=replace(self.origin, floor=share))

    @cached_property
    def _next(self) -> Forecast:
        return self.forecast(1)

    @property
    def next_mean(self) -> float:
        """The expected return of the next period, with any regressors at their means."""
        return float(self._next.mean[0])

    @property
    def next_volatility(self) -> float:
        """The next period's standard deviation, with any regressors at their means."""
        return math.sqrt(self._next.variance[0])

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance that is expected to remain one period later.

        It is taken under the fitted distribution, so it is infinite for an APARCH whose δ is not
        below the t's ν.
        """
        return float(self.origin.persistence)

    @property
    def half_life(self) -> float | None:
        """Periods until half of a shock to the variance is gone; None if it never goes."""
        if self.persistence >= _INTEGRATED:
            return None
        return math.log(0.5) / math.log(self.persistence) if self.persistence > 0 else 0.0

    @property
    def long_run_volatility(self) -> float | None:
        """The one-period volatility at which forecasts settle.

        It is None if the half-life is longer than the sample, or does not exist.
        """
        if self.half_life is None or self.half_life > self.observations:
            return None
        variance = float(self.origin.long_run_variance())
        return math.sqrt(variance) if 0 < variance < math.inf else None

    @cached_property
    def on_bound(self) -> tuple[str, ...]:
        """The names of the parameters that are in a constraint which holds with equality."""
        tied = binding(self.origin.sample.space, self.origin.theta).any(axis=0)
        return tuple(self.names[index] for index in np.flatnonzero(tied))

    @property
    def rests_on_zeros(self) -> bool:
        """Whether the fit owes its likelihood to days with no change in price, as an APARCH can."""
        sample = self.origin.sample
        zero_share = float(np.mean(sample.returns == 0))
        return sample.space.equation.rests_on_zeros(self.parameters, zero_share)

    @property
    def _limited_needlessly(self) -> bool:
        """Whether the limit on the coefficients' sum binds, although the fit is stationary.

        That sum is the persistence only for some equations and distributions.
        """
        space, theta = self.origin.sample.space, self.origin.theta
        limits, kept = (space.equation.constraints(space.layout, on) for on in (True, False))
        lifted = [one for one in limits if not any(np.array_equal(one[0], k[0]) for k in kept)]
        binds = any(abs(row @ theta - limit) < 1e-9 for row, limit in lifted)
        return binds and self.half_life is not None

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """The reasons to doubt the sample or the fit."""
        sample, label = self.origin.sample, method_name(self.model.label)
        regressors = len(sample.mean_names) + len(sample.variance_names)
        advised = self.model.advised_observations(regressors)
        found = list(require_variation(sample.returns, 0, advised))
        found += sample.space.equation.order_warnings(self.model.variance.asymmetry)
        if self.status != Status.OK:
            found.append(notice("fit_doubtful", label=label, reason=self.status.reason))
        if self.rests_on_zeros:
            found.append(notice("fit_rests_on_zeros", label=label))
        if self.origin.has_collapsed():
            found.append(notice("volatility_collapsed", label=label))
        return (*found, *self._persistence_warnings(label), *self._parameter_warnings(label))

    def _persistence_warnings(self, label: Text) -> Iterator[Notice]:
        if self.half_life is None:
            yield notice("persistence_at_one", label=label, persistence=min(self.persistence, 1e6))
        elif self.half_life > self.observations:
            yield notice("persistence_near_one", label=label, half_life=self.half_life)
        if self._limited_needlessly:
            yield notice("persistence_limited", label=label, persistence=self.persistence)

    def _parameter_warnings(self, label: Text) -> Iterator[Notice]:
        """Yield warnings of estimates that are on a bound, or close to a degenerate model."""
        space = self.origin.sample.space
        yield from space.equation.bound_warnings(label, self.on_bound)
        if self.on_bound:
            names = [parameter_name(name) for name in self.on_bound]
            yield notice("parameter_on_bound", label=label, names=names)
        if (
            space.layout.law in (forms.STUDENT, forms.SKEWED)
            and (nu := self.parameters["nu"]) < 2.5
        ):
            yield notice("variance_barely_exists", label=label, nu=nu)
        for terms, sign in (("ar", -1), ("ma", 1)):
            lags = [sign * x for name, x in self.parameters.items() if name.startswith(f"{terms}[")]
            if lags and np.abs(np.roots([1, *lags])).max(initial=0) > 0.999:
                yield notice("mean_has_unit_root", label=label, terms=text(f"method_name-{terms}"))


def fit(
    returns: FloatArray,
    model: VolatilityModel = VolatilityModel(),  # noqa: B008
    mean_regressors: Regressors | None = None,
    variance_regressors: Regressors | None = None,
    *,
    hold_back: int = 0,
) -> FittedModel:
    """Return ``model`` fitted to ``returns`` by maximum likelihood.

    The returns are for one period each, oldest first, and in any unit; the results are in the same
    unit. The first ``hold_back`` serve only as lags, so that models can share one sample.

    Raises ``InputError`` if ``check_sample`` refuses the data, or if no usable fit is found. A fit
    that did not converge, or whose forecast is implausible, is returned with a warning.
    """
    returns = np.asarray(returns, dtype=float)
    check_sample(returns, model, mean_regressors, variance_regressors, hold_back)
    span = np.array([0]), np.array([len(returns)])
    regressors = mean_regressors or {}, variance_regressors or {}
    sample = ScaledSample.of(returns, model, *regressors, *span, hold_back)
    window = sample.window()
    by_arch = None
    if model.engine == "arch" and not (by_arch := fit_in_arch(sample, 0)):
        raise InputError("fit_refused-arch", "model.engine", label=method_name(model.label))
    fits = sample.estimate(window, _TOLERANCE, given=by_arch.theta[None] if by_arch else None)
    status = Status(fits.statuses[0])
    if status not in _USABLE or np.isinf(fits.log_likelihoods):
        label = method_name(model.label)
        if many := zeros_warning(returns):
            raise InputError("fit_refused-zeros", "series", label=label, zeros=many[0].text)
        raise InputError("fit_refused", "model", label=label, reason=status.reason)
    log_likelihood, z = fits.log_likelihoods[0], window.paths[Z, : window.length]
    volatility = 1 / window.paths[PRECISION, : window.length]
    if by_arch:
        log_likelihood, z = by_arch.log_likelihood, by_arch.standardised
        volatility = by_arch.volatility
    return FittedModel(
        model,
        sample.space.to_estimates(fits.parameters[0], sample.scale, sample.units),
        float(log_likelihood - window.length * math.log(sample.scale)),
        z * volatility * sample.scale,
        volatility * sample.scale,
        status,
        Origin.of(sample, fits)[0],
        float(window.scalars[BACKCAST]),
    )
