"""One balance sheet's capital, as its rulebook's formulas give it. Call it under `EXACT`."""

import math
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property

from core.capital.definitions import AVAILABLE, REQUIRED, SMR
from core.capital.formulas.evaluation import Values, settled
from core.capital.formulas.syntax import one_line
from core.capital.money import ZERO
from core.capital.overrides import FactorsInUse
from core.capital.program import Program
from core.capital.rulebook import Rulebook
from core.capital.rules import EQUITIES, Level
from core.capital.sheet import Amounts
from core.common import InputError

Charges = Mapping[str, Decimal]


class CapitalPosition:
    """A sheet's figures by path, not rounded.

    Asking for a figure that has no value raises an `InputError` that says why.
    """

    def __init__(self, rulebook: Rulebook, program: Program, amounts: Values) -> None:
        self.rulebook, self.program, self.amounts = rulebook, program, amounts

    def __getitem__(self, path: str) -> Decimal:
        if path in self.amounts:
            return self.amounts[path]
        name, cause = self.program.evaluator.why_undefined(self.amounts, path)
        if name == SMR:
            raise InputError("zero_required_capital", self.charged_section)
        found = self.program.definitions[name]
        values = {"name": name, "label": found.label, "formula": one_line(found.formula)[:200]}
        raise InputError(f"undefined_quantity-{cause}", None, **values)

    def with_changes(self, changes: Charges) -> "CapitalPosition":
        """The position if the figures at these paths were as given."""
        amounts = self.program.evaluator.with_changes(self.amounts, changes)
        return CapitalPosition(self.rulebook, self.program, amounts)

    @property
    def charged_section(self) -> str:
        """The sheet's field to point at when required capital comes to nothing."""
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

    def mean_factor(self, code: str) -> Decimal:
        """An exposure row's factor. Equities that back reserves have several."""
        whole, *parts = self.program.terms[code]
        return self[whole.charge] / self[whole.exposure] if parts else self[whole.factor]

    def surplus_over(self, minimum: Decimal) -> Decimal:
        """Available capital above this ratio."""
        available, needed = self[AVAILABLE], minimum * self[REQUIRED]
        # A written formula may divide, and a third times three must not then fall short of one.
        if self.program.written:
            return settled(available) - settled(needed)
        return available - needed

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

    def slopes(self) -> Values:
        """The amounts, with each `slopes.PATH`. One that has no value is left out."""
        return self.program.slopes.evaluate(self.amounts, self.program.correlations)

    def contributions(self) -> Charges:
        """Each risk's Euler share of required capital: its charge times the slope in it."""
        slopes = self.slopes()
        return {
            code: settled(charge * slopes.get(f"slopes.risks.{code}", ZERO))
            for code, charge in self.charges.items()
        }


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
