"""A factor adjusted for the duration gap."""

from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.inputs import RunInputs
from app.reports.blocks import Bar, Bars, Block, Fact, Facts, Section, Table
from app.reports.values import number, percent
from app.reports.words import column_headings, say
from core.common import Text
from core.factors import AlmResult, AlmSpec, adjust_factor
from core.factors.alm import Adjustment


def prepare(request: AlmSpec, inputs: RunInputs) -> Calculation[AlmResult]:
    return Calculation(lambda _: adjust_factor(request.base_factor, request))


def _adjusted(result: AlmResult) -> list[tuple[Text, Adjustment]]:
    parts = {"pooled": result.pooled, "life": result.life, "non_life": result.non_life}
    return [(say(f"reserves_{name}"), part) for name, part in parts.items() if part]


def workings(result: AlmResult) -> list[Block]:
    facts: list[Fact] = [
        (say("asset_duration"), number(result.asset_duration.modified, 2)),
        (say("duration_source"), say(f"duration_{result.asset_duration.source}")),
        (say("form"), say(f"form_{result.form}")),
    ]
    rows = [
        (
            *(name, number(part.liability_duration.modified, 2), percent(part.leverage, 1)),
            *(number(part.duration_gap, 3), percent(part.sqrt_factor), percent(part.linear_factor)),
        )
        for name, part in _adjusted(result)
    ]
    columns = column_headings(
        "liabilities", "liability_duration", "leverage", "duration_gap", "form_sqrt", "form_linear"
    )
    return [Table(say("adjusted_factors"), columns, rows, say("alm_note")), Facts(facts)]


def report(result: AlmResult, source: ReportSource) -> list[Section]:
    factors = [(say("base_factor"), percent(result.base_factor))]
    factors += [(name, percent(part.factor)) for name, part in _adjusted(result)]
    bars = [Bar(*factors[0], "hatched"), *(Bar(*factor) for factor in factors[1:])]
    chart = Bars(say("before_and_after"), bars)
    return [Section(say("summary"), [Facts(factors, style="headline"), chart, *workings(result)])]


ALM_FACTOR = Kind(
    name="alm_factor",
    path="/alm-factors",
    title=Text(en="Risk factor with the duration gap", fa="ضریب ریسک با شکاف دیرش"),
    summary="Adjust a factor for the duration gap",
    description="Scales a one-year market factor by the gap between the durations of assets "
    "and liabilities, for all liabilities together or for life and non-life reserves apart. "
    "A duration is a number of years, a set of cash flows, or the dividend model.",
    request=AlmSpec,
    result=AlmResult,
    example=lambda: {
        "base_factor": 0.313,
        "asset_duration": 2.04,
        "liability_duration": 1.38,
        "leverage": 0.473,
    },
    prepare=prepare,
    report=report,
    form=FormPlan(("liability_duration", "leverage", "form")),
    headline=Headline(("factor",), lambda factor: (percent(factor), None)),
)
