"""Weekday effects, and what adjusting for the weekend does to VaR."""

from collections.abc import Iterator
from typing import Any

from app.calculations.blocks import coverage, series
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.sizes import method_sizes, series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import Bar, Bars, Blocks, Facts, Section, Strong, Table
from app.reports.values import Cell, count, number, p_value, percent, rate
from app.reports.words import column_headings, say
from app.series.inputs import SeriesInput, load_returns
from core.analysis import CalendarResult, CalendarSpec
from core.analysis.calendar import CalendarStudy
from core.analysis.findings import Moments
from core.analysis.weekdays import WeekdayRegression
from core.common import Text
from core.common.messages import text
from core.volatility.names import parameter_name


class CalendarRequest(CalendarSpec):
    series: SeriesInput
    """Daily, with dates."""


def prepare(request: CalendarRequest, inputs: RunInputs) -> Calculation[CalendarResult]:
    returns, warnings = load_returns(request.series, inputs, "series")
    study = CalendarStudy(returns, request)
    return Calculation(study.run, study.seconds, warnings=warnings, seed=request.seed)


def limits(request: CalendarRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    yield from method_sizes(request.method, "method")
    yield from series_sizes(request.series, "series")


def report(result: CalendarResult, source: ReportSource) -> list[Section]:
    days: dict[str, Text] = {day.weekday: day.name for day in result.weekdays}
    facts = [
        *series.extent_items(result),
        (say("highest_weekday"), days[result.highest_weekday]),
        (say("lowest_weekday"), days[result.lowest_weekday]),
        (say("base_weekday"), days[result.base_weekday]),
    ]
    effects = [
        regression.weekday_effect.model_copy(
            update={"name": text(f"weekday_regression-{regression.model}")}
        )
        for regression in result.regressions
    ]
    means = [Bar(day.name, percent(day.mean, 3)) for day in result.weekdays]
    summary: Blocks = [
        Facts(facts),
        Bars(say("mean_by_weekday"), means),
        _by_weekday(result),
        series.findings([result.levene, result.kruskal_wallis, *effects]),
    ]
    return [
        Section(say("summary"), summary),
        Section(say("regressions"), [_regression(each, days) for each in result.regressions]),
        Section(say("weekend_adjustments"), _adjustments(result)),
    ]


def _by_weekday(result: CalendarResult) -> Table:
    def cells(moments: Moments) -> list[Cell]:
        return [value for _, value in series.moment_items(moments)]

    total = sum(day.observations for day in result.weekdays)
    rows = [
        *((day.name, count(day.observations), *cells(day)) for day in result.weekdays),
        Strong((say("all_days"), count(total), *cells(result.all_weekdays))),
    ]
    measures = [label for label, _ in series.moment_items(result.all_weekdays)]
    return Table(say("by_weekday"), [*column_headings("weekday", "returns_count"), *measures], rows)


def _regression(regression: WeekdayRegression, days: dict[str, Text]) -> Table:
    rows = [
        (
            days.get(each.name) or parameter_name(each.name),
            *(number(each.estimate), number(each.standard_error), p_value(each.p_value)),
            *(number(each.robust_standard_error), p_value(each.robust_p_value)),
        )
        for each in regression.coefficients
    ]
    columns = column_headings(
        "term", "estimate", "standard_error", "p_value", "robust_error", "robust_p"
    )
    note = say(
        "regression_note",
        n=count(regression.observations),
        likelihood=number(regression.log_likelihood, 2),
    )
    return Table(text(f"weekday_regression-{regression.model}"), columns, rows, note)


def _adjustments(result: CalendarResult) -> list[Table]:
    risks = [
        (
            *(each.name, number(each.periods_per_year, 1), percent(each.standard_deviation, 3)),
            *(percent(each.average_var, 3), percent(each.annual_var)),
            *(percent(each.annual_var_change, 1), percent(each.annual_var_change_as_published, 1)),
        )
        for each in result.adjustments
    ]
    columns = column_headings(
        *("adjustment", "periods_per_year", "standard_deviation", "average_var", "annual_var"),
        *("change", "change_as_published"),
    )
    backtests = [
        (
            *(each.name, count(each.backtest.observations)),
            *coverage.backtest_cells(each.backtest, each.backtest.conclusive),
        )
        for each in result.adjustments
    ]
    title = say("var_at", confidence=rate(result.confidence))
    tested = [*column_headings("adjustment", "periods_tested"), *coverage.BACKTEST_COLUMNS]
    return [
        Table(title, columns, risks, say("as_published_note")),
        Table(say("backtest"), tested, backtests),
    ]


def _headline(ranks: dict[str, Any], regressions: list[dict[str, Any]]) -> tuple[Cell, Cell]:
    """How many of the tests of the return by weekday reject."""
    tests = [ranks, *(each["weekday_effect"] for each in regressions)]
    rejected = sum(bool(test["rejected"]) for test in tests)
    return say("out_of", n=count(rejected), total=count(len(tests))), say("weekday_effect")


CALENDAR_EFFECT = Kind(
    name="calendar_effect",
    path="/calendar-effects",
    title=Text(en="Calendar effects", fa="اثرهای تقویمی"),
    summary="Test for weekday and weekend effects",
    description=(
        "Returns by weekday, Levene's and the Kruskal-Wallis tests, and three regressions on "
        "weekday dummies; then VaR and its backtest with no weekend adjustment and with each "
        "of three. The trading week is told from the dates."
    ),
    request=CalendarRequest,
    result=CalendarResult,
    example=lambda: {"series": example_series()},
    prepare=prepare,
    limits=limits,
    report=report,
    form=FormPlan(("method.type", "confidence")),
    headline=Headline(("kruskal_wallis", "regressions"), _headline),
    series="series",
)
