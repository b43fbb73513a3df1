"""Value at risk and expected shortfall."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from app.calculations.blocks.series import contributions, parameters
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
from app.reports.blocks import Bar, Bars, BarStyle, Fact, Facts, Section, Table, known
from app.reports.money import MoneyFormat, in_unit, unit_name
from app.reports.values import Cell, count, number, percent, rate
from app.reports.words import column_headings, in_brackets, pair, say
from app.series.inputs import SeriesInput, load_returns
from core.common import Text
from core.var import Estimate, ModelMethod, VarResult, VarSpec, estimate_var
from core.var.estimation import check_var, var_seconds
from core.volatility.names import method_name

_STYLES: dict[str, BarStyle] = {"var": "plain", "es": "hatched"}
_MOST_BARS = 24
_MOST_BREAKDOWNS = 4
_MOST_LEADING = 12


class VarRequest(VarSpec):
    series: SeriesInput


def prepare(request: VarRequest, inputs: RunInputs) -> Calculation[VarResult]:
    returns, warnings = load_returns(request.series, inputs, "series")
    check_var(returns, request)
    seconds = var_seconds(returns, request)
    return Calculation(
        lambda progress: estimate_var(returns, request, progress),
        queued_if_slow(seconds, always=isinstance(request.method, ModelMethod)),
        warnings=warnings,
        seed=request.seed,
    )


def limits(request: VarRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    yield from method_sizes(request.method, "method")
    yield from series_sizes(request.series, "series")


def report(result: VarResult, source: ReportSource) -> list[Section]:
    first = max(result.estimates, key=lambda each: each.confidence)
    headline: list[Fact] = [
        (say("var"), percent(first.var)),
        (say("es"), percent(first.es)),
        (say("confidence"), rate(first.confidence)),
        (say("horizon"), count(first.horizon)),
    ]
    exposure = result.exposure
    facts = known(
        (say("method"), method_name(result.label)),
        (say("returns_count"), count(result.observations)),
        (say("last_date"), result.last_date),
        (say("position"), None if exposure is None else MoneyFormat(exposure)(exposure)),
        (say("amounts_in"), result.unit and unit_name(result.unit)),
    )
    bars = [
        Bar(pair(say(name), _case(estimate)), percent(loss), _STYLES[name])
        for estimate in result.estimates
        for name, loss in (("var", estimate.var), ("es", estimate.es))
        if loss is not None
    ]
    summary = [
        Facts(headline, style="headline"),
        Facts(facts),
        estimates(result),
        _amounts(result),
        Bars(say("losses"), bars) if 2 < len(bars) <= _MOST_BARS else None,
        *(contributions(e.contributions, _case(e)) for e in result.estimates[:_MOST_BREAKDOWNS]),
    ]
    # A short table of estimates comes before any warning; a long one would push them off the page.
    lead = 3 if len(result.estimates) <= _MOST_LEADING else 2
    return [Section(say("summary"), summary, lead=lead), Section(say("model"), model(result))]


def _case(estimate: Estimate) -> Text:
    confidence, horizon = rate(estimate.confidence), count(estimate.horizon)
    return say("league_no_window", confidence=confidence, horizon=horizon)


def _rule(estimate: Estimate) -> Cell:
    if estimate.horizon_rule is None:
        return None
    rule = say(f"rule_{estimate.horizon_rule}")
    return in_brackets(rule, say("approximate")) if estimate.approximate else rule


def estimates(result: VarResult) -> Table:
    measures: dict[str, Callable[[Estimate], Cell]] = {
        "confidence": lambda estimate: rate(estimate.confidence),
        "horizon": lambda estimate: count(estimate.horizon),
        "var": lambda estimate: percent(estimate.var, 3),
        "es": lambda estimate: percent(estimate.es, 3),
        "mean": lambda estimate: percent(estimate.mean, 3),
        "volatility": lambda estimate: percent(estimate.volatility, 3),
        "sampling_error": lambda estimate: percent(estimate.var_standard_error, 3),
        "horizon_rule": _rule,
    }
    used = {name: cell for name, cell in measures.items() if any(map(cell, result.estimates))}
    rows = [[cell(estimate) for cell in used.values()] for estimate in result.estimates]
    return Table(say("estimates"), column_headings(*used), rows, say("losses_note"))


def _amounts(result: VarResult) -> Table | None:
    if result.exposure is None or result.unit is None:
        return None
    money = MoneyFormat(result.exposure)

    def cell(value: Decimal | None) -> Cell:
        return None if value is None else money(value)

    rows = [
        (
            *(rate(each.confidence), count(each.horizon)),
            *map(cell, (each.var_amount, each.es_amount, each.revalued_var_amount)),
        )
        for each in result.estimates
    ]
    columns = column_headings("confidence", "horizon", "var", "es", "fall_in_value")
    return Table(in_unit(say("as_money"), result.unit), columns, rows)


def model(result: VarResult) -> list[Facts]:
    """The method's parameters, and its fitted tail if it has one."""
    blocks = [parameters(result.parameters)]
    if tail := result.tail:
        items = [
            (say("threshold"), number(tail.threshold)),
            (say("excesses"), count(tail.excesses)),
            (say("shape"), number(tail.shape)),
            (say("scale"), number(tail.scale)),
        ]
        blocks.append(Facts(items, say("pareto_tail")))
    return blocks


def _headline(found: list[dict[str, Any]], label: str) -> tuple[Cell, Cell]:
    """The first horizon's VaR at the highest confidence, which also heads the report."""
    estimate = Estimate(**max(found, key=lambda each: each["confidence"]))
    return percent(estimate.var), pair(method_name(label), _case(estimate))


VAR = Kind(
    name="var",
    path="/var",
    title=Text(en="Value at risk", fa="ارزش در معرض خطر"),
    summary="Estimate VaR and ES",
    description=(
        "Value at risk and expected shortfall for the periods after the series ends, by one of "
        "ten methods, at several confidence levels and horizons. Both are positive losses on "
        "the log scale, and money too if an `exposure` is given. Methods with a `model`, and "
        "long simulations, are queued; the rest finish in the request."
    ),
    request=VarRequest,
    result=VarResult,
    example=lambda: {
        "series": example_series(),
        "method": {"type": "historical"},
        "confidence": [0.95, 0.99],
    },
    prepare=prepare,
    limits=limits,
    report=report,
    form=FormPlan(("confidence", "horizon", "exposure", "unit")),
    headline=Headline(("estimates", "label"), _headline),
    series="series",
)
