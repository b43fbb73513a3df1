"""The first page of a solvency report, which a board can read without the rest."""

from decimal import ROUND_CEILING, ROUND_FLOOR

from app.calculations.declaration import ReportSource
from app.calculations.workings.change import change
from app.calculations.workings.figures import SolvencyWorkings
from app.calculations.workings.tie_out import sheet_facts
from app.reports.blocks import Blocks, Fact, Facts, Notices, Prose, Section, Verdict
from app.reports.money import level_mark, unit_name
from app.reports.values import Mark, count, rate, ratio
from app.reports.words import pair, say, sentences
from core.capital import SolvencyResult, SolvencySpec
from core.capital.charges import CapitalPosition
from core.capital.movement import regulatory_position
from core.common import InputError, Text


def board_page(
    workings: SolvencyWorkings, sheet: SolvencySpec, headline: Facts, source: ReportSource
) -> Section:
    result, rulebook = workings.result, workings.rulebook
    regulatory = _regulatory(workings, sheet)
    facts: list[Fact] = [
        (say("reporting_date"), result.reporting_date),
        (say("amounts_in"), unit_name(result.unit)),
        (say("rulebook"), rulebook.title),
        *sheet_facts(result),
    ]
    if sheet.adjustments:
        adjusted = say("adjustments_included", n=count(len(sheet.adjustments)))
        facts.append((say("adjustments_made"), Mark(adjusted, "warn")))
    lead: Blocks = [
        headline,  # first, so that its cells keep their addresses in the workbook
        _verdict(workings, source.doubted),
        Facts(facts),
        Notices(None, [_overridden(regulatory)] if workings.overridden else [], "warning"),
    ]
    rest: Blocks = [
        Notices(say("distance"), _distances(workings)),
        Notices(say("actions"), result.actions),
        *change(workings, regulatory, source.records),
        Prose(pair(say("source"), rulebook.source), small=True),
    ]
    return Section(say("summary"), [*lead, *rest], own_page=True, lead=len(lead))


def _regulatory(workings: SolvencyWorkings, sheet: SolvencySpec) -> CapitalPosition | None:
    """The sheet under the rulebook's own factors; None if those give it no ratio."""
    try:
        position = regulatory_position(sheet, workings.rulebook)
        return position if position.required > 0 and position.level else None
    except InputError:
        return None


def _overridden(regulatory: CapitalPosition | None) -> Text:
    if regulatory is None:
        return say("overridden")
    own = say("with_own_factors", smr=ratio(regulatory.smr), n=count(regulatory.level.level))
    return sentences(say("overridden"), own)


def _verdict(workings: SolvencyWorkings, doubted: bool) -> Verdict:
    result, levels = workings.result, workings.rulebook.levels
    standing = say(
        f"verdict_{_standing(result)}",
        smr=ratio(result.smr),
        n=count(result.level),
        total=count(len(levels)),
        minimum=rate(result.margins[0].minimum_smr),
    )
    words = sentences(
        standing,
        say("verdict_overridden") if workings.overridden else None,
        say("verdict_doubted") if doubted else None,
    )
    terms = [say("at_least", smr=rate(margin.minimum_smr)) for margin in result.margins]
    terms.append(say("below", smr=rate(result.margins[-1].minimum_smr)))
    steps = [(level_mark(each.level).words, own) for each, own in zip(levels, terms, strict=True)]
    tone = level_mark(result.level).tone
    if tone == "good" and (doubted or workings.overridden):
        tone = "plain"  # a reader who sees green reads no further
    return Verdict(words, tone, steps, result.level - 1)


def _standing(result: SolvencyResult) -> str:
    if result.level == 1:
        return "best"
    if result.available_capital < 0:
        return "negative"
    return "short" if result.margins[0].surplus < 0 else "condition"


def _distances(workings: SolvencyWorkings) -> list[Text]:
    """What the next better level would take, and what would cost the present one."""
    result, money, said = workings.result, workings.money, []
    margins, unit = {margin.level: margin for margin in result.margins}, unit_name(result.unit)
    if better := margins.get(result.level - 1):
        n, minimum = count(better.level), rate(better.minimum_smr)
        if better.surplus < 0:
            needed = money(better.surplus.copy_negate(), ROUND_CEILING)
            said.append(say("to_better_level", n=n, minimum=minimum, amount=needed, unit=unit))
        if better.condition_met is False:
            said.append(say("condition_in_the_way", n=n))
    if own := margins.get(result.level):
        n, minimum, spare = count(own.level), rate(own.minimum_smr), money(own.surplus, ROUND_FLOOR)
        said.append(say("to_worse_level", n=n, minimum=minimum, amount=spare, unit=unit))
    return said
