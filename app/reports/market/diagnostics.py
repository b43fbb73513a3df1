"""A series' moments, tests and pictures."""

from collections.abc import Sequence
from itertools import pairwise

from app.reports.blocks import Blocks, Notices, Plot, Section, Trace
from app.reports.declaration import Description, ReportSource
from app.reports.market import series
from app.reports.words import say
from core.analysis import DiagnosticsResult
from core.common import Text


def sections(result: DiagnosticsResult, source: ReportSource) -> list[Section]:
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


DESCRIPTION = Description(DiagnosticsResult, sections)
