"""An insurer's balance sheet, and whether it fits its rulebook and itself."""

from collections.abc import Iterable
from decimal import Decimal

from pydantic import Field

from core.capital.money import ZERO, Money, NonNegativeMoney, Unit
from core.capital.rulebook import CLAIMS, PREMIUM, SURPLUS, Rulebook
from core.capital.rules import MAX_ITEMS, ItemKey, ShortText, unknown_name
from core.common import InputError, Model, Notice
from core.common.messages import notice, text
from core.series.dates import Date

Amounts = dict[str, Decimal]
"""Money by path, such as `assets.cash` or `lines.fire.retained_earned_premium`."""

_SECTIONS = ("assets", "liabilities", "lines", "exposures")


class LineFigures(Model):
    """One line of business's premium and claims, net of reinsurance, in the sheet's unit."""

    retained_earned_premium: NonNegativeMoney = ZERO
    retained_incurred_claims: Money = ZERO
    """Negative after a release of reserves."""


class BalanceSheet(Model):
    """An insurer's amounts under a rulebook's codes, all as money in `unit`.

    An item left out is zero. A negative amount is refused, except for claims and the revaluation
    surplus. The codes are checked against the rulebook when the sheet is calculated.
    """

    rulebook: ShortText | None = None
    """The rulebook's id. Left out, it is the one in force on the reporting date."""
    reporting_date: Date
    unit: Unit
    insurer: ShortText | None = None
    """The insurer's code, for a rulebook that gives it factors of its own."""
    assets: dict[ItemKey, NonNegativeMoney] = Field(default_factory=dict, max_length=MAX_ITEMS)
    liabilities: dict[ItemKey, NonNegativeMoney] = Field(default_factory=dict, max_length=MAX_ITEMS)
    fixed_asset_revaluation_surplus: Money = ZERO
    """Fixed assets' current value over their book value."""
    lines: dict[ItemKey, LineFigures] = Field(default_factory=dict, max_length=MAX_ITEMS)
    exposures: dict[ItemKey, NonNegativeMoney] = Field(default_factory=dict, max_length=MAX_ITEMS)


def stated_amounts(sheet: BalanceSheet) -> Amounts:
    """What the sheet states, by path."""
    amounts = {SURPLUS: sheet.fixed_asset_revaluation_surplus}
    for section in ("assets", "liabilities", "exposures"):
        for code, amount in getattr(sheet, section).items():
            amounts[f"{section}.{code}"] = amount
    for code, line in sheet.lines.items():
        amounts[f"lines.{code}.{PREMIUM}"] = line.retained_earned_premium
        amounts[f"lines.{code}.{CLAIMS}"] = line.retained_incurred_claims
    return amounts


def input_amounts(sheet: BalanceSheet, rulebook: Rulebook) -> Amounts:
    """Every amount that the rulebook asks for. An item that it does not know is refused."""
    amounts = dict.fromkeys(rulebook.inputs, ZERO) | stated_amounts(sheet)
    if len(amounts) > len(rulebook.inputs):
        for section in _SECTIONS:
            known = [item.code for item in getattr(rulebook, section)]
            for code in getattr(sheet, section):
                if code not in known:
                    raise unknown_name(code, known, f"{section}.{code}")
    return amounts


def total_amount(amounts: Amounts, paths: Iterable[str]) -> Decimal:
    return sum(map(amounts.__getitem__, paths), ZERO)


def with_totals(inputs: Amounts, rulebook: Rulebook) -> Amounts:
    """The inputs, and every amount that the rulebook derives from them."""
    amounts = dict(inputs)
    for measure in (PREMIUM, CLAIMS):
        paths = [f"lines.{line.code}.{measure}" for line in rulebook.lines]
        amounts[f"lines.*.{measure}"] = total_amount(amounts, paths)
    for rule in rulebook.totals:
        amounts[f"totals.{rule.code}"] = total_amount(amounts, rule.add) - total_amount(
            amounts, rule.subtract
        )
    return amounts


def review_sheet(sheet: BalanceSheet, amounts: Amounts, rulebook: Rulebook) -> list[Notice]:
    """Warnings about the sheet. A part above its whole is refused where the rulebook says so."""
    notices = _dating(sheet, rulebook)
    for limit in rulebook.limits:
        part, whole = total_amount(amounts, limit.part), total_amount(amounts, limit.whole)
        if part > max(whole, ZERO):
            field = limit.part[0].partition(".*")[0]
            values = {
                "parts": [rulebook.labels[path] for path in limit.part],
                "wholes": [rulebook.labels[path] for path in limit.whole],
                "part": part,
                "whole": whole,
            }
            if limit.severity == "error":
                raise InputError("part_exceeds_whole", field, **values)
            notices.append(notice("inconsistent_exposure", field, **values))
    if amounts[SURPLUS] < 0:
        notices.append(notice("negative_surplus", SURPLUS))
    for section in _SECTIONS:
        if getattr(rulebook, section) and not getattr(sheet, section):
            notices.append(notice("empty_section", section, name=text(f"capital_label-{section}")))
    for line in rulebook.lines:
        figures = sheet.lines.get(line.code) if line.charged_as else None
        if figures and figures != LineFigures():
            into = next(other.label for other in rulebook.lines if other.code == line.charged_as)
            notices.append(notice("line_merged", f"lines.{line.code}", line=line.label, into=into))
    return notices


def _dating(sheet: BalanceSheet, rulebook: Rulebook) -> list[Notice]:
    if rulebook.in_force(sheet.reporting_date):
        return []
    if sheet.reporting_date < rulebook.effective_from:
        key, day, note = "rulebook_not_in_force-early", rulebook.effective_from, None
    else:
        key, note = "rulebook_not_in_force", rulebook.expiry_note
        day = rulebook.effective_to or sheet.reporting_date
    advice = note or text("capital_label-find_rulebook")
    return [notice(key, "reporting_date", id=rulebook.id, day=day, advice=advice)]
