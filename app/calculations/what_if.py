"""A balance sheet after shocks."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, get_args

from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.names import with_plain_names
from app.calculations.sheets import SCENARIO_FIELDS, UPLOAD_NOTE, sheet_inputs
from app.calculations.workings.tie_out import tie_out_fact
from app.examples import example_balance_sheet
from app.inputs import RunInputs
from app.reports.blocks import Bar, Bars, Blocks, Fact, Facts, Row, Section, Strong, Table
from app.reports.money import (
    AVAILABLE,
    LEVEL,
    REQUIRED,
    SMR,
    MoneyFormat,
    capital_rows,
    level_mark,
    thresholds,
    unit_name,
    with_replaced_factors,
)
from app.reports.values import Cell, Mark, count, percent, rate, ratio
from app.reports.words import column_headings, say, sentences
from core.capital import Rulebook, WhatIfResult, WhatIfSpec, what_if
from core.capital.stress import Outcome, ScenarioOutcome, Shock
from core.common import Text
from core.common.errors import under
from core.common.messages import text
from core.series.dates import parse_date

NamedOutcomes = Sequence[tuple[Cell, ScenarioOutcome]]

_MOST_BESIDE = 4


def prepare(request: WhatIfSpec, inputs: RunInputs) -> Calculation[WhatIfResult]:
    with under("balance_sheet"):
        searches = len(request.scenarios) + 5  # for new capital, and for the reverse stresses
        rulebook, runs = sheet_inputs(request.balance_sheet, inputs, evaluations=30 * searches)
    return Calculation(lambda _: what_if(request, rulebook, runs))


def report(result: WhatIfResult, source: ReportSource) -> list[Section]:
    base, money = result.base, MoneyFormat(result.base.required_capital)
    sheet = source.request["balance_sheet"]
    named = [
        (outcome.scenario.name or say("scenario_n", n=count(place)), outcome)
        for place, outcome in enumerate(result.scenarios, 1)
    ]

    facts: list[Fact] = [
        (say("reporting_date"), parse_date(sheet["reporting_date"])),
        (say("amounts_in"), unit_name(result.unit)),
        tie_out_fact(result.tied_out),
        (say("target_ratio"), rate(result.target_smr)),
    ]
    rulebook = source.inputs.rulebook(result.rulebook, None, "rulebook")
    if replaced := [rulebook.factor_label(name) for name in sorted(sheet["factor_overrides"])]:
        facts.append((say("overrides"), Mark(say("list", items=list(replaced)), "warn")))
    bars = [Bar(say("before_shocks"), ratio(base.smr), "strong")]
    bars += [Bar(name, ratio(outcome.smr)) for name, outcome in named]
    chart = Bars(say("ratio_by_scenario"), bars, thresholds(rulebook, base.level))
    summary: Blocks = [
        _worst_case(result, money),
        Facts(facts),
        _side_by_side(base, named, rulebook, money),
        chart if named else None,
        *(_every_scenario(base, named, money) if len(named) > _MOST_BESIDE else ()),
        _reverse(result, money),
    ]
    return [Section(say("summary"), summary, lead=3)]


def _worst_case(result: WhatIfResult, money: MoneyFormat) -> Facts:
    base, worst = result.base, min(result.scenarios, key=lambda each: each.smr, default=None)
    items: list[Fact] = [(SMR, ratio(base.smr)), (LEVEL, count(base.level))]
    if worst:
        moves = say("level_moves", before=count(base.level), after=count(worst.level))
        items = [
            (say("ratio_before"), ratio(base.smr)),
            (say("worst_ratio_after" if result.scenarios[1:] else "ratio_after"), ratio(worst.smr)),
            (LEVEL, count(base.level) if worst.level == base.level else moves),
        ]
    needed = money((worst or base).capital_needed, ROUND_CEILING)
    return Facts([*items, (say("capital_needed"), needed)], style="headline")


def _side_by_side(
    base: Outcome, named: NamedOutcomes, rulebook: Rulebook, money: MoneyFormat
) -> Table:
    note = say("capital_needed_note")
    if len(named) > _MOST_BESIDE:
        named = sorted(named, key=lambda each: each[1].smr)[:_MOST_BESIDE]
        note = sentences(say("worst_shown", n=count(_MOST_BESIDE)), note)
    sides = [base, *(outcome for _, outcome in named)]
    shocks = {shock: [getattr(o.scenario, shock) for _, o in named] for shock in get_args(Shock)}
    rows: list[Row] = [
        [text(f"capital_label-{shock}"), None, *map(rate, sizes)]
        for shock, sizes in shocks.items()
        if any(sizes)
    ]
    rows += capital_rows({risk.code: risk.label for risk in rulebook.risks}, sides, money)
    needed = (money(side.capital_needed, ROUND_CEILING) for side in sides)
    rows.append((say("capital_needed"), *needed))
    columns = [*column_headings("item", "before_shocks"), *(name for name, _ in named)]
    return Table(say("side_by_side"), columns, rows, note)


def _every_scenario(base: Outcome, named: NamedOutcomes, money: MoneyFormat) -> list[Table]:
    """The outcomes and the shocks with a row for each scenario, as columns would be too many."""

    def figures(outcome: Outcome) -> Row:
        return (
            money(outcome.available_capital),
            money(outcome.required_capital),
            ratio(outcome.smr),
            count(outcome.level),
            money(outcome.capital_needed, ROUND_CEILING),
        )

    outcomes = Table(
        say("scenarios"),
        [say("scenario"), say("loss"), AVAILABLE, REQUIRED, SMR, LEVEL, say("capital_needed")],
        [
            Strong((say("before_shocks"), None, *figures(base))),
            *((name, money(outcome.loss), *figures(outcome)) for name, outcome in named),
        ],
        say("capital_needed_note"),
    )
    shocks = Table(
        say("shocks"),
        [say("scenario"), *(text(f"capital_label-{shock}") for shock in get_args(Shock))],
        [
            (name, *(rate(getattr(outcome.scenario, shock)) for shock in get_args(Shock)))
            for name, outcome in named
        ],
    )
    return [outcomes, shocks]


def _reverse(result: WhatIfResult, money: MoneyFormat) -> Table:
    rows = [
        (stress.label, None, None, None)
        if stress.size is None or stress.loss is None or stress.level is None
        else (
            stress.label,
            replace(percent(stress.size), rounding=ROUND_FLOOR),
            money(stress.loss),
            count(stress.level),
        )
        for stress in result.reverse_stresses
    ]
    columns = column_headings("shock", "size", "loss", "falls_to_level")
    return Table(say("reverse_stresses"), columns, rows, say("reverse_stresses_note"))


def _headline(
    base: dict[str, Any], scenarios: list[dict[str, Any]], replaced: bool | None
) -> tuple[Cell, Cell]:
    """The ratio in the worst scenario."""
    if replaced is None:  # release 1.0.0 did not say, so its ratios could mislead
        return say("scenario_count", n=count(len(scenarios))), None
    worst = min(scenarios, key=lambda each: each["smr"], default=base)
    mark = level_mark(worst["level"])
    if scenarios:
        mark = Mark(say("down_from", level=mark, before=ratio(base["smr"])), mark.tone)
    return ratio(worst["smr"]), with_replaced_factors(mark) if replaced else mark


WHAT_IF = Kind(
    name="what_if",
    path="/what-if",
    title=Text(en="What-if analysis", fa="تحلیل سناریوی ترازنامه"),
    summary="Shock a balance sheet",
    description="The ratio after shocks to equities, property, claims and receivables; the "
    "smallest shock of each kind that costs a level; and the new capital that reaches a target "
    f"ratio. {UPLOAD_NOTE}",
    request=WhatIfSpec,
    result=WhatIfResult,
    example=lambda: {
        "balance_sheet": example_balance_sheet(),
        "scenarios": [{"name": "Crash and storm", "equity_fall": 0.4, "claims_rise": 0.15}],
        "target_smr": 1.5,
    },
    prepare=prepare,
    pin=with_plain_names,
    report=report,
    form=FormPlan((*SCENARIO_FIELDS, "target_smr")),
    headline=Headline(("base", "scenarios", "factors_replaced"), _headline),
    balance_sheet="field",
)
