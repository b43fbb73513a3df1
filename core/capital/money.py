"""Exact amounts and ratios, their units, and the arithmetic context they are computed in."""

from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from core.common.errors import InputError
from core.common.numbers import read_number

Unit = Literal["rial", "million_rial", "billion_rial", "toman", "million_toman", "billion_toman"]

RIALS: dict[Unit, int] = {
    "rial": 1,
    "million_rial": 10**6,
    "billion_rial": 10**9,
    "toman": 10,
    "million_toman": 10**7,
    "billion_toman": 10**10,
}

ZERO = Decimal(0)
ONE = Decimal(1)
# Holds the square of the longest amount times the longest factor, so only roots are rounded.
EXACT = Context(prec=120)
MAX_DIGITS = 24
_TOO_LARGE = 10**MAX_DIGITS
# A hundredth of a rial in the largest unit.
_SMALLEST = Decimal("1e-12")


def rounded(amount: Decimal, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """The amount to twelve decimal places, without trailing zeros."""
    if amount.same_quantum(ONE):
        return amount or ZERO
    # Adding zero writes 1E+3 as 1000, and takes the sign from -0.
    return EXACT.add(amount.quantize(_SMALLEST, rounding, EXACT).normalize(EXACT), ZERO)


def convert(amount: Decimal, unit: Unit, to: Unit) -> Decimal:
    return rounded(EXACT.divide(EXACT.multiply(amount, RIALS[unit]), RIALS[to]))


def percent(ratio: float, places: int = 2) -> Decimal:
    """A ratio as a percent for display, rounded down so that it never crosses a threshold."""
    return Decimal(repr(ratio)).scaleb(2, EXACT).quantize(ONE.scaleb(-places), ROUND_FLOOR, EXACT)


def _read(given: object) -> Decimal | None:
    """A finite number, or one written with Persian digits, thousands marks or brackets."""
    if isinstance(given, int | float | Decimal) and not isinstance(given, bool):
        number = Decimal(str(given) if isinstance(given, float) else given)
        return number if number.is_finite() else None
    plain = read_number(given, strict=True) if isinstance(given, str) else None
    return None if plain is None else Decimal(plain)


def _number(given: object) -> Decimal:
    if given is None:
        raise InputError("invalid_amount-null")
    number = _read(given)
    if number is None:
        raise InputError("invalid_amount", given=str(given)[:40])
    if number and number.adjusted() >= MAX_DIGITS:
        raise InputError("invalid_amount-large", digits=MAX_DIGITS)
    return number


def _money(given: object) -> Decimal:
    if type(given) is int and abs(given) < _TOO_LARGE:  # the usual case, with nothing to read
        return Decimal(given)
    return rounded(_number(given))


def _not_negative(amount: Decimal) -> Decimal:
    if amount < 0:
        raise InputError("negative_amount", given=amount)
    return amount


def _in_full(amount: Decimal) -> str:
    written = str(amount)  # far quicker than formatting
    return format(amount, "f") if "E" in written else written


Amount = Annotated[
    Decimal,
    PlainSerializer(_in_full, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["4200.5"]}, mode="serialization"),
]
"""Money that we computed: a string in JSON, never in exponent form."""

Money = Annotated[
    Amount,
    BeforeValidator(_money),
    WithJsonSchema(
        {"anyOf": [{"type": "number"}, {"type": "string", "maxLength": 100}], "examples": [4200]},
        mode="validation",
    ),
]
"""Money that a user gives, as a number or a formatted string."""

NonNegativeMoney = Annotated[Money, AfterValidator(_not_negative)]

Ratio = Annotated[
    Decimal,
    # Through a float, as it is stored as a JSON number and must read back the same.
    BeforeValidator(lambda given: Decimal(repr(float(_number(given))))),
    PlainSerializer(float, return_type=float, when_used="json"),
    WithJsonSchema({"type": "number"}),
]
"""A fraction that takes part in exact arithmetic: 0.283 is 283 thousandths."""


def ratio_default(value: float) -> Any:
    """A ratio's default, which the JSON schema then shows as a number."""
    return Field(default=value, validate_default=True)
