"""A balance sheet after shocks."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import get_args

from app.calculations.declaration import Calculation, Kind, ReportSource
from app.calculations.sheets import UPLOAD_NOTE, sheet_inputs
from app.calculations.workings.tie_out import tie_out_fact
from app.examples import example_balance_sheet
from app.inputs import RunInputs
from app.reports.blocks import Bar, Bars, Facts, Section, Strong, Table
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, thresholds, unit_name
from app.reports.values import Cell, count, percent, rate, ratio
from app.reports.words import column_headings, say
from core.capital import WhatIfResult, WhatIfSpec, what_if
from core.capital.stress import Outcome, Shock
from core.common import Text
from core.common.errors import under
from core.common.messages import text
from core.series.dates import parse_date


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

    def figures(outcome: Outcome) -> tuple[Cell, ...]:
        return (
            money(outcome.available_capital),
            money(outcome.required_capital),
            ratio(outcome.smr),
            count(outcome.level),
            money(outcome.capital_needed, ROUND_CEILING),
        )

    headline: list[tuple[Cell, Cell]] = [
        (SMR, ratio(base.smr)),
        (LEVEL, count(base.level)),
        (say("target_ratio"), rate(result.target_smr)),
        (say("capital_needed"), money(base.capital_needed, ROUND_CEILING)),
    ]
    facts: list[tuple[Cell, Cell]] = [
        (say("reporting_date"), parse_date(sheet["reporting_date"])),
        (say("amounts_in"), unit_name(result.unit)),
        tie_out_fact(result.tied_out),
    ]
    if replaced := sorted(sheet["factor_overrides"]):
        facts.append((say("overrides"), ", ".join(replaced)))
    outcomes = Table(
        say("scenarios"),
        [
            *column_headings("scenario", "loss"),
            AVAILABLE,
            REQUIRED,
            SMR,
            LEVEL,
            say("capital_needed"),
        ],
        [
            Strong((say("before_shocks"), None, *figures(base))),
            *((name, money(outcome.loss), *figures(outcome)) for name, outcome in named),
        ],
        say("capital_needed_note"),
    )
    rulebook = source.inputs.rulebook(result.rulebook, None, "rulebook")
    bars = [Bar(say("before_shocks"), ratio(base.smr), "strong")]
    bars += [Bar(name, ratio(outcome.smr)) for name, outcome in named]
    chart = Bars(say("ratio_by_scenario"), bars, thresholds(rulebook, base.level))
    shocks = Table(
        say("shocks"),
        [say("scenario"), *(text(f"capital_label-{shock}") for shock in get_args(Shock))],
        [
            (name, *(rate(getattr(outcome.scenario, shock)) for shock in get_args(Shock)))
            for name, outcome in named
        ],
    )
    summary = [Facts(headline, style="headline"), Facts(facts), chart if named else None]
    return [Section(say("summary"), [*summary, outcomes, shocks, _reverse(result, money)])]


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
    report=report,
    balance_sheet="field",
)
