"""What moved a solvency ratio between two dates."""

from collections.abc import Mapping
from decimal import Decimal, localcontext
from typing import NamedTuple

from core.capital.charges import CapitalPosition, capital_position
from core.capital.money import EXACT, ZERO
from core.capital.overrides import rulebook_factors
from core.capital.rulebook import Rulebook
from core.capital.sheet import BalanceSheet, annual_amounts


class Side(NamedTuple):
    """One date's figures. Both dates' must be in one unit."""

    available: Decimal
    required: Decimal
    charges: Mapping[str, Decimal]
    slopes: Mapping[str, Decimal]
    """By risk, how much required capital rises with its charge."""


class Movement(NamedTuple):
    """The parts of a change in the ratio, which add up to it. Each is a fraction."""

    capital: Decimal
    risks: dict[str, Decimal]
    rest: Decimal
    """From a change in required capital that is no one risk's."""


def regulatory_position(sheet: BalanceSheet, rulebook: Rulebook) -> CapitalPosition:
    """The sheet with the factors that the rulebook sets for its insurer, and no overrides."""
    with localcontext(EXACT):
        factors = rulebook_factors(rulebook, sheet.insurer)
        return capital_position(annual_amounts(sheet, rulebook), rulebook, factors)


def risk_slopes(position: CapitalPosition) -> dict[str, Decimal]:
    with localcontext(EXACT):
        slopes = position.slopes()
    return {code: slopes.get(f"slopes.risks.{code}", ZERO) for code in position.charges}


def split_change(before: Side, after: Side) -> Movement:
    """Split the change in the ratio among available capital and the risks that `before` has.

    Each effect is taken at the mean of the two dates, so the order of the causes does not matter,
    and a charge that is unchanged has none. The risks' weights are exact for a square root of sums
    of squares, with or without correlations; under another formula there may be a `rest`.
    """
    with localcontext(EXACT):
        old, new = before.required, after.required
        capital = (after.available - before.available) * (1 / old + 1 / new) / 2
        per_unit = -(before.available + after.available) / (2 * old * new)
        risks = {
            code: per_unit
            * (after.charges[code] - charge)
            * (before.slopes[code] * old + after.slopes[code] * new)
            / (old + new)
            for code, charge in before.charges.items()
        }
        return Movement(capital, risks, per_unit * (new - old) - sum(risks.values(), ZERO))
