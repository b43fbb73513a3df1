"""Sharpe's ratio beside Rahnamay Roodposhti and Mirghaffari's R-Sharpe, which divides by VaR."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field, WithJsonSchema

from core.analysis.comparison import ComparisonSpec, naming_series
from core.analysis.findings import NamedTest, named_test
from core.backtest import Study, kupiec
from core.backtest.counts import binomial
from core.common.errors import InputError
from core.common.messages import Notice, notice, text
from core.common.models import (
    Confidence,
    FloatArray,
    Result,
    finite,
)
from core.common.parallel import Progress, no_progress, parallel_map
from core.common.statistics import HypothesisTest
from core.series import Returns
from core.series.checks import is_steady, require_variation
from core.series.frequency import Extent, extent
from core.series.quality import named_warnings
from core.var import Ewma, Method, estimate_var
from core.var.estimation import check_var, var_seconds

# Spans that share less than this part of their whole are different periods.
_SHARED_SPAN = 0.9
_EXACT_PAIRS = 50
# After a long run of zeros an EWMA VaR is all but nothing, and a ratio to it means nothing.
_NO_LOSS = 1e-6
_TESTED_MINIMUM = 10
_PLAUSIBLE_SHARPE = 10


def _yearly_rate(rate: float) -> float:
    if not -0.5 <= rate <= 1:
        raise InputError("risk_free_rate_out_of_range", given=rate)
    return rate


YearlyRate = Annotated[
    float,
    AfterValidator(_yearly_rate),
    WithJsonSchema({"type": "number", "minimum": -0.5, "maximum": 1, "examples": [0.23]}),
]


class PerformanceSpec(ComparisonSpec):
    """The risk-free rate and the one-period VaR by which series are compared.

    Rates and levels are fractions. A yearly rate outside -0.5 to 1 is refused.
    """

    risk_free_rate: YearlyRate = 0
    """The effective yearly rate. One period's is ln(1 + rate) over the periods a year."""
    method: Method = Ewma()
    confidence: Confidence = 0.95
    var_as_of: Literal["next", "last"] = "next"
    """The forecast for the next period, or the VaR that held in the last one, as in the paper."""
    test_periods: Annotated[int, Field(ge=_TESTED_MINIMUM, le=1_000_000)] = 250
    """Kupiec's test covers this many last periods, and at most half of the series."""


class PerformanceRow(Extent):
    """One series' ratios. Returns, VaR and ratios are for one period, unless named annual."""

    name: str
    mean: float
    standard_deviation: float
    risk_free: float
    var: float
    sharpe: float | None
    """Null where the returns are constant but for rounding."""
    annual_sharpe: float | None
    """`sharpe` times the root of the periods a year."""
    r_sharpe: float | None
    """The mean return above the risk-free one, over the VaR. Null where the VaR is not a loss, or
    `sharpe` is null."""
    sharpe_rank: int = 1
    """1 is the highest; equal ratios share a rank, and a null one comes last."""
    r_sharpe_rank: int | None = None
    tested_periods: int
    exceptions: int
    kupiec: HypothesisTest
    binomial: HypothesisTest | None = None
    """Kupiec's hypothesis, tested exactly. Null in a run stored by release 1.0.0."""


class SignedRankTest(NamedTest):
    """Wilcoxon's signed-rank test of paired differences, such as R-Sharpe less Sharpe.

    The statistic is z, and the p-value is its two-sided normal approximation.
    """

    pairs: int
    """The number of pairs whose two values differ."""
    negative_rank_sum: float
    positive_rank_sum: float
    exact_p_value: float | None
    """Null with over 50 pairs, or with ties."""


class PerformanceResult(Result):
    """Series ranked by Sharpe's ratio and by R-Sharpe, which divides by VaR instead.

    Both ratios are computed from one period's log returns, as fractions.
    """

    method: Method
    label: str
    confidence: float
    var_as_of: Literal["next", "last"]
    rows: tuple[PerformanceRow, ...]
    """A row for each series, in the order of the request."""
    wilcoxon: SignedRankTest | None
    """Null with fewer than two series to compare."""
    rank_correlation: float | None
    """Spearman's correlation between the two rankings."""


def signed_rank_test(
    first: Sequence[float], second: Sequence[float], significance: float = 0.05
) -> SignedRankTest:
    """Return Wilcoxon's test of second - first, with no continuity correction.

    The two must be of one length and in one unit. Equal pairs are left out; with no other, the test
    is marked uninformative.
    """
    from scipy.stats import rankdata, wilcoxon

    differences = np.subtract(second, first)
    differences = differences[differences != 0]
    ranks = rankdata(np.abs(differences))
    z, p_value, exact = math.nan, math.nan, None
    if len(differences):
        outcome = wilcoxon(differences, method="asymptotic")
        z, p_value = outcome.zstatistic, outcome.pvalue
        if len(set(ranks)) == len(ranks) <= _EXACT_PAIRS:
            exact = wilcoxon(differences, method="exact").pvalue
    return SignedRankTest(
        **dict(named_test("wilcoxon", z, p_value, significance)),
        pairs=len(differences),
        negative_rank_sum=ranks[differences < 0].sum(),
        positive_rank_sum=ranks[differences > 0].sum(),
        exact_p_value=exact,
    )


class _Entrant:
    """One series, with the sample for its VaR and the backtest of that VaR."""

    def __init__(self, returns: Returns, index: int, spec: PerformanceSpec) -> None:
        self.returns, self.spec = replace(returns, holdings=()), spec
        self.name, self.field = returns.name or f"#{index + 1}", f"series.{index}"
        require_variation(returns, spec.method.minimum + _TESTED_MINIMUM, field=self.field)
        if spec.risk_free_rate and not returns.periods_per_year:
            raise InputError("risk_free_rate_needs_periods", self.field)
        self.known = self.returns
        if spec.var_as_of == "last":
            dates = None if returns.dates is None else returns.dates[:-1]
            self.known = replace(self.returns, values=returns.values[:-1], dates=dates)
        count = len(returns)
        tested = min(spec.test_periods, count // 2, count - spec.method.minimum)
        with naming_series(self.name, self.field):
            check_var(self.known, spec.var_spec())
            self.backtest = Study(self.returns, spec.backtest_spec(count - tested, expanding=True))
        self.seconds = var_seconds(self.known, spec.var_spec()) + self.backtest.forecasting_seconds

    def measure(self) -> tuple[PerformanceRow, list[Notice]]:
        returns, spec = self.returns, self.spec
        with naming_series(self.name, self.field):
            estimate = estimate_var(self.known, spec.var_spec())
            (forecasts,) = self.backtest.forecasts()
        var, hits = estimate.estimates[0].var, forecasts.hits
        mean, deviation = float(returns.values.mean()), float(returns.values.std(ddof=1))
        periods = returns.periods_per_year
        risk_free = math.log1p(spec.risk_free_rate) / (periods or 1)
        sharpe = None if is_steady(returns.values) else (mean - risk_free) / deviation
        has_loss = sharpe is not None and var > _NO_LOSS * deviation
        tested = int(hits.sum()), len(hits), spec.confidence, spec.significance
        row = PerformanceRow(
            **dict(extent(returns)),
            name=self.name,
            mean=mean,
            standard_deviation=deviation,
            risk_free=risk_free,
            var=var,
            sharpe=sharpe,
            annual_sharpe=None if sharpe is None else periods and sharpe * math.sqrt(periods),
            r_sharpe=(mean - risk_free) / var if has_loss else None,
            tested_periods=len(hits),
            exceptions=hits.sum(),
            kupiec=kupiec(*tested),
            binomial=binomial(*tested),
        )
        warnings = list(estimate.warnings)
        if forecasts.failed is not None and forecasts.failed.any():
            warnings.append(notice("kupiec_on_earlier_fits", n=forecasts.failed.sum()))
        return row, named_warnings(self.name, self.field, warnings)


class PerformanceStudy:
    """A comparison that is checked against its series and ready to run.

    Making one is quick. It raises ``InputError`` for every fault that can be found without fitting.
    """

    def __init__(self, series: Sequence[Returns], spec: PerformanceSpec) -> None:
        if not series:
            raise InputError("nothing_to_rank", "series")
        known = [(index, part.frequency) for index, part in enumerate(series) if part.frequency]
        for index, frequency in known:
            if frequency != known[0][1]:
                own, other = text(f"frequency-{frequency}"), text(f"frequency-{known[0][1]}")
                raise InputError("frequencies_differ", f"series.{index}", own=own, other=other)
        self.spec = spec
        self.entrants = [_Entrant(part, index, spec) for index, part in enumerate(series)]
        self.seconds = sum(entrant.seconds for entrant in self.entrants)
        """The rough time that ``run`` takes on one core."""

    def run(self, progress: Progress = no_progress) -> PerformanceResult:
        from scipy.stats import spearmanr

        spec = self.spec
        measured = parallel_map(_Entrant.measure, self.entrants, progress)
        rows = [row for row, _ in measured]
        pairs = [(row.sharpe or 0.0, row.r_sharpe) for row in rows if row.r_sharpe is not None]
        sharpes, r_sharpes = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        all_sharpes = np.array([row.sharpe for row in rows if row.sharpe is not None])
        all_r_sharpes = np.array(r_sharpes)
        ranked = tuple(
            row.model_copy(
                update={
                    "sharpe_rank": _rank(row.sharpe, all_sharpes) or len(all_sharpes) + 1,
                    "r_sharpe_rank": _rank(row.r_sharpe, all_r_sharpes),
                }
            )
            for row in rows
        )
        ordered = len(set(sharpes)) > 1 and len(set(r_sharpes)) > 1
        return PerformanceResult(
            method=spec.method,
            label=spec.method.label,
            confidence=spec.confidence,
            var_as_of=spec.var_as_of,
            rows=ranked,
            wilcoxon=signed_rank_test(sharpes, r_sharpes, spec.significance) if pairs[1:] else None,
            rank_correlation=finite(spearmanr(sharpes, r_sharpes).statistic) if ordered else None,
            warnings=(*_warnings(rows), *(warning for _, own in measured for warning in own)),
        )


def _rank(ratio: float | None, among: FloatArray) -> int | None:
    return None if ratio is None else 1 + int((among > ratio).sum())


def _warnings(rows: Sequence[PerformanceRow]) -> Iterator[Notice]:
    if names := [row.name for row in rows if row.sharpe is None]:
        yield notice("sharpe_undefined", "series", names=names)
    if names := [row.name for row in rows if abs(row.annual_sharpe or 0) > _PLAUSIBLE_SHARPE]:
        yield notice("sharpe_implausible", "series", names=names, most=_PLAUSIBLE_SHARPE)
    if names := [row.name for row in rows if row.r_sharpe is None and row.sharpe is not None]:
        yield notice("r_sharpe_undefined", "series", names=names)
    if names := [row.name for row in rows if row.sharpe and row.binomial and row.binomial.rejected]:
        yield notice("r_sharpe_unreliable", "method", names=names)
    if len(names := [row.name for row in rows if (row.sharpe or 0) < 0]) > 1:
        yield notice("negative_excess_return", "series", names=names)
    starts = [row.first_date for row in rows if row.first_date]
    ends = [row.last_date for row in rows if row.last_date]
    if starts and max(starts) > min(ends):
        yield notice("spans_differ-disjoint", "series")
    elif starts and min(ends) - max(starts) < _SHARED_SPAN * (max(ends) - min(starts)):
        yield notice("spans_differ", "series", start=max(starts), end=min(ends))


def compare_performance(
    series: Sequence[Returns], spec: PerformanceSpec | None = None, progress: Progress = no_progress
) -> PerformanceResult:
    """Return the series ranked by Sharpe and by R-Sharpe, with a test of each one's VaR.

    Raises ``InputError`` if there is no series or their frequencies differ; if one is constant, too
    short, or has no VaR by the method; or if there is a risk-free rate and a series' periods a year
    are unknown.
    """
    return PerformanceStudy(series, spec or PerformanceSpec()).run(progress)
