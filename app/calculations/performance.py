"""Series ranked by Sharpe and R-Sharpe."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from app.calculations.blocks.series import findings, outcome
from app.calculations.declaration import (
    Calculation,
    FormPlan,
    Headline,
    Kind,
    ReportSource,
    queued_if_slow,
)
from app.calculations.sizes import method_sizes, series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import Bar, Bars, Facts, Section, Table, known
from app.reports.values import Cell, count, number, p_value, percent, rate
from app.reports.words import column_headings, say, shortened
from app.series.inputs import MAX_HOLDINGS, SeriesInput, load_each
from core.analysis import PerformanceResult, PerformanceSpec
from core.analysis.performance import PerformanceStudy
from core.common import Text
from core.var import ModelMethod
from core.volatility.names import method_name

_MOST_BARS = 25


class PerformanceRequest(PerformanceSpec):
    series: Annotated[
        tuple[SeriesInput, ...],
        Field(max_length=MAX_HOLDINGS, fail_fast=True, json_schema_extra={"minItems": 1}),
    ]
    """The series to rank, all of one frequency."""


def prepare(request: PerformanceRequest, inputs: RunInputs) -> Calculation[PerformanceResult]:
    returns, warnings = load_each(request.series, inputs, "series")
    study = PerformanceStudy(returns, request)
    seconds = queued_if_slow(study.seconds, always=isinstance(request.method, ModelMethod))
    return Calculation(study.run, seconds, warnings=warnings, seed=request.seed)


def limits(request: PerformanceRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    yield from method_sizes(request.method, "method")
    for place, series in enumerate(request.series):
        yield from series_sizes(series, f"series.{place}")


def _example() -> dict[str, Any]:
    index = example_series(300)
    geared = [round(value**1.5) for value in index["values"]]
    return {
        "series": [index | {"name": "Index"}, index | {"name": "Geared", "values": geared}],
        "risk_free_rate": 0.2,
    }


def report(result: PerformanceResult, source: ReportSource) -> list[Section]:
    rows = sorted(result.rows, key=lambda row: (row.r_sharpe_rank is None, row.r_sharpe_rank))
    facts = known(
        (say("method"), method_name(result.label)),
        (say("confidence"), rate(result.confidence)),
        (say("var_as_of"), say(f"as_of_{result.var_as_of}")),
        (say("rank_correlation"), number(result.rank_correlation, 3)),
    )
    ranking = Table(
        say("ranking"),
        column_headings(
            *("series", "mean", "risk_free", "standard_deviation", "var"),
            *("sharpe", "rank", "r_sharpe", "rank"),
        ),
        [
            (
                row.name,
                *(
                    percent(v, 3)
                    for v in (row.mean, row.risk_free, row.standard_deviation, row.var)
                ),
                *(number(row.sharpe, 4), count(row.sharpe_rank), number(row.r_sharpe, 4)),
                count(row.r_sharpe_rank) if row.r_sharpe_rank else None,
            )
            for row in rows
        ],
        say("performance_note"),
    )
    bars = [Bar(row.name, number(row.r_sharpe, 4)) for row in rows if row.r_sharpe is not None]
    shown = bars[:_MOST_BARS]
    chart = Bars(say("r_sharpe"), shown, note=shortened(len(shown), len(bars)))
    checks = Table(
        say("coverage_tests"),
        column_headings(
            *("series", "first_date", "last_date", "periods_tested", "exceptions"),
            *("kupiec_p", "exact_p", "outcome"),
        ),
        [
            (
                *(row.name, row.first_date, row.last_date),
                *(count(row.tested_periods), count(row.exceptions)),
                *(
                    p_value(row.kupiec.p_value),
                    p_value(row.binomial.p_value) if row.binomial else None,
                ),
                outcome(row.binomial or row.kupiec),
            )
            for row in rows
        ],
    )
    return [
        Section(say("summary"), [Facts(facts), ranking, chart if len(bars) > 1 else None], lead=1),
        Section(
            say("tests"), [findings(filter(None, [result.wilcoxon]), "rankings_compared"), checks]
        ),
    ]


def _headline(rows: list[dict[str, Any]]) -> tuple[Cell, Cell]:
    first = [row["name"] for row in rows if row["r_sharpe_rank"] == 1]
    if not first:
        return None, say("r_sharpe")
    return say("list", items=first[:3]), say("first_of", n=count(len(rows)))


PERFORMANCE = Kind(
    name="performance",
    path="/performance",
    title=Text(
        en="Performance by Sharpe and R-Sharpe", fa="ارزیابی عملکرد با نسبت شارپ و شارپ تجدیدنظرشده"
    ),
    summary="Rank series by Sharpe and R-Sharpe",
    description=(
        "Each series' excess return over its standard deviation (Sharpe) and over its VaR "
        "(R-Sharpe), both rankings, Kupiec's test of each VaR, and Wilcoxon's signed-rank "
        "test of the difference between the two ratios."
    ),
    request=PerformanceRequest,
    result=PerformanceResult,
    example=_example,
    prepare=prepare,
    limits=limits,
    report=report,
    form=FormPlan(("series.id", "risk_free_rate", "method.type", "confidence")),
    headline=Headline(("rows",), _headline),
)
