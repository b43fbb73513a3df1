"""A risk factor under macroeconomic scenarios."""

import csv
import math
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import Field

from app.calculations import alm_factor
from app.calculations.blocks import coverage
from app.calculations.blocks.choices import choice_name
from app.calculations.blocks.series import positions, time_plot
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.names import with_plain_names
from app.calculations.sizes import series_sizes, variance_sizes
from app.examples import example_path
from app.inputs import RunInputs
from app.limits import Size
from app.reports.blocks import (
    Bar,
    Bars,
    Block,
    Fact,
    Facts,
    Prose,
    Row,
    Section,
    Strong,
    Table,
    Trace,
    known,
)
from app.reports.values import Cell, count, number, p_value, percent, rate
from app.reports.words import column_headings, pair, say
from app.series.inputs import SeriesInput, about, load_series
from core.common import Text
from core.common.messages import text
from core.factors import MacroVariable, StressResult, StressSpec, StressTest
from core.factors.stress.alignment import period_name
from core.factors.stress.ardl import ArdlCoefficient
from core.factors.stress.bounds import RelationTests
from core.factors.stress.results import JointModel, Sample, StressedFactor
from core.factors.stress.specification import MAX_VARIABLES, macro_name
from core.volatility.names import method_name, parameter_name


class MacroSeries(MacroVariable):
    series: SeriesInput


class StressRequest(StressSpec):
    series: SeriesInput
    """The market's prices or returns."""
    macro: tuple[MacroSeries, ...] = Field(min_length=1, max_length=MAX_VARIABLES)


def prepare(request: StressRequest, inputs: RunInputs) -> Calculation[StressResult]:
    market, doubts = load_series(request.series, inputs, "series")
    warnings = about(market.name or text("macro_name-market"), doubts)
    macro = [
        load_series(variable.series, inputs, f"macro.{place}.series")
        for place, variable in enumerate(request.macro)
    ]
    test = StressTest(market, [series for series, _ in macro], request)
    for variable, (_, found), transform in zip(
        request.macro, macro, test.panel.transforms, strict=True
    ):
        # A variable that enters as a level is no price, and may stand still or jump by decree.
        kept = [each for each in found if transform != "level" or each.code == "long_halt"]
        warnings += about(macro_name(variable.name), kept)
    return Calculation(test.run, test.seconds, warnings=warnings, seed=request.seed)


def limits(request: StressRequest) -> Iterator[Size]:
    yield Size("paths", "paths", request.paths)
    for place, variance in enumerate(request.variances):
        yield from variance_sizes(variance, f"variances.{place}")
    yield from series_sizes(request.series, "series")
    for place, variable in enumerate(request.macro):
        yield from series_sizes(variable.series, f"macro.{place}.series")


def _example() -> dict[str, Any]:
    rows = list(csv.DictReader(example_path("macro_monthly.csv").read_text().splitlines()))[-90:]

    def column(name: str) -> dict[str, Any]:
        dates = [f"{row['month']}-29" for row in rows]
        return {"values": [float(row[name]) for row in rows], "dates": dates}

    return {
        "series": column("index"),
        "macro": [
            {"name": name, "series": column(name)} for name in ("gdp", "cpi", "exchange_rate")
        ],
        "scenarios": [{"name": "recession", "changes": {"gdp": -0.08}, "timing": "first"}],
    }


def report(result: StressResult, source: ReportSource) -> list[Section]:
    return [
        Section(say("summary"), _summary(result)),
        Section(say("data"), _sample(result.sample)),
        Section(say("model"), [*_model(result.model), _ranking(result)]),
        Section(say("long_run"), _long_run(result.model, result.long_run_tests)),
        Section(say("backtest"), _leagues(result) or [Prose(say("not_backtested"))]),
    ]


def _leagues(result: StressResult) -> list[Table]:
    if (backtest := result.backtest) is None:
        return []
    conclusive = result.verdict != "too_short"
    return [coverage.league_table(backtest, each, conclusive) for each in backtest.leagues]


def _summary(result: StressResult) -> list[Block]:
    baseline, row = result.baseline, result.backtest.rows[0] if result.backtest else None
    headline: list[Fact] = [
        (say("one_year_factor"), percent(result.factor)),
        (say("fall_in_value"), percent(result.fall_in_value)),
        (say("choice_baseline"), percent(baseline.factor)),
        (say("one_period_backtest"), coverage.verdict(result.verdict, row)),
    ]
    facts = known(
        (say("scenario"), choice_name(result.selected)),
        (say("confidence"), rate(result.confidence)),
        (say("model"), method_name(result.model.label)),
        (say("choice_next_period"), percent(baseline.next_period_factor)),
        (say("annual_volatility"), percent(baseline.annual_volatility)),
        (say("expected_return"), percent(baseline.expected_return)),
        (say("annual_macro_volatility"), percent(baseline.annual_macro_volatility)),
        (say("baseline_error"), percent(baseline.standard_error, 3)),
    )
    bars = [
        Bar(
            choice_name(name),
            percent(choice.factor, 1),
            "strong" if name == result.selected else "plain",
        )
        for name, choice in result.choices.items()
        if name != "factor"
    ]
    return [
        Facts(headline, style="headline"),
        Facts(facts),
        Bars(say("factor_by_scenario"), bars),
        _scenarios(result),
        _paths(result),
        *(alm_factor.workings(result.alm) if result.alm else ()),
    ]


def _scenarios(result: StressResult) -> Table:
    def row(name: Cell, found: StressedFactor, remarks: list[Cell]) -> Row:
        remarks = remarks + [say("floored")] * found.floored
        figures = (found.volatility_part, found.mean_shift, found.mean_part, found.factor)
        return (
            name,
            *map(percent, figures),
            percent(found.standard_error, 3),
            say("list", items=remarks),
        )

    rows = []
    for each in result.scenarios:
        listed = {"skipped": each.skipped, "beyond_sample": each.beyond_sample}
        remarks: list[Cell] = [say(f"timing_{each.timing}")]
        remarks += [
            say(key, names=[*map(macro_name, names)]) for key, names in listed.items() if names
        ]
        rows.append(row(choice_name(each.name), each, remarks))
    if random := result.random:
        drawn = say("drawn", n=count(random.scenarios), confidence=rate(random.confidence))
        rows.append(row(say("choice_random"), random.at_confidence, [drawn]))
        rows.append(row(say("worst_random"), random.worst, []))
    columns = column_headings(
        "scenario",
        "volatility_part",
        "mean_shift",
        "mean_part",
        "factor",
        "simulation_error",
        "remark",
    )
    return Table(say("scenarios"), columns, rows, say("stress_note"))


def _paths(result: StressResult) -> Table:
    """A change over the year for a variable taken as log changes; otherwise its last level."""

    def year(path: Sequence[float] | None, transform: str) -> Cell:
        if not path:
            return None
        return number(path[-1]) if transform == "level" else percent(math.expm1(sum(path)), 1)

    variables = result.sample.variables
    paths = [("baseline", result.baseline.macro), *((s.name, s.macro) for s in result.scenarios)]
    rows = [
        (choice_name(name), *(year(macro.get(each.name), each.transform) for each in variables))
        for name, macro in paths
    ]
    columns: list[Cell] = [say("scenario"), *(macro_name(each.name) for each in variables)]
    return Table(say("macro_paths"), columns, rows, say("macro_paths_note"))


def _sample(sample: Sample) -> list[Block]:
    facts: list[Fact] = [
        (say("first_period"), period_name(sample.first_period)),
        (say("last_period"), period_name(sample.last_period)),
        (say("aligned_periods"), count(sample.observations)),
        (say("lost_to_lags"), count(sample.lost_to_lags)),
    ]
    variables: list[Row] = [
        (
            *(macro_name(each.name), say(f"transform_{each.transform}"), count(each.lags)),
            *map(number, (each.mean, each.standard_deviation, each.minimum, each.maximum)),
        )
        for each in sample.variables
    ]
    names: dict[str, Cell] = {"series": text("macro_name-market")}
    for place, variable in enumerate(sample.variables):
        names[f"macro.{place}.series"] = macro_name(variable.name)
    lost = [
        (
            *(names[each.field], period_name(each.first_period), period_name(each.last_period)),
            *(count(each.count), say(f"lost_{each.reason}")),
        )
        for each in sample.lost_rows
    ]
    described = (
        "variable",
        "transform",
        "lags",
        "mean",
        "standard_deviation",
        "minimum",
        "maximum",
    )
    left_out = column_headings("series", "first_period", "last_period", "periods", "reason")
    return [
        Facts(facts),
        Table(say("macro_variables"), column_headings(*described), variables),
        Table(say("periods_left_out"), left_out, lost),
    ]


def _coefficients(title: Text, coefficients: Sequence[ArdlCoefficient]) -> Table:
    def term(each: ArdlCoefficient) -> Cell:
        name = macro_name(each.variable) if each.variable else None
        if each.lag is None:
            return name or say("constant")
        return say("at_lag", name=name or say("return"), n=count(each.lag))

    rows = [
        (term(each), number(each.estimate), number(each.standard_error), p_value(each.p_value))
        for each in coefficients
    ]
    return Table(title, column_headings("term", "estimate", "robust_error", "p_value"), rows)


def _model(model: JointModel) -> list[Block]:
    x = positions(model.dates, len(model.returns))
    traces = [
        Trace(say("return"), x, model.returns, "thin"),
        Trace(say("conditional_volatility"), x, model.volatility),
    ]
    variance = Table(
        say("variance_equation"),
        column_headings("term", "estimate", "robust_error"),
        [
            (parameter_name(p.name), number(p.estimate), number(p.standard_error))
            for p in model.variance_parameters
        ],
        pair(say("persistence"), number(model.persistence, 4)),
    )
    return [
        _coefficients(say("mean_equation"), model.short_run),
        variance,
        time_plot(say("returns_and_volatility"), traces),
    ]


def _ranking(result: StressResult) -> Table:
    rows: list[Row] = []
    for each in result.ranking:
        fit = (number(value, 2) for value in (each.log_likelihood, each.aic, each.bic))
        cells: Row = (method_name(each.label), count(each.parameter_count), *fit)
        rows.append(Strong(cells) if each.label == result.model.label else cells)
    columns: Row = column_headings("model", "parameters", "log_likelihood", "aic", "bic")
    return Table(say("models_by", criterion=say(result.model.criterion)), columns, rows)


def _long_run(model: JointModel, tests: RelationTests | None) -> list[Block]:
    blocks: list[Block] = [_coefficients(say("long_run_coefficients"), model.long_run)]
    if tests:
        rows = [
            (
                *(say(name), number(test.statistic, 2)),
                *(number(bounds.stationary, 2), number(bounds.integrated, 2)),
                say(f"bounds_{test.conclusion}"),
            )
            for name, test in (
                ("correction_t", tests.error_correction_t),
                ("bounds_f", tests.bounds_f),
            )
            for bounds in test.bounds
            if bounds.significance == 0.05
        ]
        columns = column_headings(
            "test", "statistic", "if_stationary", "if_integrated", "conclusion"
        )
        note = pair(say("error_correction"), number(tests.error_correction, 3))
        blocks.append(Table(say("relation_tests"), columns, rows, note))
    return blocks


STRESS_TEST = Kind(
    name="stress_test",
    path="/stress-tests",
    title=Text(en="Macroeconomic stress test", fa="آزمون بحران اقتصاد کلان"),
    summary="Stress a risk factor with macro scenarios",
    description="Fits an ARDL-GARCH model of the market's return on macro series, backtests "
    "it, and gives the one-year factor in normal conditions, under stagflation, under your own "
    "scenarios and under random ones. `factor` is that of the most severe named scenario.",
    request=StressRequest,
    result=StressResult,
    example=_example,
    prepare=prepare,
    pin=with_plain_names,
    limits=limits,
    report=report,
    form=FormPlan(("macro.role", "confidence")),
    headline=Headline(
        ("factor", "selected"), lambda factor, name: (percent(factor), choice_name(name))
    ),
    series="series",
)
