"""The solvency ratio, with its workings."""

from datetime import date
from decimal import ROUND_FLOOR, Decimal, localcontext
from functools import lru_cache
from operator import not_
from typing import Any, NamedTuple

from pydantic import Field

from core.capital.charges import CapitalPosition, capital_position
from core.capital.definitions import ADMISSIBLE, INADMISSIBLE, ChargeBasis, Term
from core.capital.money import EXACT, ZERO, Amount, Unit, rounded
from core.capital.overrides import (
    AppliedFactor,
    FactorsInUse,
    Runs,
    choose_factors,
    rulebook_factors,
)
from core.capital.program import Branch
from core.capital.review import (
    refuse_failed_checks,
    refuse_impossible,
    review_formulas,
    review_sheet,
)
from core.capital.rulebook import Rulebook
from core.capital.rules import SURPLUS, RiskRow
from core.capital.sheet import YEAR, Amounts, BalanceSheet, annual_amounts
from core.capital.tie_out import TieOut, is_tied_out, tie_out
from core.common import InputError, Model, Notice, Result, Text
from core.series.dates import to_jalali


class Figures(Model):
    """The headline of a solvency calculation. Amounts are in the balance sheet's unit."""

    available_capital: Amount
    required_capital: Amount
    """Risk-based capital (RBC)."""
    smr: float
    """The solvency margin ratio: available over required capital, as a fraction."""
    level: int
    """The supervisory level, from the unrounded ratio; 1 is the best."""
    charges: dict[str, Amount]
    """The capital charge of each risk; under Regulation 69: `underwriting`, `market`, `credit` and
    `liquidity`."""


class CapitalWorkings(Model):
    admissible_assets: Amount
    inadmissible_assets: Amount
    liabilities: Amount
    fixed_asset_revaluation_surplus: Amount


class TermWorkings(Model):
    basis: ChargeBasis
    exposure: Amount
    factor: float
    charge: Amount


class RowWorkings(TermWorkings):
    code: str
    label: Text
    alternative: TermWorkings | None = Field(default=None, exclude_if=not_)
    """For a line: the smaller of its two measures, which is not charged."""
    parts: tuple[TermWorkings, ...] = Field(default=(), exclude_if=not_)
    """For equities that back reserves: the parts added up. `factor` is then their mean."""


class RiskWorkings(Model):
    code: str
    symbol: str | None
    label: Text
    charge: Amount
    contribution: Amount
    """Its part of required capital, by Euler's allocation. With any that is `unallocated`, the
    parts add up to the whole."""
    share: float
    rows: tuple[RowWorkings, ...]


class QuantityWorkings(Model):
    """One figure in the tree of the workings, above those that its formula uses."""

    code: str
    """Its name in formulas."""
    label: Text
    article: Text | None = None
    formula: str | None = None
    """Null for a parameter, or an amount of the sheet."""
    value: Amount | None = None
    """Null if it has none for this sheet, and stands only in a branch that was not taken."""
    is_money: bool = True
    parts: tuple["QuantityWorkings", ...] = ()
    """Given only at the first place of a figure that is used more than once. A risk's rows are in
    `risks`."""


class Margin(Model):
    level: int
    minimum_smr: float
    surplus: Amount
    """Available capital above that level's minimum; negative where it falls short."""
    condition_met: bool | None = Field(default=None, exclude_if=lambda met: met is None)
    """For a level with a condition besides its minimum: whether that holds."""


class SolvencyResult(Result, Figures):
    """The solvency ratio and the supervisory level, with all of their workings.

    Amounts are money in `unit`. Ratios, shares and factors are fractions: an `smr` of 1.5 is 150%.
    """

    unit: Unit
    reporting_date: date
    reporting_date_jalali: str
    rulebook: str
    rulebook_version: str
    actions: tuple[Text, ...]
    """What the level requires of the insurer."""
    margins: tuple[Margin, ...]
    capital: CapitalWorkings
    totals: dict[str, Amount]
    """The amounts that the rulebook derives, such as current assets."""
    risks: tuple[RiskWorkings, ...]
    diversification_benefit: Amount
    """The sum of the charges, less required capital."""
    overrides: tuple[AppliedFactor, ...]
    months: int = YEAR
    """The months that the sheet's premium and claims cover."""
    annualised: dict[str, Amount] = Field(default={})
    """For a part year, by path, each amount as it was charged: times 12, over `months`."""
    tied_out: bool = False
    """Whether control totals cover every asset, liability and line, and all of them agree."""
    tie_out: tuple[TieOut, ...] = ()
    """Each control total that was given."""
    workings: tuple[QuantityWorkings, ...] = ()
    """The trees of required and of available capital, and of any figure that neither uses."""
    unallocated: Amount = Field(default=ZERO, exclude_if=not_)
    """The part of required capital that comes from no risk's charge, as where a floor holds."""


class Assessment(NamedTuple):
    """A sheet that has been checked against its rulebook and computed."""

    inputs: Amounts
    factors: FactorsInUse
    position: CapitalPosition


def assess_sheet(sheet: BalanceSheet, rulebook: Rulebook, runs: Runs | None) -> Assessment:
    """Check and compute the sheet as it was sent, with any overrides. Call it under `EXACT`."""
    return _assess(sheet, rulebook, choose_factors(sheet, rulebook, runs))


def assess_under_rulebook(sheet: BalanceSheet, rulebook: Rulebook) -> Assessment:
    """Do the same with the factors that the rulebook sets for the insurer, and no overrides."""
    return _assess(sheet, rulebook, rulebook_factors(rulebook, sheet.insurer))


def _assess(sheet: BalanceSheet, rulebook: Rulebook, factors: FactorsInUse) -> Assessment:
    inputs = annual_amounts(sheet, rulebook)
    found = capital_position(inputs, rulebook, factors)
    refuse_impossible(found.amounts, rulebook)
    refuse_failed_checks(found)
    if (required := rounded(found.required)) <= 0:
        key = "zero_required_capital-negative" if required else "zero_required_capital"
        raise InputError(key, found.charged_section, required=required)
    return Assessment(inputs, factors, found)


def sheet_warnings(sheet: BalanceSheet, assessment: Assessment) -> list[Notice]:
    found = assessment.position
    return [
        *review_sheet(sheet, found.amounts, found.rulebook),
        *review_formulas(found),
        *assessment.factors.warnings,
    ]


def headline_figures(found: CapitalPosition) -> dict[str, Any]:
    """Return the fields of `Figures`, with the amounts rounded."""
    return {
        "available_capital": rounded(found.available),
        "required_capital": rounded(found.required),
        "smr": found.smr,
        "level": found.level.level,
        "charges": {code: rounded(charge) for code, charge in found.charges.items()},
    }


def calculate_solvency(
    sheet: BalanceSheet, rulebook: Rulebook, runs: Runs | None = None
) -> SolvencyResult:
    """Return available and required capital, their ratio and the supervisory level.

    Amounts are in the sheet's unit. `rulebook` is used whichever one the sheet names. A
    `SolvencySpec` may override factors; `runs` holds the calibrations that it names, by id.

    Raises `InputError` for an item that the rulebook lacks, a part above its whole where the
    rulebook forbids that, an override or backing that cannot be applied, or zero required capital;
    and where a formula has no value for the sheet, or a check with severity `error` fails.
    """
    with localcontext(EXACT):
        return show_workings(sheet, assess_sheet(sheet, rulebook, runs))


def show_workings(sheet: BalanceSheet, assessment: Assessment) -> SolvencyResult:
    found = assessment.position
    rulebook, amounts = found.rulebook, found.amounts
    allocated = found.contributions()
    months, compared = sheet.months or YEAR, tie_out(sheet)
    annualised = rulebook.flows if months != YEAR else ()
    # Plain dictionaries, as pydantic builds nested models from them in one quick pass.
    return SolvencyResult.model_validate(
        headline_figures(found)
        | {
            "unit": sheet.unit,
            "reporting_date": sheet.reporting_date,
            "reporting_date_jalali": to_jalali(sheet.reporting_date),
            "rulebook": rulebook.id,
            "rulebook_version": rulebook.version,
            "actions": found.level.actions,
            "margins": [
                {
                    "level": level.level,
                    "minimum_smr": float(minimum),
                    # Rounded down, so that making up a shortfall does reach the level.
                    "surplus": rounded(found.surplus_over(minimum), ROUND_FLOOR),
                    "condition_met": amounts.get(f"levels.{level.level}"),
                }
                for level in rulebook.levels
                if (minimum := level.minimum_smr) is not None
            ],
            "capital": {
                ADMISSIBLE: rounded(amounts[ADMISSIBLE]),
                INADMISSIBLE: rounded(amounts[INADMISSIBLE]),
                "liabilities": rounded(amounts["liabilities.*"]),
                SURPLUS: amounts[SURPLUS],
            },
            "totals": {t.code: rounded(amounts[f"totals.{t.code}"]) for t in rulebook.totals},
            "risks": [
                {
                    "code": risk.code,
                    "symbol": risk.symbol,
                    "label": risk.label,
                    "charge": rounded(found.charges[risk.code]),
                    "contribution": rounded(allocated[risk.code]),
                    "share": float(allocated[risk.code] / found.required),
                    "rows": [_row(row, found) for row in risk.rows],
                }
                for risk in rulebook.risks
            ],
            "diversification_benefit": rounded(sum(found.charges.values(), ZERO) - found.required),
            "overrides": assessment.factors.applied,
            "months": months,
            "annualised": {path: amounts[path] for path in annualised if amounts[path]},
            "tied_out": is_tied_out(sheet, compared),
            "tie_out": compared,
            "workings": [_quantity(branch, amounts) for branch in found.program.tree],
            "unallocated": rounded(found.required - sum(allocated.values(), ZERO)),
            "warnings": sheet_warnings(sheet, assessment),
        }
    )


def _quantity(branch: Branch, amounts: Amounts) -> dict[str, object]:
    value = amounts.get(branch.path)
    return {
        **branch.fixed,
        "value": None if value is None else rounded(value),
        "parts": branch.parts and [_quantity(part, amounts) for part in branch.parts],
    }


def _row(row: RiskRow, found: CapitalPosition) -> dict[str, object]:
    amounts, terms = found.amounts, found.program.terms[row.code]
    if row.type == "line":
        charged, other = terms
        if amounts[other.charge] > amounts[charged.charge]:
            other, charged = terms
        shown = _term(charged, amounts)
        shown["alternative"] = _term(other, amounts)
    else:
        whole, *parts = terms
        found[whole.charge]  # refuses the sheet if its exposure is a formula with no value
        shown = _term(whole, amounts)
        if parts:
            shown["factor"] = float(found.mean_factor(row.code))
            shown["parts"] = [_term(part, amounts) for part in parts]
    shown["code"], shown["label"] = row.code, row.label
    return shown


def _term(term: Term, amounts: Amounts) -> dict[str, object]:
    return {
        "basis": term.basis,
        "exposure": rounded(amounts[term.exposure]),
        "factor": _as_float(amounts[term.factor]),
        "charge": rounded(amounts[term.charge]),
    }


# Converting goes through text, and a rulebook's few factors recur in every run.
_as_float = lru_cache(maxsize=1024)(Decimal.__float__)
