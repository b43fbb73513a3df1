"""The tests of a user's own VaR."""

from app.reports.blocks import Blocks, Facts, Plot, Section
from app.reports.declaration import Description, ReportSource
from app.reports.market import coverage
from app.reports.market.series import outcome
from app.reports.values import Cell, count, number
from app.reports.words import say
from core.backtest import CoverageResult
from core.backtest.models import ForecastSeries


def sections(result: CoverageResult, source: ReportSource) -> list[Section]:
    headline: list[tuple[Cell, Cell]] = [
        (say("exceptions"), count(result.exceptions)),
        (say("expected_exceptions"), number(result.expected_exceptions, 1)),
        (say("test_kupiec"), outcome(result.kupiec)),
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
    """On the user's own scale, which may be money."""
    returns, var = source.request["returns"], source.request["var"]
    if not returns:
        return None
    breached = [place for place, (r, v) in enumerate(zip(returns, var, strict=True)) if -r > v]
    given = ForecastSeries(
        dates=None, returns=returns, var=var, es=None, volatility=None, exceptions=tuple(breached)
    )
    return coverage.exceptions_plot(given, say("returns_against_var"), confidence, as_percent=False)


DESCRIPTION = Description(CoverageResult, sections)
