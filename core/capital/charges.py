"""The arithmetic from amounts to available and required capital. Call it under `EXACT`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from core.capital.money import ZERO
from core.capital.overrides import EQUITIES, FactorsInUse
from core.capital.rulebook import CLAIMS, PREMIUM, SURPLUS, Rulebook
from core.capital.rules import Correlations, ExposureRow, Level, LineRow, Risk
from core.capital.sheet import Amounts, total_amount, with_totals

ChargeBasis = Literal["premium", "claims", "exposure", "life", "non_life", "free"]
Charges = Mapping[str, Decimal]


class Term(NamedTuple):
    basis: ChargeBasis
    exposure: Decimal
    factor: Decimal
    charge: Decimal


class RowCharge(NamedTuple):
    term: Term
    """What is charged."""
    alternative: Term | None = None
    """For a line of business: the smaller of its premium and claims terms, which is not charged."""
    parts: tuple[Term, ...] = ()


@dataclass(frozen=True)
class CapitalPosition:
    """One balance sheet's capital, unrounded."""

    rulebook: Rulebook
    amounts: Amounts
    admissible_assets: Decimal
    inadmissible_assets: Decimal
    liabilities: Decimal
    available: Decimal
    rows: dict[str, RowCharge]
    charges: Charges
    required: Decimal

    @property
    def level(self) -> Level:
        return level_of(self.available, self.required, self.rulebook)

    @property
    def smr(self) -> float:
        """Available over required capital. Rounding to a float never lifts it to the next level."""
        ratio, level = float(self.available / self.required), self.level.level
        above = self.rulebook.levels[level - 2].minimum_smr if level > 1 else None
        return ratio if above is None else min(ratio, math.nextafter(float(above), -math.inf))


def level_of(available: Decimal, required: Decimal, rulebook: Rulebook) -> Level:
    return next(
        level
        for level in rulebook.levels
        if level.minimum_smr is None or available >= level.minimum_smr * required
    )


def capital_position(inputs: Amounts, rulebook: Rulebook, factors: FactorsInUse) -> CapitalPosition:
    """Return the available and required capital that these amounts and factors give."""
    amounts = with_totals(inputs, rulebook)
    admissible = total_amount(
        amounts, (f"assets.{a.code}" for a in rulebook.assets if a.admissible)
    )
    excluded = total_amount(
        amounts, (f"assets.{a.code}" for a in rulebook.assets if not a.admissible)
    )
    liabilities = total_amount(
        amounts, (f"liabilities.{item.code}" for item in rulebook.liabilities)
    )
    business = _charged_lines(amounts, rulebook)
    rows = {
        row.code: _line_charge(row, business[row.line], factors)
        if isinstance(row, LineRow)
        else _exposure_charge(row, amounts, factors)
        for risk in rulebook.risks
        for row in risk.rows
    }
    by_row = {code: row.term.charge for code, row in rows.items()}
    squares = {risk.code: squared_charge(risk, by_row) for risk in rulebook.risks}
    charges = {code: square_root(square) for code, square in squares.items()}
    available = admissible - liabilities + amounts[SURPLUS]
    required = required_capital(charges, rulebook, squares)
    return CapitalPosition(
        rulebook, amounts, admissible, excluded, liabilities, available, rows, charges, required
    )


def square_root(square: Decimal) -> Decimal:
    """The square root to 60 decimal places, exact where it can be; quicker than `Decimal.sqrt`."""
    return Decimal(math.isqrt(int(square.scaleb(120)))).scaleb(-60) if square > 0 else ZERO


def squared_charge(risk: Risk, by_row: Charges) -> Decimal:
    charges = [by_row[row.code] for row in risk.rows]
    if risk.combine == "sum":
        return sum(charges, ZERO) ** 2
    return sum([charge * charge for charge in charges], _cross_terms(by_row, risk.correlations))


def required_capital(
    charges: Charges, rulebook: Rulebook, squares: Charges | None = None
) -> Decimal:
    """Return the square root of the risks' combined squares, plus the risks outside the root.

    Give the charges' exact `squares` where they are known, so that rounding cannot move a ratio
    that is exactly on a threshold.
    """
    under, outside = _cross_terms(charges, rulebook.correlations), ZERO
    for risk in rulebook.risks:
        if risk.outside_root:
            outside += charges[risk.code]
        else:
            under += squares[risk.code] if squares else charges[risk.code] ** 2
    return square_root(under) + outside


def risk_contributions(charges: Charges, required: Decimal, rulebook: Rulebook) -> Charges:
    """Return each risk's Euler share of required capital: its charge times the slope in it."""
    outside = {risk.code: charges[risk.code] for risk in rulebook.risks if risk.outside_root}
    diversified = required - sum(outside.values(), ZERO)
    weights = dict(charges)
    for first, second, correlation in rulebook.correlations.pairs if rulebook.correlations else ():
        weights[first] += correlation * charges[second]
        weights[second] += correlation * charges[first]
    inside = {
        code: charge * weights[code] / diversified if diversified else ZERO
        for code, charge in charges.items()
    }
    return inside | outside


def _cross_terms(charges: Charges, correlations: Correlations | None) -> Decimal:
    if correlations is None:
        return ZERO
    return 2 * sum((rho * charges[a] * charges[b] for a, b, rho in correlations.pairs), ZERO)


def _charged_lines(amounts: Amounts, rulebook: Rulebook) -> dict[str, tuple[Decimal, Decimal]]:
    """Each charged line's premium and claims, with those of the lines added into it."""
    business: dict[str, tuple[Decimal, Decimal]] = {}
    for line in rulebook.lines:
        into = line.charged_as or line.code
        premium, claims = business.get(into, (ZERO, ZERO))
        business[into] = (
            premium + amounts[f"lines.{line.code}.{PREMIUM}"],
            claims + amounts[f"lines.{line.code}.{CLAIMS}"],
        )
    return business


def _term(basis: ChargeBasis, exposure: Decimal, factor: Decimal) -> Term:
    return Term(basis, exposure, factor, exposure * factor if exposure > 0 else ZERO)


def _line_charge(
    row: LineRow, business: tuple[Decimal, Decimal], factors: FactorsInUse
) -> RowCharge:
    premium_factor, claims_factor = row.factors
    premium = _term("premium", business[0], factors.values[premium_factor])
    claims = _term("claims", business[1], factors.values[claims_factor])
    if claims.charge > premium.charge:
        return RowCharge(claims, premium)
    return RowCharge(premium, claims)


def _exposure_charge(row: ExposureRow, amounts: Amounts, factors: FactorsInUse) -> RowCharge:
    exposure, factor = amounts[row.exposure], factors.values[row.code]
    if row.band:
        base = max(amounts[row.band.of], ZERO)
        if row.band.up_to is not None:
            exposure = min(exposure, row.band.up_to * base)
        exposure -= row.band.above * base
    exposure = max(exposure, ZERO)
    if row.code != EQUITIES or not factors.backed or not exposure:
        return RowCharge(_term("exposure", exposure, factor))
    backed = [_term(reserve, *part) for reserve, part in factors.backed.items()]
    parts = (*backed, _term("free", exposure - sum(part.exposure for part in backed), factor))
    charge = sum((part.charge for part in parts), ZERO)
    return RowCharge(Term("exposure", exposure, charge / exposure, charge), parts=parts)
