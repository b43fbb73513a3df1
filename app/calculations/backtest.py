"""A backtest of VaR methods, which several workers can share, and its league tables."""

from collections.abc import Iterator
from typing import Any

from app.calculations.blocks import coverage
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource, Split
from app.calculations.sizes import each_method_sizes, series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import Block, Facts, Section, Table, known
from app.reports.values import Cell, Mark, count, number, p_value, rate
from app.reports.words import column_headings, in_brackets, pair, say, shortened
from app.series.inputs import SeriesInput, load_returns
from core.backtest import BacktestResult, BacktestRow, BacktestSpec, League, Study
from core.common import Text
from core.common.statistics import HypothesisTest
from core.volatility.names import method_name

_MOST_LEAGUES = 50
_MOST_PLOTS = 6
_FURTHER_TESTS = ("conditional_coverage", "first_failure", "duration", "expected_shortfall")


class BacktestRequest(BacktestSpec):
    series: SeriesInput


def prepare(request: BacktestRequest, inputs: RunInputs) -> Calculation[BacktestResult]:
    returns, warnings = load_returns(request.series, inputs, "series")
    study = Study(returns, request)
    split = Split(study.parts, study.compute_part, study.combine) if study.parts > 1 else None
    return Calculation(study.run, study.seconds, split, warnings, request.seed)


def limits(request: BacktestRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    yield from each_method_sizes(request.methods, "methods")
    yield from series_sizes(request.series, "series")


def report(result: BacktestResult, source: ReportSource) -> list[Section]:
    leagues = result.leagues[:_MOST_LEAGUES]
    leaders = [result.rows[league.order[0]] for league in leagues]
    winners = Table(
        say("winners"),
        column_headings(
            "confidence", "window", "horizon", "periods_tested", "passing", "best_method"
        ),
        [_winner(result, league) for league in leagues],
        shortened(len(leagues), len(result.leagues)),
    )
    days = [day for row in result.rows for day in (row.first_date, row.last_date) if day]
    facts = known(
        (say("first_tested"), min(days, default=None)),
        (say("last_tested"), max(days, default=None)),
        (say("methods"), count(len({row.label for row in result.rows}))),
        (say("significance"), rate(result.significance)),
    )
    plots: list[Block] = [
        coverage.exceptions_plot(
            row.forecasts,
            pair(method_name(row.label), coverage.league_name(league)),
            row.confidence,
        )
        for league, row in list(zip(leagues, leaders, strict=True))[:_MOST_PLOTS]
        if row.forecasts
    ]
    return [
        Section(say("summary"), [Facts(facts), winners], lead=1),
        Section(
            say("league_tables"),
            [coverage.league_table(result, each, each.conclusive) for each in leagues],
        ),
        Section(say("leaders_forecasts"), plots),
        Section(say("further_tests"), [_further(result, league) for league in leagues]),
    ]


def _winner(result: BacktestResult, league: League) -> tuple[Cell, ...]:
    rows = [result.rows[place] for place in league.order]
    best: Cell = Mark(say("none_passes"), "bad")
    if league.winner is not None:
        best = method_name(result.rows[league.winner].label)
        if not league.conclusive:
            best = Mark(in_brackets(best, say("backtest_too_short")), "warn")
        elif (mark := coverage.verdict("passed", result.rows[league.winner])).tone != "good":
            best = Mark(in_brackets(best, mark.words), mark.tone)
    return (
        rate(league.confidence),
        count(league.window) if league.window else None,
        count(league.horizon),
        count(rows[0].observations),
        say("out_of", n=count(sum(row.passed for row in rows)), total=count(len(rows))),
        best,
    )


def _further(result: BacktestResult, league: League) -> Table:
    def cells(row: BacktestRow) -> tuple[Cell, ...]:
        tests: list[HypothesisTest | None] = [getattr(row, name) for name in _FURTHER_TESTS]
        return (
            method_name(row.label),
            *(p_value(test.p_value) if test and test.informative else None for test in tests),
            number(row.losses.lopez_quadratic) if row.losses else None,
            count(len(row.failed_windows)),
        )

    tests = [say("p_of", test=say(f"test_{name}")) for name in _FURTHER_TESTS]
    columns = [say("method"), *tests, *column_headings("lopez_quadratic", "failed_windows")]
    rows = [cells(result.rows[place]) for place in league.order]
    return Table(coverage.league_name(league), columns, rows)


def _headline(leagues: list[dict[str, Any]]) -> tuple[Cell, Cell]:
    """The best method at the highest confidence."""
    league = League(**max(leagues, key=lambda each: each["confidence"]))
    name = coverage.league_name(league)
    if league.winner is None:
        return Mark(say("none_passes"), "bad"), name
    if not (league.conclusive and league.leader):
        return coverage.verdict("passed" if league.conclusive else "too_short"), name
    return method_name(league.leader), name


BACKTEST = Kind(
    name="backtest",
    path="/backtests",
    title=Text(en="Backtest of VaR methods", fa="پس‌آزمایی روش‌های ارزش در معرض خطر"),
    summary="Backtest VaR methods",
    description=(
        "Forecasts each period from the returns before it, by every method at every "
        "confidence, window and horizon asked, then tests and ranks the forecasts. A `preset` "
        "reruns one of the papers' studies on the series. The run is queued, and reports its "
        "progress."
    ),
    request=BacktestRequest,
    result=BacktestResult,
    example=lambda: {
        "series": example_series(),
        "methods": [{"type": "normal"}, {"type": "historical"}, {"type": "ewma"}],
        "confidence": [0.95, 0.99],
        "window": 250,
    },
    prepare=prepare,
    limits=limits,
    report=report,
    form=FormPlan(
        (
            "preset",
            "window",
            "confidence",
            "methods.type",
            "methods.model.variance.type",
            "methods.model.distribution",
        )
    ),
    headline=Headline(("leagues",), _headline),
    series="series",
)
