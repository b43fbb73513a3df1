"""An insurer's balance sheet, and its amounts by path."""

from collections.abc import Sequence
from decimal import Decimal
from operator import not_
from typing import TYPE_CHECKING, Annotated

from pydantic import BeforeValidator, Field

from core.capital.money import RIALS, ZERO, Money, NonNegativeMoney, Unit, rounded
from core.capital.rules import (
    CLAIMS,
    MAX_ITEMS,
    PREMIUM,
    SECTIONS,
    SURPLUS,
    ItemKey,
    Remark,
    ShortText,
    unknown_name,
)
from core.common import InputError, Model
from core.series.dates import Date

if TYPE_CHECKING:  # a rulebook holds sheets, as its examples
    from core.capital.rulebook import Rulebook

Amounts = dict[str, Decimal]
"""Money by path, such as `assets.cash` or `lines.fire.retained_earned_premium`."""

YEAR = 12


def _not_a_flag(given: object) -> object:
    if isinstance(given, bool):  # pydantic would take `true` for one month
        raise InputError("invalid_months", given=given)
    return given


Months = Annotated[int, Field(ge=1, le=YEAR), BeforeValidator(_not_a_flag)]


class LineFigures(Model):
    """One line of business's premium and claims, net of reinsurance, in the sheet's unit."""

    retained_earned_premium: NonNegativeMoney = ZERO
    retained_incurred_claims: Money = ZERO
    """Negative after a release of reserves."""


class ControlTotals(Model):
    """Totals from the audited statements, in the sheet's unit, that its items must add up to.

    Any may be left out. Premium and claims are those of the period, and are not annualised.
    """

    total_assets: NonNegativeMoney | None = None
    """All assets, the inadmissible ones included."""
    total_liabilities: NonNegativeMoney | None = None
    equity: Money | None = None
    """Book equity: total assets less total liabilities."""
    retained_earned_premium: NonNegativeMoney | None = None
    retained_incurred_claims: Money | None = None


class SheetAdjustment(Model):
    """A supervisor's correction of one amount, such as for a shortfall in a reserve."""

    path: ShortText
    """The amount's path, such as `liabilities.outstanding_claims_reserve`."""
    amount: Money
    """What is added to it, in the sheet's unit: negative to lower it. For premium and claims, it is
    the period's own, and is annualised with them."""
    reason: Remark


Adjustments = Annotated[tuple[SheetAdjustment, ...], Field(max_length=MAX_ITEMS)]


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
    months: Months | None = None
    """The months that the lines and the premium exposures cover, which are then annualised. Left
    out, it is 12, with a warning unless the sheet is dated at the year's end."""
    control_totals: ControlTotals | None = None
    adjustments: Adjustments = Field(default=(), exclude_if=not_)
    """Applied after the tie-out. Only a supervisor's approval adds them to a filing."""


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


def input_amounts(sheet: BalanceSheet, rulebook: "Rulebook") -> Amounts:
    """Every amount that the rulebook asks for, adjusted. An item that it lacks is refused."""
    amounts = dict.fromkeys(rulebook.inputs, ZERO) | stated_amounts(sheet)
    if len(amounts) > len(rulebook.inputs):
        for section in SECTIONS:
            known = [item.code for item in getattr(rulebook, section)]
            for code in getattr(sheet, section):
                if code not in known:
                    raise unknown_name(code, known, f"{section}.{code}")
    for index, adjustment in enumerate(sheet.adjustments):
        if adjustment.path not in amounts:
            raise unknown_name(adjustment.path, amounts, f"adjustments.{index}.path")
        amounts[adjustment.path] += adjustment.amount
    for index, adjustment in enumerate(sheet.adjustments):
        left, may_be_negative = (
            amounts[adjustment.path],
            adjustment.path.endswith((CLAIMS, SURPLUS)),
        )
        if left < 0 and not may_be_negative:
            label = rulebook.inputs[adjustment.path]
            field = f"adjustments.{index}.amount"
            raise InputError("negative_amount-adjusted", field, label=label, left=left)
    return amounts


def annualise(amounts: Amounts, months: int | None, rulebook: "Rulebook") -> Amounts:
    """The amounts, with those that cover a part year scaled to a whole one."""
    if not months or months == YEAR:
        return amounts
    flows = amounts.keys() & rulebook.flows
    return amounts | {path: rounded(amounts[path] * YEAR / months) for path in flows}


def annual_amounts(sheet: BalanceSheet, rulebook: "Rulebook") -> Amounts:
    """Every amount that the rulebook asks for, as it is charged, and its fixed parameters."""
    amounts = annualise(input_amounts(sheet, rulebook), sheet.months, rulebook)
    for name, each in rulebook.parameters.items():
        if name not in rulebook.factors:
            scale = Decimal(RIALS[each.unit]) / RIALS[sheet.unit] if each.unit else 1
            amounts[f"parameters.{name}"] = each.value * scale
    return amounts


def total_amount(amounts: Amounts, paths: Sequence[str]) -> Decimal:
    return amounts[paths[0]] if len(paths) == 1 else sum(map(amounts.__getitem__, paths), ZERO)
