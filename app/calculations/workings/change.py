"""The change in the ratio since the insurer's last filing, and what drove it."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal, localcontext

from app.calculations.records import LastFiling, Records
from app.calculations.workings.figures import SolvencyWorkings, risk_name
from app.reports.blocks import Blocks, Notices, Row, Strong, Table
from app.reports.money import AVAILABLE, REQUIRED, SMR
from app.reports.values import Cell, Figure, ratio
from app.reports.words import say, sentences
from core.capital.charges import CapitalPosition
from core.capital.money import EXACT, ZERO, convert
from core.capital.movement import Side, regulatory_position, risk_slopes, split_change
from core.common import Text
from core.common.messages import text

_STEP = Decimal("0.01")


def change(workings: SolvencyWorkings, now: CapitalPosition | None, records: Records) -> Blocks:
    """The table of the change, led by a sentence on its main cause.

    `now` is the sheet with the rulebook's own factors, as every filing counts with those.
    """
    if not (records.last_filing and now):
        return [Notices(say("change_title"), [say("change_unknown")])]
    last = records.last_filing(workings.result.reporting_date, workings.rulebook)
    if last is None:
        return [Notices(say("change_title"), [say("change_none")])]
    comparable = last.sheet.rulebook == workings.rulebook.id
    lines = _lines(workings, now, last, comparable)
    ratios = ratio(last.figures.smr), ratio(now.smr)
    total = (ratios[1].shown - ratios[0].shown).scaleb(2)
    effects = rounded_to_total([100 * effect for *_, effect in lines], total)
    rows: list[Row] = [
        (label, *amounts, _points(effect))
        for (label, amounts, _), effect in zip(lines, effects, strict=True)
        if effect or any(isinstance(each, Figure) and each.value for each in amounts)
    ]
    columns: Row = [say("item"), last.sheet.reporting_date, workings.result.reporting_date]
    table = Table(
        None,
        [*columns, say("effect_in_points")],
        [*rows, Strong((SMR, *ratios, _points(total)))],
        _note(workings, last, comparable),
    )
    sentence = _sentence(ratios, total, [label for label, *_ in lines], effects)
    return [Notices(say("change_title"), [sentence]), table]


def _lines(
    workings: SolvencyWorkings, now: CapitalPosition, last: LastFiling, comparable: bool
) -> list[tuple[Text, tuple[Cell, Cell], Decimal]]:
    """Each cause's name, its amounts at the two dates, and its effect on the ratio."""
    rulebook, money, then = workings.rulebook, workings.money, last.figures

    def here(amount: Decimal) -> Decimal:
        return convert(amount, last.sheet.unit, workings.result.unit)

    # Another rulebook's risks are not these, even where they have the same codes.
    charges = {code: here(charge) for code, charge in then.charges.items() if comparable}
    slopes = risk_slopes(regulatory_position(last.sheet, rulebook)) if comparable else {}
    before = Side(here(then.available_capital), here(then.required_capital), charges, slopes)
    after = Side(now.available, now.required, now.charges, risk_slopes(now))
    moved = split_change(before, after)
    lines: list[tuple[Text, tuple[Cell, Cell], Decimal]] = [
        (AVAILABLE, (money(before.available), money(after.available)), moved.capital)
    ]
    if not comparable:
        return [*lines, (REQUIRED, (money(before.required), money(after.required)), moved.rest)]
    for risk in rulebook.risks:
        amounts = money(charges[risk.code]), money(after.charges[risk.code])
        lines.append((risk_name(risk), amounts, moved.risks[risk.code]))
    return [*lines, (say("effect_of_formula"), ("", ""), moved.rest)]


def rounded_to_total(parts: Sequence[Decimal], total: Decimal) -> list[Decimal]:
    """The parts to two places, so that they add up to the difference of the ratios as shown."""
    with localcontext(EXACT):
        shown = [part.quantize(_STEP) for part in parts]
        left = total - sum(shown, ZERO)
        step = _STEP.copy_sign(left)
        # What has not moved must not seem to, so only the others take a share of the rounding.
        moved = [at for at, part in enumerate(parts) if abs(part) > _STEP / 10**6] or [0]
        moved.sort(key=lambda at: (shown[at] - parts[at]) * step)
        each = step * (abs(left / step) / len(moved)).to_integral(ROUND_CEILING)
        for at in moved:
            share = min(each, left, key=abs)
            shown[at], left = shown[at] + share, left - share
    return shown


def _points(value: Decimal) -> Figure:
    return Figure(value, 2, signed=True)


def _sentence(
    ratios: tuple[Figure, Figure], total: Decimal, names: Sequence[Text], effects: Sequence[Decimal]
) -> Text:
    if not total:
        return say("ratio_unchanged", now=ratios[1])
    effect, cause = max(zip(effects, names, strict=True), key=lambda each: each[0] * total)
    values: dict[str, Cell] = {"before": ratios[0], "now": ratios[1], "cause": cause}
    values |= {"points": Figure(abs(total), 2), "effect": _points(effect)}
    return say("ratio_rose" if total > 0 else "ratio_fell", **values)


def _note(workings: SolvencyWorkings, last: LastFiling, comparable: bool) -> Text:
    state = "adjusted" if last.sheet.adjustments else "approved" if last.approved else "pending"
    below_zero = min(last.figures.available_capital, workings.result.available_capital) < 0
    return sentences(
        say(f"earlier_{state}", period=text(f"filing_label-{last.period}")),
        None if comparable else say("change_of_rulebook"),
        say("change_below_zero") if below_zero else None,
        say("change_without_overrides") if workings.overridden else None,
    )
