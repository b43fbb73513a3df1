"""The parts of a rulebook that formulas are made from, and the examples that prove them."""

from operator import not_
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from core.capital.money import Money, Ratio, Unit, ratio_default
from core.capital.rules import (
    MAX_FACTOR,
    MAX_ITEMS,
    Condition,
    Correlations,
    Formula,
    ItemKey,
    ShortText,
    Wording,
)
from core.capital.sheet import BalanceSheet
from core.common import InputError, Model

FACTOR_LIMITS = {"fraction": 1, "multiple": MAX_FACTOR}
"""The types of parameter that are factors, and the largest value of each."""


class Parameter(Model):
    """A figure of the regulation, which formulas use by its name."""

    label: Wording
    article: Wording | None = None
    value: Ratio
    type: Literal["fraction", "multiple", "number", "money"] = "fraction"
    """A `fraction` is from 0 to 1, and a `multiple` from 0 to 10. These two are factors: a run can
    override them, and an insurer can have its own. A `number` and `money` are fixed."""
    unit: Unit | None = Field(default=None, exclude_if=not_)
    """The unit of `money`. The value is converted to each balance sheet's unit."""

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if (self.type == "money") != bool(self.unit):
            raise InputError("invalid_parameter-unit", "unit")
        if (limit := FACTOR_LIMITS.get(self.type)) and not 0 <= self.value <= limit:
            raise InputError("invalid_parameter", "value", given=self.value, limit=limit)
        return self


class Quantity(Model):
    """A figure that a formula gives, which other formulas use by its name."""

    label: Wording
    article: Wording | None = None
    formula: Formula


class Matrix(Correlations):
    """Correlations that a formula applies with `aggregate(NAME)`."""

    codes: tuple[ShortText, ...] = Field(min_length=2, max_length=50)
    """The amounts that it combines, named as in a formula."""


class FormulaCheck(Model):
    """A condition that an honest balance sheet meets."""

    condition: Condition
    advice: Wording
    """What is said about a sheet that does not."""
    severity: Literal["error", "warning"] = "warning"


if TYPE_CHECKING:
    _Sheet = BalanceSheet
else:
    # A sheet's schema differs between requests and replies. Shown in a rulebook, which is both, it
    # would be split in two, and clients' names for its parts would change.
    _Sheet = Annotated[
        Any, AfterValidator(BalanceSheet.model_validate), WithJsonSchema({"type": "object"})
    ]
_Figure = Annotated[Money, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})]


class WorkedExample(Model):
    """A balance sheet, and the figures that the rulebook must give for it."""

    name: ShortText
    sheet: _Sheet
    """A `BalanceSheet`."""
    expected: dict[ItemKey, _Figure] = Field(min_length=1, max_length=MAX_ITEMS)
    """By its name in a formula, each figure. `level` is the supervisory level."""
    tolerance: Annotated[Ratio, Field(ge=0, le=0.01)] = ratio_default(0.0001)
    """The largest difference, as a fraction of the expected figure."""
