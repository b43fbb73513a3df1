"""One model refitted on many windows, each fit starting where the last one ended."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.common import InputError
from core.common.models import FloatArray
from core.volatility.arch_engine import roll_in_arch
from core.volatility.compiled.windows import Fits
from core.volatility.distributions import Innovations
from core.volatility.forecasting import Forecast, Future, Origin
from core.volatility.sample import Regressors, ScaledSample, check_columns
from core.volatility.specification import VolatilityModel
from core.volatility.status import Status

# The gain in log-likelihood that a refit may leave.
_TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Rolling:
    """A model fitted on many windows, as ``roll`` returns it. Arrays have a row for each window.

    Means and volatilities are for one period, in the unit of the returns that were fitted. A failed
    window holds the last good fit run over its data or, where there is none or that fails too,
    constant variance.
    """

    _origins: Origin
    _fits: Fits

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the columns of ``parameters``."""
        return self._origins.sample.space.names

    @cached_property
    def parameters(self) -> FloatArray:
        """The estimates, with a column for each of ``names``."""
        sample = self._origins.sample
        return sample.space.to_estimates(self._fits.parameters, sample.scale, sample.units)

    @property
    def log_likelihood(self) -> FloatArray:
        """Each window's log-likelihood, as a total over its returns."""
        sample = self._origins.sample
        return np.asarray(
            self._fits.log_likelihoods - (sample.ends - sample.firsts) * np.log(sample.scale)
        )

    @property
    def status(self) -> NDArray[np.int8]:
        """Each window's ``Status``, as an integer."""
        return self._fits.statuses

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Whether each window's status is other than ``Status.OK``."""
        return np.asarray(self.status != Status.OK)

    @property
    def collapsed(self) -> NDArray[np.bool_]:
        """Whether a sound fit forecasts under 0.1 of its window's volatility, or 0.4 if it is thin.

        A thin window has many days with no change in price. Such a forecast understates the risk.
        """
        return self._origins.has_collapsed() & ~self.failed

    @property
    def persistence(self) -> FloatArray:
        """The share of a shock to the variance that is expected to remain one period later."""
        return self._origins.persistence

    @property
    def innovations(self) -> Innovations:
        """The fitted distributions of the standardised shocks."""
        return self._origins.innovations

    def forecast(self, horizon: int, future: Future | None = None) -> Forecast:
        """Return the forecasts for 1 to ``horizon`` periods after each window.

        It takes ``future`` and raises ``InputError`` as ``Origin.forecast`` does.
        """
        return self._origins.forecast(horizon, future)

    @cached_property
    def _next(self) -> Forecast:
        return self.forecast(1)

    @property
    def next_mean(self) -> FloatArray:
        """The expected return of the period after each window."""
        return self._next.mean[:, 0]

    @cached_property
    def next_volatility(self) -> FloatArray:
        """The standard deviation of the return of the period after each window."""
        return np.sqrt(self._next.variance[:, 0])

    def with_floor(self, share: float) -> "Rolling":
        """Return these fits, forecasting at least ``share`` of each window's volatility."""
        return replace(self, _origins=replace(self._origins, floor=share))

    def origin(self, window: int) -> Origin:
        """Return the state at the end of one window, to simulate from."""
        return self._origins[window]

    def standardised_residuals(self, window: int) -> FloatArray:
        """Return one window's residuals, each divided by its volatility.

        Raises ``ValueError`` unless ``roll`` was called with ``keep_residuals``.
        """
        if not self._fits.standardised.size:
            raise ValueError("roll with keep_residuals=True to have the residuals")
        length = self._origins.end[window] - self._origins.first[window]
        return self._fits.standardised[window, :length]


def roll(
    returns: FloatArray,
    model: VolatilityModel,
    starts: ArrayLike,
    ends: ArrayLike,
    *,
    refit_every: int = 1,
    mean_regressors: Regressors | None = None,
    variance_regressors: Regressors | None = None,
    keep_residuals: bool = False,
) -> Rolling:
    """Return ``model`` fitted to ``returns[starts[i]:ends[i]]`` for each i.

    Windows may grow and move, but not go back. Between refits the last estimates are run over the
    new window. Nothing from a window's end onward affects it. The returns may be in any unit.

    Raises ``ValueError`` for windows that are out of order or outside the returns, and
    ``InputError`` for a window that is too short or a column that cannot be used. A window with no
    sound fit raises nothing: see ``Rolling.failed``.
    """
    returns = np.asarray(returns, dtype=float)
    starts, ends = np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)
    regressors = mean_regressors or {}, variance_regressors or {}
    check_columns(returns, model, *regressors)
    if starts.ndim != 1 or starts.shape != ends.shape or not len(starts) or refit_every < 1:
        raise ValueError("give as many starts as ends, and a refit_every of 1 or more")
    if (np.diff([starts, ends], prepend=0) < 0).any() or ends[-1] > len(returns):
        raise ValueError("windows must lie within the returns, and be in order")
    minimum = model.minimum_observations(sum(map(len, regressors)))
    if (shortest := int((ends - starts).min())) < minimum:
        raise InputError("series_too_short", "window", n=shortest, minimum=minimum)
    sample = ScaledSample.of(returns, model, *regressors, starts, ends)
    given = roll_in_arch(sample, refit_every) if model.engine == "arch" else None
    fits = sample.estimate(sample.window(), _TOLERANCE, refit_every, True, keep_residuals, given)
    return Rolling(Origin.of(sample, fits), fits)
