"""One balance sheet's capital, as its rulebook's formulas give it. Call it under `EXACT`."""

import math
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

from core.capital.definitions import AVAILABLE, REQUIRED, SMR
from core.capital.formulas.evaluation import UndefinedError, Values, settled
from core.capital.money import ZERO
from core.capital.overrides import FactorsInUse
from core.capital.program import Program
from core.capital.rulebook import Rulebook
from core.capital.rules import EQUITIES, RESERVES, Level, LineRow, RiskRow
from core.capital.sheet import Amounts
from core.common import InputError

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


class CapitalPosition:
    """Unrounded. Asking for a figure that has no value raises an `InputError` that says why."""

    def __init__(self, rulebook: Rulebook, program: Program, amounts: Values) -> None:
        self.rulebook, self.program, self.amounts = rulebook, program, amounts

    def __getitem__(self, path: str) -> Decimal:
        try:
            return self.amounts[path]
        except UndefinedError as error:
            if error.path == SMR:
                raise InputError("zero_required_capital", self.charged_section) from None
            found = self.program.definitions[error.path]
            formula = " ".join(found.formula.split())[:200]
            values = {"name": error.path, "label": found.label, "formula": formula}
            raise InputError(f"undefined_quantity-{error.cause}", None, **values) from None

    def with_changes(self, changes: Charges) -> "CapitalPosition":
        """The position if the figures at these paths were as given."""
        amounts = self.program.evaluator.with_changes(self.amounts, changes)
        return CapitalPosition(self.rulebook, self.program, amounts)

    @property
    def charged_section(self) -> str:
        return "lines" if self.rulebook.lines else "exposures"

    @property
    def available(self) -> Decimal:
        return self[AVAILABLE]

    @property
    def required(self) -> Decimal:
        return self[REQUIRED]

    @cached_property
    def charges(self) -> Charges:
        return {code: self[path] for code, path in self.program.risks.items()}

    def surplus_over(self, minimum: Decimal) -> Decimal:
        """Available capital above this ratio."""
        needed = minimum * self.required
        # A written formula may divide, and a third times three must not then fall short of one.
        if self.program.written:
            return settled(self.available) - settled(needed)
        return self.available - needed

    def meets_condition(self, level: Level) -> bool:
        return not level.condition or bool(self[f"levels.{level.level}"])

    @cached_property
    def level(self) -> Level:
        return next(
            level
            for level in self.rulebook.levels
            if level.minimum_smr is None
            or (self.surplus_over(level.minimum_smr) >= 0 and self.meets_condition(level))
        )

    @property
    def levels_lost_to_conditions(self) -> list[Level]:
        """The better levels whose minimum the ratio reaches."""
        better = self.rulebook.levels[: self.level.level - 1]
        return [each for each in better if self.surplus_over(each.minimum_smr or ZERO) >= 0]

    @property
    def smr(self) -> float:
        """Available over required capital. Rounding to a float never lifts it to the next level."""
        ratio = float(self[SMR])
        for level in self.rulebook.levels:
            if (minimum := level.minimum_smr) is None or self.surplus_over(minimum) >= 0:
                break
            ratio = min(ratio, math.nextafter(float(minimum), -math.inf))
        return ratio

    @cached_property
    def slopes(self) -> Values:
        return self.program.slopes.evaluate(self.amounts, self.program.correlations)

    def contributions(self) -> Charges:
        """Each risk's Euler share of required capital: its charge times the slope in it."""
        return {
            code: settled(self[path] * self.slopes.get(f"slopes.{path}", ZERO))
            for code, path in self.program.risks.items()
        }

    def row(self, row: RiskRow) -> RowCharge:
        at, own, factor = self.amounts, f"rows.{row.code}", f"parameters.{row.code}"
        charge = self[own]
        if isinstance(row, LineRow):
            premium = Term(
                "premium", at[f"{own}.premium"], at[f"{factor}_premium"], at[f"{own}.on_premium"]
            )
            claims = Term(
                "claims", at[f"{own}.claims"], at[f"{factor}_claims"], at[f"{own}.on_claims"]
            )
            return RowCharge(
                *((premium, claims) if charge == premium.charge else (claims, premium))
            )
        exposure = at[f"{own}.exposure"]
        if f"{own}.free" not in at:
            return RowCharge(Term("exposure", exposure, at[factor], charge))
        parts = [
            Term(part, at[f"{own}.{part}"], at[f"{factor}.{part}"], at[f"{own}.on_{part}"])
            for part in RESERVES
        ]
        parts.append(Term("free", at[f"{own}.free"], at[factor], at[f"{own}.on_free"]))
        return RowCharge(Term("exposure", exposure, charge / exposure, charge), parts=tuple(parts))


def capital_position(inputs: Amounts, rulebook: Rulebook, factors: FactorsInUse) -> CapitalPosition:
    """Return the available and required capital that these amounts and factors give."""
    program = rulebook.program
    given = {program.parameters[name]: factor for name, factor in factors.values.items()}
    if factors.backed and inputs[f"exposures.{EQUITIES}"] > 0:
        program = rulebook.backed_program
        for reserve, (amount, factor) in factors.backed.items():
            given[f"rows.{EQUITIES}.{reserve}"] = amount
            given[f"parameters.{EQUITIES}.{reserve}"] = factor
    return CapitalPosition(rulebook, program, program.evaluator.evaluate(inputs, given))
