"""The tests of a user's own VaR."""

from typing import Any

from app.calculations.blocks import coverage
from app.calculations.blocks.series import outcome
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.inputs import RunInputs
from app.reports.blocks import Blocks, Fact, Facts, Plot, Section
from app.reports.values import Cell, Mark, count, number
from app.reports.words import pair, say
from app.weight import weigh
from core.backtest import CoverageResult, CoverageSpec, coverage_tests
from core.backtest.models import ForecastSeries
from core.common import Text
from core.common.statistics import HypothesisTest

_SECONDS_AN_OBSERVATION = 3e-7


def prepare(request: CoverageSpec, inputs: RunInputs) -> Calculation[CoverageResult]:
    weigh((request.observations or 0) * _SECONDS_AN_OBSERVATION)  # a series is weighed as a body
    return Calculation(lambda _: coverage_tests(request))


def report(result: CoverageResult, source: ReportSource) -> list[Section]:
    headline: list[Fact] = [
        (say("exceptions"), count(result.exceptions)),
        (say("expected_exceptions"), number(result.expected_exceptions, 1)),
        (say("test_binomial"), outcome(result.binomial)),
        (say("zone"), coverage.zone(result)),
    ]
    blocks: Blocks = [
        Facts(headline, style="headline"),
        coverage.counts(result),
        coverage.tests(result),
        _plot(source, result.confidence),
    ]
    return [Section(say("summary"), blocks)]


def _plot(source: ReportSource, confidence: float) -> Plot | None:
    """The returns against their VaR, on the user's own scale, which may be money."""
    returns, var = source.request["returns"], source.request["var"]
    if not returns:
        return None
    breached = [place for place, (r, v) in enumerate(zip(returns, var, strict=True)) if -r > v]
    given = ForecastSeries(
        dates=None, returns=returns, var=var, es=None, volatility=None, exceptions=tuple(breached)
    )
    return coverage.exceptions_plot(given, say("returns_against_var"), confidence, as_percent=False)


def _headline(exceptions: int, periods: int, binomial: dict[str, Any]) -> tuple[Cell, Cell]:
    tested = outcome(HypothesisTest(**binomial))
    words = pair(say("test_binomial"), tested)
    remark = Mark(say("exceptions_of", n=count(periods), outcome=words), tested.tone)
    return count(exceptions), remark


COVERAGE_TEST = Kind(
    name="coverage_test",
    path="/coverage-tests",
    title=Text(en="Coverage tests of a VaR", fa="آزمون‌های پوشش ارزش در معرض خطر"),
    summary="Test your own VaR",
    description=(
        "From a count of exceptions: Kupiec's test, the exact binomial test, the counts that "
        "would pass and the Basel traffic light. From returns and the VaR forecast for each: "
        "also independence, conditional coverage, time until first failure, durations, the "
        "loss functions and, given `es`, the test of expected shortfall."
    ),
    request=CoverageSpec,
    result=CoverageResult,
    example=lambda: {"confidence": 0.99, "exceptions": 6, "observations": 250},
    prepare=prepare,
    report=report,
    form=FormPlan(("exceptions", "observations")),
    headline=Headline(("exceptions", "observations", "binomial"), _headline),
)
