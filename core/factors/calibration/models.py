"""The request for a risk factor, and its result."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from core.analysis import DiagnosticsResult
from core.backtest import BacktestRow
from core.common import FactorResult, InputError, Model, Text
from core.common.models import DEFAULT_SEED, Confidence, Paths, Seed
from core.common.statistics import HypothesisTest
from core.factors.alm import AlmResult, AlmTerms
from core.factors.verdicts import BacktestVerdict
from core.series import Contribution
from core.var import Method, VarResult

AssetClass = Literal["equities", "real_estate"]
SeriesType = Literal["index", "share", "property", "other"]
BasisName = Literal[
    "through_the_cycle",
    "single_share",
    "next_period",
    "daily",
    "weekly",
    "monthly",
    "variance_scaled",
    "long_run",
    "history_low",
    "history_high",
    "simulated",
    "worst_year",
    "bootstrap_low",
    "bootstrap_high",
]


class RiskFactorSpec(Model):
    """How to calibrate a one-year risk factor: the VaR method, the confidence and the basis.

    `confidence` is a fraction. `method` together with `candidates` is refused.
    """

    method: Method | None = None
    """The VaR method to use. Left out, it is the best candidate by backtest."""
    candidates: Annotated[tuple[Method, ...], Field(min_length=1, max_length=30)] | None = None
    """The methods to choose from. Left out, a set suited to the series."""
    confidence: Confidence = 0.99
    basis: BasisName | Literal["recommended"] = "next_period"
    """Which figure of `horizon_check` is the run's `factor`. The default is the papers' rule;
    `recommended` takes whichever the run recommends for capital."""
    series_type: SeriesType | None = None
    """What the series is, which decides the recommended basis. `index`: a stock index or a broad
    portfolio. `share`: one share, or a few. `other`: such as a currency, a bond or a hedged
    position. Left out, it follows from the asset and the data."""
    alm: AlmTerms | None = None
    """Durations and leverage, to have the factor adjusted for the duration gap."""
    window: Annotated[int, Field(ge=20, le=100_000)] | None = None
    """Returns in each window of the backtest. Left out: half of the series, and at most 1,000."""
    refit_every: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """Periods between the backtest's refits. Left out, there are at most 500 refits."""
    bootstrap_samples: int = Field(default=200, ge=50, le=10_000)
    paths: Paths = 20_000
    seed: Seed = DEFAULT_SEED

    @model_validator(mode="after")
    def _method_or_candidates(self) -> Self:
        if self.method and self.candidates:
            raise InputError("method_and_candidates", "candidates")
        return self


class RulebookFactor(Model):
    """A rulebook's one-year factor, as a fraction, to compare a calibrated one with."""

    id: str
    version: str
    asset: AssetClass
    factor: float


class FactorComparison(RulebookFactor):
    difference: float
    """The calibrated factor less the rulebook's."""
    ratio: float | None
    """The calibrated factor over the rulebook's."""


class Candidate(Model):
    label: str
    method: Method
    factor: float
    """The one-year factor that this method gives on the whole series, on the basis `next_period`.
    """
    chosen: bool
    backtest: BacktestRow | None
    """Null where the series is too short. The chosen method's holds its dated `forecasts`."""


class DatedVolatility(Model):
    """The standard deviation of each period's return, as it was known the period before."""

    source: str
    """The method's own model, or an EWMA about the mean where the method has none."""
    dates: tuple[date, ...] | None
    values: tuple[float, ...]
    current: float
    """The volatility that the papers' rule rests on: the next period's, or the whole sample's."""
    average: float
    """The root mean square of the shocks over the whole sample."""
    persistence: float | None = None
    """The persistence of the method's volatility model; null if it has none, or that is infinite.
    """


class Basis(Model):
    """The one-year factor on one convention."""

    label: Text
    factor: float | None
    """Null where this series cannot give it."""
    unavailable: Text | None = None
    """Why there is no factor."""
    disagrees: bool = False
    """Whether it is far enough from the run's `factor` to be warned of."""
    observations: int | None = None
    start_date: date | None = None
    start_date_jalali: str | None = None
    end_date: date | None = None
    """The day of the lowest or highest factor, or the end of the worst year."""
    end_date_jalali: str | None = None


class HorizonCheck(Model):
    """How far the factor depends on the way one period is made into a year."""

    variance_ratio: float | None
    """The variance of one-year returns over that of one period times the periods in a year.
    Square-root scaling assumes 1. Null with under two years of data."""
    variance_ratio_test: HypothesisTest | None
    """Lo and MacKinlay's test that the ratio is 1, robust to changing volatility."""
    autocorrelation: float
    """The returns' autocorrelation at lag one."""
    worst_year_return: float | None
    """The lowest log return over any year."""
    next_period: Basis
    """The papers' rule: the next period's VaR about its mean, times the root of the periods."""
    daily: Basis
    """The normal factor from daily returns."""
    weekly: Basis
    """The normal factor from week-end prices."""
    monthly: Basis
    """The normal factor from Jalali month-end prices."""
    variance_scaled: Basis
    """The normal factor times the root of the variance ratio: that of one-year returns."""
    long_run: Basis
    """The papers' rule at the whole sample's volatility instead of today's."""
    history_low: Basis
    """The papers' rule at the lowest volatility in the sample."""
    history_high: Basis
    """The papers' rule at the highest volatility in the sample."""
    simulated: Basis
    """The median of simulated one-year returns, less their quantile."""
    worst_year: Basis
    """The loss over the worst year."""
    bootstrap_low: Basis
    """The lower end of a 90% interval for `next_period`."""
    bootstrap_high: Basis
    """The upper end of that interval."""
    through_the_cycle: Basis | None = None
    """A fall in value: the series' own yearly volatility blended with that of the world's stock
    markets. Null in a run stored by release 1.0.0."""
    single_share: Basis | None = None
    """The same, blended with the volatility of Tehran shares. Null unless the series is one."""

    @property
    def bases(self) -> dict[BasisName, Basis]:
        """The factor on every basis, by the basis's name."""
        return {name: basis for name in get_args(BasisName) if (basis := getattr(self, name))}


class Recommendation(Model):
    """The factor that we advise for capital. It is also the choice `recommended`."""

    basis: BasisName
    factor: float
    reason: Text
    series_type: SeriesType
    """What the series was taken to be."""


class BasisRecord(Model):
    """How one basis did. A factor is exceeded by a fall in value that is larger than it."""

    factors: tuple[float | None, ...]
    """The factor at each month end, from the prices known then; null where there was none."""
    tested: int
    """The month ends that have both a factor and a whole year after them."""
    exceeded: int
    rate: float | None
    """`exceeded` over `tested`."""
    independent_years: int
    """How many of the tested years do not overlap. This is the size of the evidence."""
    verdict: BacktestVerdict
    """About the year. `failed`: exceeded too often for chance. `too_short`: not rejected, but too
    few independent years to tell."""


class YearRecord(Model):
    """The factor at each past month end, and the fall in value over the year that followed.

    It starts after two years of history. A series coarser than monthly gives each of its periods.
    """

    dates: tuple[date, ...] | None
    """The day of each month's last price."""
    falls: tuple[float | None, ...]
    """A gain is negative. Null where the year is not over."""
    worst_fall: float
    independent_years: int
    bases: dict[str, BasisRecord]
    """By name, the bases that need no new fit. `next_period` comes from the backtest's windows."""
    rulebook: BasisRecord | None
    """The same for the rulebook's factor."""


class RiskFactorResult(FactorResult):
    """A one-year risk factor, with the backtest and the other estimates that support it.

    Factors are losses in log return over a year, as fractions; `through_the_cycle` and
    `single_share` are falls in value. `choices` holds each basis that has a factor, `recommended`,
    and `alm` where the liabilities were given all together.
    """

    fall_in_value: float
    """1 - exp(-`factor`) for a factor on the scale of log returns, and otherwise the factor."""
    confidence: float
    basis: BasisName
    periods_per_year: float
    method: Method
    label: str
    verdict: BacktestVerdict
    """The outcome of the backtest of the method's VaR for one period; `year_record` judges the
    year. `too_short`: not rejected, but too short to tell."""
    reason: Text
    """Why this method gives the factor."""
    screening: tuple[Text, ...]
    """Which kinds of method were left out of the league, and why."""
    league: tuple[Candidate, ...]
    """The methods that were tried, in the order of the backtest's ranking."""
    refit_every: int | None
    rulebook: FactorComparison | None
    alm: AlmResult | None
    horizon_check: HorizonCheck
    one_period: VarResult
    """The chosen method's VaR, ES and parameters for the next period."""
    volatility: DatedVolatility
    diagnostics: DiagnosticsResult
    """The data's span and moments, its tests, and the points of its QQ plot."""
    contributions: tuple[Contribution, ...] = ()
    """For a portfolio, each holding's part of the factor."""
    recommended: Recommendation | None = None
    """Null only in a run stored by release 1.0.0."""
    year_record: YearRecord | None = None
    """Null with under three years of data, and in a run stored by release 1.0.0."""

    @property
    def winner(self) -> Candidate:
        """The candidate whose method was chosen."""
        return next(candidate for candidate in self.league if candidate.chosen)
