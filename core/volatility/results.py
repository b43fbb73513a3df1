"""What a run of ``/v1/fits`` is asked, and what it answers."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from core.common import Model, Result
from core.common.models import DEFAULT_SEED, Confidence, Paths, Seed
from core.series.frequency import Extent
from core.volatility.diagnostics import ResidualDiagnostics
from core.volatility.selection import ModelSearch, RankedModel
from core.volatility.specification import MAX_REGRESSORS, Horizon, VolatilityModel

_NOT_EMPTY = Field(fail_fast=True, json_schema_extra={"minItems": 1})
Columns = Annotated[
    dict[
        Annotated[str, Field(min_length=1, max_length=60, pattern=r"^[^\x00-\x1f\[\]]*$")],
        Annotated[tuple[float | None, ...], Field(max_length=2_000_000, fail_fast=True)],
    ],
    Field(max_length=MAX_REGRESSORS),
]


class SimulationSpec(Model):
    """Which paths to simulate from a fitted model, and which quantiles of them to report.

    Horizons are in periods of the series, and confidence levels are fractions.
    """

    horizons: Annotated[tuple[Horizon, ...], Field(max_length=20), _NOT_EMPTY] | None = None
    """Periods over which returns are summed. Left out, the forecast's `horizon`."""
    paths: Paths = 10_000
    innovations: Literal["fitted", "bootstrap"] = "fitted"
    """Draw from the fitted law, or from the standardised residuals."""
    confidence: Annotated[tuple[Confidence, ...], Field(max_length=20), _NOT_EMPTY] = (0.95, 0.99)
    """Quantiles are given at each level and at one minus it, and at the median."""


class FitSpec(Model):
    """A volatility model to fit or choose, with the forecasts and simulation wanted of it.

    Horizons are in periods of the series. Regressors may be in any unit.
    """

    model: VolatilityModel = VolatilityModel()
    mean_regressors: Columns = Field(default_factory=dict)
    """Columns by name, each with one value for each return, in the returns' order."""
    variance_regressors: Columns = Field(default_factory=dict)
    """Added to the variance equation; in cgarch, to its long-run component."""
    future: Columns = Field(default_factory=dict)
    """Regressors' values at the steps ahead. One left out is held at its mean, with a warning."""
    horizon: Horizon = 10
    """Periods to forecast."""
    select: ModelSearch | None = None
    """Choose the orders, type and distribution; the rest comes from `model`."""
    simulation: SimulationSpec | None = None
    cross_check: bool = False
    """Fit again with the other engine, and record the differences."""
    include_path: bool = True
    seed: Seed = DEFAULT_SEED


class ByErrorKind(Model):
    """A value for each parameter, under each way of estimating the covariance.

    It is null for a parameter that a bound fixes, and where the likelihood is not peaked.
    """

    hessian: dict[str, float | None]
    opg: dict[str, float | None]
    """Using the outer product of the scores."""
    robust: dict[str, float | None]
    """Using Bollerslev and Wooldridge's covariance, which holds even if the distribution is wrong.
    """


class EviewsForms(Model):
    """The same fit as EViews prints it."""

    const: float | None
    """With AR terms, the process mean. Null if the mean also has terms other than MA."""
    omega: float
    """The variance equation's constant; for EGARCH, with sqrt(2/π) Σα taken off."""
    aic: float
    """Divided by the number of observations, as are `bic` and `hq`."""
    bic: float
    hq: float


class VolatilityPath(Model):
    """The residual and the volatility of each observation in the likelihood."""

    dates: tuple[date, ...] | None
    residuals: tuple[float, ...]
    volatility: tuple[float, ...]


class ForecastStep(Model):
    step: int
    mean: float | None
    volatility: float | None
    """The standard deviation of this step's shock. Null where the forecast has exploded."""
    cumulative_volatility: float | None
    """The standard deviation of the return summed to this step."""
    approximate: bool
    """True where no closed form exists, and the equation is applied to expected shocks."""


class SimulatedQuantile(Model):
    probability: float
    cumulative_return: float | None
    volatility: float | None
    """The root of the variances summed to the horizon."""


class SimulatedHorizon(Model):
    horizon: int
    quantiles: tuple[SimulatedQuantile, ...]
    mean_return: float | None
    """Null if any path exploded, as is `root_mean_variance`."""
    root_mean_variance: float | None
    """The simulated counterpart of the root of the summed variance forecasts."""


class SimulationSummary(Model):
    paths: int
    exploded_paths: int
    horizons: tuple[SimulatedHorizon, ...]


class CrossCheck(Model):
    """The other engine's fit. Each difference is the main fit's figure less this one's."""

    engine: Literal["native", "arch"]
    parameters: dict[str, float]
    log_likelihood: float
    next_volatility: float
    parameter_differences: dict[str, float]
    log_likelihood_difference: float
    next_volatility_difference: float
    agrees: bool
    """The log-likelihoods are within 0.5, and the next volatilities within 1%."""


class FitResult(Extent, Result):
    """A fitted volatility model, with its errors, diagnostics and forecasts.

    Parameters, means and volatilities are on the scale of log returns as fractions, and for one
    period unless they are cumulative. The likelihood and the criteria are totals over the sample.
    """

    label: str
    model: VolatilityModel
    """The model fitted: with `select`, the one chosen."""
    parameters: dict[str, float]
    standard_errors: ByErrorKind
    p_values: ByErrorKind
    """Two-sided, for a true value of zero."""
    on_bound: tuple[str, ...]
    """Parameters in a constraint that binds."""
    log_likelihood: float
    aic: float
    bic: float
    hq: float
    converged: bool
    eviews: EviewsForms
    persistence: float | None
    half_life: float | None
    """Periods until half of a shock to the variance is gone. Null if persistence is 1 or more."""
    long_run_volatility: float | None
    """The one-period volatility at which forecasts settle. Null unless the half-life is shorter
    than the sample."""
    next_mean: float
    next_volatility: float
    forecast: tuple[ForecastStep, ...]
    diagnostics: ResidualDiagnostics
    path: VolatilityPath | None
    simulation: SimulationSummary | None
    ranking: tuple[RankedModel, ...] | None
    cross_check: CrossCheck | None
