"""A series' moments, tests and pictures."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from app.calculations.blocks import series
from app.calculations.declaration import (
    Calculation,
    Headline,
    Kind,
    ReportSource,
    queued_if_slow,
)
from app.calculations.sizes import series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.reports.blocks import Blocks, Notices, Plot, Section, Trace
from app.reports.values import Cell, percent
from app.reports.words import say
from app.series.inputs import SeriesInput, load_returns
from app.weight import always_heavy
from core.analysis import DiagnosticsResult, DiagnosticsSpec, diagnose
from core.analysis.diagnostics import check_diagnostics
from core.common import Text

_SECONDS_A_RETURN = 1e-5


class DiagnosticsRequest(DiagnosticsSpec):
    series: SeriesInput


def prepare(request: DiagnosticsRequest, inputs: RunInputs) -> Calculation[DiagnosticsResult]:
    always_heavy()  # it loads statsmodels and pandas, which the API's process does without
    returns, warnings = load_returns(request.series, inputs, "series")
    check_diagnostics(returns, request)
    seconds = _SECONDS_A_RETURN * len(returns) * max(1, (request.lags or 0) / 30)
    return Calculation(
        lambda progress: diagnose(returns, request),
        queued_if_slow(seconds),
        warnings=warnings,
    )


def report(result: DiagnosticsResult, source: ReportSource) -> list[Section]:
    summary: Blocks = [
        series.data_facts(result),
        Notices(say("advice"), [advice.text for advice in result.advice]),
        series.diagnostic_tests(result),
        series.holdings(result),
    ]
    found = result.correlogram
    lags = {"acf": found.acf, "pacf": found.pacf, "acf_squared": found.acf_squared}
    correlograms = [_correlogram(say(name), lags[name], found.band) for name in lags if lags[name]]
    return [
        Section(say("summary"), summary),
        Section(say("distribution"), [_histogram(result), series.quantile_plot(result)]),
        Section(say("autocorrelation"), correlograms),
    ]


def _histogram(result: DiagnosticsResult) -> Plot:
    middles = [50 * (low + high) for low, high in pairwise(result.histogram.edges)]
    stems = Trace(None, middles, result.histogram.counts, "stems")
    return Plot(
        say("histogram"), [stems], x_label=say("return_percent"), y_label=say("returns_count")
    )


def _correlogram(title: Text, values: Sequence[float], band: float) -> Plot:
    ends = (1, len(values))
    traces = [
        Trace(None, range(1, len(values) + 1), values, "stems"),
        Trace(say("noise_band"), ends, (band, band), "dashed"),
        Trace(None, ends, (-band, -band), "dashed"),
    ]
    return Plot(title, traces, x_label=say("lag"))


def _headline(moments: dict[str, Any]) -> tuple[Cell, Cell]:
    if (annual := moments["annual_volatility"]) is not None:
        return percent(annual, 1), say("annual_volatility")
    return percent(moments["standard_deviation"], 3), say("standard_deviation")


DIAGNOSTICS = Kind(
    name="diagnostics",
    path="/diagnostics",
    title=Text(en="Diagnostics of a series", fa="آزمون‌های تشخیصی سری"),
    summary="Describe and test a series",
    description=(
        "Moments, the correlogram and a QQ plot, with tests of normality, autocorrelation, "
        "volatility clustering and a unit root. Each test states its null hypothesis and its "
        "conclusion, and the result advises which VaR methods suit the series."
    ),
    request=DiagnosticsRequest,
    result=DiagnosticsResult,
    example=lambda: {"series": example_series()},
    prepare=prepare,
    limits=lambda request: series_sizes(request.series, "series"),
    report=report,
    headline=Headline(("moments",), _headline),
    series="series",
)
