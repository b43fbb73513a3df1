"""The largest fall from a peak."""

from core.analysis.drawdown import DrawdownResult, DrawdownSpec, largest_drawdown

from app.calculations.declaration import Calculation, Headline, Kind, ReportSource
from app.calculations.sizes import series_sizes
from app.examples import example_series
from app.inputs import RunInputs
from app.reports.blocks import Facts, Section
from app.reports.values import percent
from app.reports.words import column_headings, say
from app.series.inputs import SeriesInput, load_returns
from core.common import Text

TITLE = Text(en="Largest drawdown", fa="بیشترین افت")


class DrawdownRequest(DrawdownSpec):
    series: SeriesInput


def prepare(request: DrawdownRequest, inputs: RunInputs) -> Calculation[DrawdownResult]:
    returns, warnings = load_returns(request.series, inputs, "series")
    return Calculation(lambda _: largest_drawdown(returns), warnings=warnings)


def report(result: DrawdownResult, source: ReportSource) -> list[Section]:
    return [Section(say("summary"), [Facts([(TITLE, percent(result.fall))], style="headline")])]


DRAWDOWN = Kind(
    name="drawdown",
    path="/drawdowns",
    title=TITLE,
    summary="Find the largest drawdown",
    description="The largest fall from a peak, as a fraction of the peak.",
    request=DrawdownRequest,
    result=DrawdownResult,
    example=lambda: {"series": example_series()},
    prepare=prepare,
    limits=lambda request: series_sizes(request.series, "series"),
    report=report,
    signers=column_headings("prepared_by"),
    headline=Headline(("fall",), lambda fall: (percent(fall), None)),
    series="series",
)
