"""What-if scenarios on all of a period's filings."""

from decimal import ROUND_CEILING, Decimal
from typing import Any, get_args
from uuid import UUID

from pydantic import Field

from app.calculations.blocks import market
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.names import with_plain_names
from app.calculations.records import Records
from app.calculations.sheets import MAX_FILINGS, SCENARIO_FIELDS
from app.filings.periods import PeriodEnd
from app.inputs import FiledPeriod, RunInputs
from app.reports.blocks import Blocks, Fact, Facts, Row, Section, Strong, Table
from app.reports.money import MoneyFormat, unit_name
from app.reports.values import Cell, count, rate
from app.reports.words import column_headings, say, shortened
from core.capital import MarketStressResult, Scenario, SolvencySpec, stress_market
from core.capital.filings import FilingPeriod
from core.capital.market_stress import MarketOutcome
from core.capital.money import Unit
from core.capital.rulebook import RulebookId
from core.capital.rules import Factor
from core.capital.stress import Shock
from core.common import Model, Text
from core.common.messages import notice, text
from core.series.dates import parse_date

_MOST_SHOWN = 100
_SECONDS_A_CASE = 0.005


class MarketStressRequest(Model):
    period: FilingPeriod = "annual"
    reporting_date: PeriodEnd
    rulebook: RulebookId | None = None
    """For the filings of a parallel run, its rulebook's id."""
    scenarios: tuple[Scenario, ...] = Field(min_length=1, max_length=20)
    target_smr: Factor | None = None
    """The ratio that shortfalls are measured against. Left out, it is the minimum of level 1."""
    unit: Unit = "billion_rial"
    filings: tuple[UUID, ...] | None = Field(default=None, max_length=MAX_FILINGS)
    """Left out, the version of each insurer's filing that stands."""


def pin(request: MarketStressRequest, inputs: RunInputs) -> MarketStressRequest:
    wanted = FiledPeriod(request.period, request.reporting_date, request.filings, request.rulebook)
    filings = tuple(inputs.filed_sheets(wanted).sheets)
    return with_plain_names(request, inputs).model_copy(update={"filings": filings})


def prepare(request: MarketStressRequest, inputs: RunInputs) -> Calculation[MarketStressResult]:
    # The filings are named by now, so a rulebook that has since been replaced cannot stop a replay.
    wanted = FiledPeriod(request.period, request.reporting_date, request.filings)
    filed, doubts, _ = inputs.filed_sheets(wanted)
    sheets = {str(id): SolvencySpec.model_validate_json(sheet) for id, sheet in filed.items()}
    names = dict.fromkeys(sheet.rulebook or "" for sheet in sheets.values())
    rulebooks = {name: inputs.filed_rulebook(name) for name in names}
    pairs = {id: (sheet, rulebooks[sheet.rulebook or ""]) for id, sheet in sheets.items()}
    warnings = [] if filed else [notice("no_filings", "reporting_date", day=request.reporting_date)]
    if len(rulebooks) > 1:
        warnings.append(notice("several_rulebooks", "filings", ids=list(rulebooks)))
    terms = (request.scenarios, request.unit, request.target_smr)
    return Calculation(
        lambda progress: stress_market(pairs, *terms, progress),
        seconds=len(pairs) * (len(request.scenarios) + 1) * _SECONDS_A_CASE,
        warnings=[*doubts, *warnings],
    )


def report(result: MarketStressResult, source: ReportSource) -> list[Section]:
    insurers = result.scenarios[0].insurers
    money = MoneyFormat(
        max((each.before.required_capital for each in insurers), default=Decimal(1))
    )
    named = [
        (outcome.scenario.name or say("scenario_n", n=count(place)), outcome)
        for place, outcome in enumerate(result.scenarios, 1)
    ]
    facts: list[Fact] = [
        (say("reporting_date"), parse_date(source.request["reporting_date"])),
        (say("amounts_in"), unit_name(result.unit)),
        (say("insurers_stressed"), count(len(insurers))),
        (say("not_computed"), count(len(result.not_computed))),
    ]
    if (target := source.request["target_smr"]) is not None:
        facts.append((say("target_ratio"), rate(target)))
    rows: list[Row] = [
        Strong((say("before_shocks"), None, money(result.total_shortfall_before, ROUND_CEILING))),
        *((name, count(o.worse), money(o.total_shortfall, ROUND_CEILING)) for name, o in named),
    ]
    columns = column_headings("scenario", "lose_a_level", "total_shortfall")
    totals = Table(say("scenarios"), columns, rows, say("total_shortfall_note"))
    summary: Blocks = [
        Facts(facts),
        totals,
        market.not_computed_table(result.not_computed, source.records),
    ]
    details = (
        Section(say("scenario_n", n=count(place)), _scenario(name, outcome, money, source.records))
        for place, (name, outcome) in enumerate(named, 1)
    )
    return [Section(say("summary"), summary), *details]


def _scenario(name: Cell, outcome: MarketOutcome, money: MoneyFormat, records: Records) -> Blocks:
    sizes = {shock: getattr(outcome.scenario, shock) for shock in get_args(Shock)}
    shocks = [(text(f"capital_label-{shock}"), rate(size)) for shock, size in sizes.items() if size]
    rows = [
        (*market.move_cells(each, records), money(each.after.shortfall, ROUND_CEILING))
        for each in outcome.insurers[:_MOST_SHOWN]
    ]
    columns = [*market.MOVE_COLUMNS, say("capital_shortfall")]
    insurers = Table(say("by_insurer"), columns, rows, shortened(len(rows), len(outcome.insurers)))
    return [Facts([(say("scenario"), name), *shocks]), market.moves_table(outcome.moves), insurers]


def _headline(scenarios: list[dict[str, Any]], unit: Unit) -> tuple[Cell, Cell]:
    worst = max(Decimal(each["total_shortfall"]) for each in scenarios)
    shown = MoneyFormat(worst or Decimal(1000))(worst, ROUND_CEILING)
    return shown, say("shortfall_at_worst", unit=unit_name(unit))


MARKET_STRESS = Kind(
    name="market_stress",
    path="/market-stress-tests",
    title=Text(en="Market-wide stress test", fa="آزمون بحران کل بازار"),
    summary="Shock all of a period's filings",
    description="Applies what-if scenarios to each filing that stands, with any approved "
    "adjustments. Gives each insurer's ratio before and after, the moves between levels, and the "
    "market's total shortfall. Supervisors only.",
    request=MarketStressRequest,
    result=MarketStressResult,
    example=lambda: {
        "reporting_date": "1403-12-30",
        "scenarios": [{"name": "Crash and storm", "equity_fall": 0.4, "claims_rise": 0.15}],
    },
    prepare=prepare,
    pin=pin,
    report=report,
    form=FormPlan(("period", *SCENARIO_FIELDS), leaves_out=("filings",)),
    headline=Headline(("scenarios", "unit"), _headline),
    supervisory=True,
)
