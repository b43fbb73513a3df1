"""A period's filings under two rulebooks."""

import json
from contextlib import suppress
from dataclasses import replace
from uuid import UUID

from pydantic import Field

from app.calculations.blocks import market
from app.calculations.declaration import Calculation, FormPlan, Headline, Kind, ReportSource
from app.calculations.records import Records
from app.calculations.sheets import MAX_FILINGS
from app.filings.periods import PeriodEnd
from app.inputs import FiledPeriod, RunInputs
from app.reports.blocks import Blocks, Fact, Facts, Section, Table
from app.reports.money import AVAILABLE, REQUIRED, MoneyFormat, unit_name
from app.reports.values import Cell, Mark, count
from app.reports.words import column_headings, in_brackets, say, shortened
from app.rulebooks.editions import Revision
from core.capital import ImpactResult, Rulebook, SolvencySpec, impact_study
from core.capital.filings import FilingPeriod
from core.capital.impact import Impact
from core.capital.rulebook import RulebookId
from core.common import InputError, Model, Progress, Text
from core.common.messages import notice
from core.series.dates import parse_date

_SECONDS_A_FILING = 0.0005


class ImpactRequest(Model):
    period: FilingPeriod = "annual"
    reporting_date: PeriodEnd
    before: RulebookId | None = None
    """Left out, the rulebook that governs the reporting date."""
    before_revision: Revision | None = None
    """Left out, the latest."""
    after: RulebookId
    """Either rulebook may be a draft."""
    after_revision: Revision | None = None
    filings: tuple[UUID, ...] | None = Field(default=None, max_length=MAX_FILINGS)
    """Left out, the version of each insurer's filing that stands. If `before` is in its parallel
    run, an insurer's filing under it is preferred."""


def pin(request: ImpactRequest, inputs: RunInputs) -> ImpactRequest:
    day = request.reporting_date
    before = request.before or inputs.rulebook(None, day, "reporting_date").id
    rulebook, revision = inputs.revision(before, request.before_revision, "before")
    pinned = {
        "before": before,
        "before_revision": revision,
        "after_revision": inputs.revision(request.after, request.after_revision, "after")[1],
        "filings": _filings(request, rulebook, inputs),
    }
    return request.model_copy(update=pinned)


def _filings(request: ImpactRequest, before: Rulebook, inputs: RunInputs) -> tuple[UUID, ...]:
    """Those named, or else each insurer's. One under `before` is best, as it has all its items."""
    wanted = FiledPeriod(request.period, request.reporting_date, request.filings)
    sheets = dict(inputs.filed_sheets(wanted).sheets)
    if request.filings is not None or not before.in_parallel(request.reporting_date):
        return tuple(sheets)
    with suppress(InputError):  # nothing can be filed under a draft
        sheets |= inputs.filed_sheets(replace(wanted, rulebook=before.id)).sheets
    return tuple({json.loads(sheet)["insurer"]: id for id, sheet in sheets.items()}.values())


def prepare(request: ImpactRequest, inputs: RunInputs) -> Calculation[ImpactResult]:
    before, _ = inputs.revision(request.before or "", request.before_revision, "before")
    after, _ = inputs.revision(request.after, request.after_revision, "after")
    filed, doubts, filed_under = inputs.filed_sheets(
        FiledPeriod(request.period, request.reporting_date, request.filings)
    )
    # The study computes under its own two rulebooks, whichever the filings were under.
    warnings = [each for each in doubts if each.code != "rulebook_outdated"]
    if not filed:
        warnings.append(notice("no_filings", "reporting_date", day=request.reporting_date))
    if (before.id, request.before_revision) == (after.id, request.after_revision):
        warnings.append(notice("same_rulebook", "after", id=after.id))

    def compute(progress: Progress) -> ImpactResult:
        sheets = {str(id): SolvencySpec.model_validate_json(sheet) for id, sheet in filed.items()}
        return impact_study(sheets, before, after, progress, filed_under)

    return Calculation(compute, seconds=len(filed) * _SECONDS_A_FILING, warnings=warnings)


def report(result: ImpactResult, source: ReportSource) -> list[Section]:
    headline = [
        (say("lose_a_level"), count(result.worse)),
        (say("keep_their_level"), count(result.unchanged)),
        (say("gain_a_level"), count(result.better)),
        (say("not_computed"), count(len(result.not_computed))),
    ]
    before, after = market.before_and_after(say("rulebook"))
    facts: list[Fact] = [
        (before, _titled(source, result.before, "before")),
        (after, _titled(source, result.after, "after")),
        (say("reporting_date"), parse_date(source.request["reporting_date"])),
    ]
    impacts = result.impacts[: market.MOST_ROWS]
    ratios = Table(
        say("ratios_and_levels"),
        [*market.MOVE_COLUMNS, say("change")],
        [(*market.move_cells(each, source.records), _change(each)) for each in impacts],
        shortened(len(impacts), len(result.impacts)),
    )
    capital = Table(
        say("capital"),
        [
            *column_headings("insurer", "amounts_in"),
            *market.before_and_after(AVAILABLE),
            *market.before_and_after(REQUIRED),
        ],
        [_capital(impact, source.records) for impact in impacts],
    )
    summary: Blocks = [
        Facts(headline, style="headline"),
        Facts(facts, style="list"),
        market.moves_table(result.moves),
    ]
    refused = market.not_computed_table(result.not_computed, source.records)
    return [
        Section(say("summary"), summary),
        Section(say("by_insurer"), [ratios, capital, refused]),
    ]


def _titled(source: ReportSource, rulebook_id: str, side: str) -> Cell:
    """The rulebook's title and its id; the id alone for a draft that has since been discarded."""
    try:
        revision = source.request.get(f"{side}_revision")
        rulebook, _ = source.inputs.revision(rulebook_id, revision, side)
    except InputError:
        return rulebook_id
    return in_brackets(rulebook.title, rulebook_id)


def _change(impact: Impact) -> Cell:
    if impact.level_change > 0:
        return Mark(say("worse"), "bad")
    return Mark(say("better"), "good") if impact.level_change else say("unchanged")


def _capital(impact: Impact, records: Records) -> tuple[Cell, ...]:
    money, sides = MoneyFormat(impact.before.required_capital), (impact.before, impact.after)
    return (
        records.insurer(impact.insurer or impact.name),
        unit_name(impact.unit),
        *(money(side.available_capital) for side in sides),
        *(money(side.required_capital) for side in sides),
    )


def _headline(worse: int, unchanged: int, better: int) -> tuple[Cell, Cell]:
    return count(worse), say("fall_a_level", total=count(worse + unchanged + better))


IMPACT_STUDY = Kind(
    name="impact_study",
    path="/impact-studies",
    title=Text(en="Impact study", fa="مطالعهٔ اثر تغییر مقررات"),
    summary="Rerun a period's filings under two rulebooks",
    description="Each filing's capital, ratio and level under both rulebooks, with those that "
    "lose most levels first. The run keeps which filings and which revisions it took, so it "
    "replays after a correction or a new draft. Supervisors only.",
    request=ImpactRequest,
    result=ImpactResult,
    example=lambda: {"period": "annual", "reporting_date": "1403-12-30", "after": "ir-69"},
    prepare=prepare,
    pin=pin,
    report=report,
    form=FormPlan(("period", "before"), leaves_out=("filings",)),
    headline=Headline(("worse", "unchanged", "better"), _headline),
    supervisory=True,
)
