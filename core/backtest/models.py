"""The request for a backtest, and its result."""

import tomllib
from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from core.backtest.coverage import MAX_OBSERVATIONS, Coverage, Significance
from core.common import InputError, Model, Result
from core.common.models import Paths
from core.series import Resampling
from core.var import Method
from core.var.interface import HorizonRule
from core.var.models import NUMBER_IF_ALONE, RiskSpec, as_list

PRESETS = tomllib.loads(Path(__file__).with_name("presets.toml").read_text(encoding="utf-8"))

_Periods = Annotated[int, Field(ge=1, le=MAX_OBSERVATIONS)]
_WindowLengths = Annotated[tuple[_Periods, ...], Field(max_length=10)]


class BacktestSpec(RiskSpec):
    """A request to test every method at every confidence, window and horizon.

    Confidence levels are fractions; windows and horizons are in periods of the series, after any
    resampling. A request with no method or no window, or with an unknown preset, is refused.
    """

    preset: Annotated[str, Field(max_length=40, json_schema_extra={"enum": [*PRESETS]})] | None = (
        None
    )
    """A paper's study. It fills in the fields that the request leaves out."""
    methods: Annotated[tuple[Method, ...], Field(max_length=60)] = ()
    window: Annotated[
        _WindowLengths, BeforeValidator(as_list, _Periods | _WindowLengths), NUMBER_IF_ALONE
    ] = ()
    """How many returns each forecast is made from: one number or a list."""
    expanding: bool = False
    """Use every earlier return; `window` is then the length of the first window."""
    refit_every: _Periods = 1
    """Periods between optimisations of a `model`, a t distribution or a Pareto tail. Volatility,
    moments and empirical quantiles follow every new return regardless."""
    resample: Resampling | None = None
    """Resamples the series first, if it is observed more often than this."""
    significance: Significance = 0.05
    include_forecasts: bool = False
    """Add each row's dated returns and forecasts."""
    paths: Paths = 10_000

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: object) -> object:
        if not (isinstance(given, dict) and isinstance(name := given.get("preset"), str)):
            return given
        if name not in PRESETS:
            raise InputError("unknown_preset", "preset", given=name[:40], known=[*PRESETS])
        return PRESETS[name] | given

    @model_validator(mode="after")
    def _says_what_to_test(self) -> Self:
        if not self.methods:
            raise InputError("backtest_incomplete", "methods")
        if not self.window:
            raise InputError("backtest_incomplete-window", "window")
        return self


class FailedWindow(Model):
    """A window with no usable fit. The last good fit or forecast was used in its place."""

    period: int
    """Which of the row's tested periods it forecast, from 0."""
    forecast_date: date | None
    forecast_date_jalali: str | None
    reason: str


class ForecastSeries(Model):
    """The return and the forecasts of each tested period, dated at its last day."""

    dates: tuple[date, ...] | None
    returns: tuple[float, ...]
    var: tuple[float, ...]
    es: tuple[float | None, ...] | None
    volatility: tuple[float | None, ...] | None
    exceptions: tuple[int, ...]
    """The positions of the exceptions."""


class BacktestRow(Coverage):
    """The tests and the rank of one method at one confidence, window and horizon.

    `window` and `horizon` are in periods of the series. Returns and forecasts are log returns over
    the horizon, as fractions.
    """

    label: str
    method: Method | None
    window: int | None
    horizon: int
    horizon_rule: HorizonRule | None
    first_date: date | None
    """The end of the first tested period."""
    first_date_jalali: str | None
    last_date: date | None
    last_date_jalali: str | None
    passed: bool
    """Neither `binomial` nor `exact_independence` rejects it, and at most a tenth of its windows
    failed. It says nothing of the ES."""
    rank: int
    """Its place in its league, from 1."""
    in_confidence_set: bool | None
    """Whether its quantile loss cannot be told from the league's best (Hansen, Lunde and Nason,
    2011); null where the sample is too short."""
    confidence_set_p_value: float | None
    failed_windows: tuple[FailedWindow, ...]
    forecasts: ForecastSeries | None


class League(Model):
    """The ranking of the rows that forecast the same returns at the same confidence.

    Each ranking lists positions in the result's `rows`, best first.
    """

    confidence: float
    window: int | None
    horizon: int
    order: tuple[int, ...]
    """The rows that passed come first; within each group, a lower quantile loss is better."""
    winner: int | None
    """The first of `order`; null where no row passed."""
    conclusive: bool
    """False where the sample is so short that a VaR that is never exceeded would pass."""
    by_kupiec: tuple[int, ...]
    by_lopez_binary: tuple[int, ...]
    by_lopez_quadratic: tuple[int, ...]
    leader: str | None = None
    """The label of the first of `order`."""


class BacktestResult(Result):
    """The tests of every method's forecasts, and their rankings."""

    rows: tuple[BacktestRow, ...]
    """Ordered by method, then confidence, window and horizon, each as they were asked for."""
    leagues: tuple[League, ...]
    significance: float
