"""Blocks that describe a series of returns and its tests."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from app.reports.blocks import Fact, Facts, Plot, Table, Trace, known
from app.reports.charts.axes import is_dated
from app.reports.values import Cell, Mark, count, number, p_value, percent
from app.reports.words import column_headings, pair, say, shortened
from core.analysis import DiagnosticsResult
from core.analysis.findings import Moments, NamedTest
from core.common import Text
from core.common.messages import text
from core.common.statistics import HypothesisTest
from core.series import Contribution
from core.series.frequency import Extent
from core.volatility.names import parameter_name

_MOST_HOLDINGS = 100


def positions(dates: Sequence[Any] | None, length: int) -> Sequence[Any]:
    """A chart's horizontal axis: the dates, or else the periods' numbers."""
    return dates or range(1, length + 1)


def time_plot(
    title: Text, traces: Sequence[Trace], note: Text | None = None, *, as_percent: bool = True
) -> Plot:
    """A plot over `positions`. Its horizontal axis needs a label only if it has no dates."""
    x_label = None if is_dated(traces) else say("period")
    return Plot(title, traces, as_percent, x_label, note=note)


def extent_items(extent: Extent) -> list[Fact]:
    return known(
        (say("first_date"), extent.first_date),
        (say("last_date"), extent.last_date),
        (say("returns_count"), count(extent.observations)),
        (say("frequency"), extent.frequency and text(f"frequency-{extent.frequency}")),
        (say("periods_per_year"), number(extent.periods_per_year, 1)),
    )


def moment_items(moments: Moments) -> list[Fact]:
    return [
        (say("mean"), percent(moments.mean, 3)),
        (say("median"), percent(moments.median, 3)),
        (say("standard_deviation"), percent(moments.standard_deviation, 3)),
        (say("skewness"), number(moments.skewness, 2)),
        (say("excess_kurtosis"), number(moments.excess_kurtosis, 2)),
        (say("minimum"), percent(moments.minimum)),
        (say("maximum"), percent(moments.maximum)),
    ]


def data_facts(found: DiagnosticsResult) -> Facts:
    items = known(
        *extent_items(found),
        *moment_items(found.moments),
        (say("annual_volatility"), percent(found.moments.annual_volatility, 1)),
        (say("zero_share"), percent(found.zeros.share, 1)),
        (say("longest_zeros"), count(found.zeros.longest_run)),
        (say("durbin_watson"), number(found.durbin_watson, 2)),
    )
    return Facts(items, say("log_returns"))


def holdings(found: DiagnosticsResult) -> Table:
    rows = [
        (
            *(each.name, percent(each.weight), each.first_date, each.last_date),
            *(count(each.missed_days), count(each.longest_gap)),
        )
        for each in found.holdings[:_MOST_HOLDINGS]
    ]
    columns = column_headings(
        "holding", "weight", "first_date", "last_date", "missed_days", "longest_gap"
    )
    return Table(say("holdings"), columns, rows, shortened(len(rows), len(found.holdings)))


def contributions(parts: Sequence[Contribution], title: Cell) -> Table:
    largest = sorted(parts, key=lambda part: -abs(part.contribution))[:_MOST_HOLDINGS]
    rows = [
        (part.name, percent(part.weight), percent(part.contribution, 3), percent(part.share, 1))
        for part in largest
    ]
    columns = column_headings("holding", "weight", "contribution", "share")
    heading = pair(say("contributions"), title)
    return Table(heading, columns, rows, shortened(len(rows), len(parts)))


def outcome(test: HypothesisTest) -> Mark:
    """A test's outcome in words. A rejection is toned as bad, as a sound model has none."""
    if not test.informative:
        return Mark(say("cannot_tell"), "warn")
    return Mark(say("rejected"), "bad") if test.rejected else Mark(say("not_rejected"), "good")


def findings(tests: Iterable[NamedTest], title: str = "tests") -> Table:
    rows = [
        (
            say("with_lags", name=test.name, n=count(test.lags)) if test.lags else test.name,
            test.null_hypothesis,
            number(test.statistic, 2),
            p_value(test.p_value),
            test.conclusion,
        )
        for test in tests
    ]
    return Table(
        say(title),
        column_headings("test", "null_hypothesis", "statistic", "p_value", "conclusion"),
        rows,
    )


def diagnostic_tests(found: DiagnosticsResult) -> Table:
    return findings(value for _, value in found if isinstance(value, NamedTest))


def quantile_plot(found: DiagnosticsResult) -> Plot:
    normal, sample = found.qq_plot.theoretical, found.qq_plot.sample
    ends = (normal[0], normal[-1])
    return Plot(
        say("qq_plot"),
        [
            Trace(say("if_normal"), ends, ends, "dashed"),
            Trace(say("returns"), normal, sample, "points"),
        ],
        x_label=say("normal_quantile"),
        y_label=say("standardised_return"),
        note=say("qq_plot_note"),
    )


def parameters(values: Mapping[str, float]) -> Facts:
    return Facts(
        [(parameter_name(name), number(value)) for name, value in values.items()], say("parameters")
    )
