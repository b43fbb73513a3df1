"""What a stress test returns."""

from datetime import date
from typing import Literal

from core.backtest import BacktestResult
from core.common import FactorResult, Model
from core.factors.alm import AlmResult
from core.factors.stress.alignment import LostRows
from core.factors.stress.ardl import ArdlCoefficient
from core.factors.stress.bounds import RelationTests
from core.factors.stress.specification import Criterion, MacroPeriod, MacroRole, Transform
from core.factors.verdicts import BacktestVerdict
from core.volatility import Variance


class AlignedVariable(Model):
    """A macro variable as the model sees it: log changes or levels, period by period."""

    name: str
    transform: Transform
    role: MacroRole
    lags: int
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float


class Sample(Model):
    period: MacroPeriod
    observations: int
    """Aligned periods, of which the first `lost_to_lags` only supply lagged values."""
    lost_to_lags: int
    first_period: str
    """As 1402-03 or 1402-Q1, or as 2023-Q1 where the periods are Gregorian. For undated series, a
    row of the market's."""
    last_period: str
    variables: tuple[AlignedVariable, ...]
    lost_rows: tuple[LostRows, ...]


class RankedJointModel(Model):
    label: str
    parameter_count: int
    log_likelihood: float
    aic: float
    bic: float
    erratic: bool
    """An EGARCH whose α and γ add up to over 1.5 in size. It is chosen only as a last resort."""


class VarianceParameter(Model):
    name: str
    estimate: float
    standard_error: float | None


class JointModel(RankedJointModel):
    """The mean and variance equations, estimated together. Standard errors are robust."""

    criterion: Criterion
    return_lags: int
    variance: Variance
    short_run: tuple[ArdlCoefficient, ...]
    long_run: tuple[ArdlCoefficient, ...]
    """The constant, then each variable's lasting effect on the return; empty if unstable."""
    variance_parameters: tuple[VarianceParameter, ...]
    persistence: float | None
    """Null where it is infinite."""
    dates: tuple[date, ...] | None
    """The last day of each period in the fit. `returns` and `volatility` follow these."""
    returns: tuple[float, ...]
    volatility: tuple[float, ...]


class Baseline(Model):
    """The coming year in normal conditions."""

    factor: float
    """The quantile times `annual_volatility`: the basis of every stressed factor."""
    standard_error: float | None = None
    """The error of `factor` from simulation; the error of estimation is left out. Null in a run
    stored by release 1.0.0."""
    next_period_factor: float
    """The papers' rule: the quantile times `next_volatility` times the root of the periods."""
    quantile: float
    """The quantile of the standardised shock, as a positive loss."""
    next_volatility: float
    """The next period's volatility, including the error of the macro forecast."""
    macro_forecast_volatility: float
    """The volatility that the macro forecast's error gives to one period's return."""
    annual_volatility: float
    """The standard deviation of the year's return, with each shock's whole response within it."""
    annual_macro_volatility: float | None = None
    """What `annual_volatility` would be from the macro shocks alone."""
    expected_return: float
    macro: dict[str, tuple[float, ...]]
    """Each variable's forecast for each period."""


class StressedFactor(Model):
    name: str
    factor: float
    """`volatility_part` plus `mean_part`, and never below the baseline."""
    standard_error: float | None = None
    """The error of `factor` from simulation."""
    fall_in_value: float
    """1 - exp(-`factor`)."""
    volatility_part: float
    """The quantile times the standard deviation of the year's return under the scenario."""
    mean_part: float
    """The fall in the year's expected return; zero where it rises."""
    mean_shift: float
    """The year's expected return less the baseline's. Negative is adverse."""
    floored: bool
    """Whether the two parts came to less than the baseline."""
    macro: dict[str, tuple[float, ...]]
    """The path of each variable that the scenario sets."""


class MacroScenarioOutcome(StressedFactor):
    timing: Literal["spread", "first"]
    skipped: tuple[str, ...]
    """What the scenario names and the data lacks."""
    beyond_sample: tuple[str, ...]
    """The variables that it takes outside anything in the sample."""


class RandomOutcome(Model):
    """The factors of random years, drawn in blocks from the macro history."""

    scenarios: int
    confidence: float
    median_factor: float
    at_confidence: StressedFactor
    """The year whose factor is at the quantile `confidence`. It is the choice `random`."""
    worst: StressedFactor


class StressResult(FactorResult):
    """The one-year risk factor in normal conditions and under each macro scenario.

    Factors are losses in log return over a year, as fractions. `choices` holds `baseline`,
    `next_period`, each scenario by name, and `random`.
    """

    selected: str
    """Which of `choices` is `factor`."""
    fall_in_value: float
    """1 - exp(-`factor`)."""
    confidence: float
    baseline: Baseline
    simpler_factors: dict[str, float]
    """By label, the factors of the backtest's other methods under the papers' rule."""
    scenarios: tuple[MacroScenarioOutcome, ...]
    random: RandomOutcome | None
    alm: AlmResult | None
    sample: Sample
    model: JointModel
    ranking: tuple[RankedJointModel, ...]
    """The models estimated jointly, on one sample: by the criterion, with erratic fits last."""
    long_run_tests: RelationTests | None
    """Null where the model has no lag of the return."""
    verdict: BacktestVerdict
    """The outcome of the ARDL-GARCH model's backtest."""
    backtest: BacktestResult | None
    """ARDL-GARCH, then variance-covariance and AR(1)-GARCH; null where the sample is too short."""
