"""Whether a formula gives money or a plain number, and whether it confuses the two.

A degree is the power of the money unit in a value: 1 for an amount, 0 for a ratio, and 2 for a
square. A formula that adds or compares different degrees gives another answer in another unit.
"""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from core.capital.formulas.expressions import COMPARISONS, LOGIC, Expression

Degree = Fraction | None
"""None is zero's, which fits any."""

MONEY, PLAIN = Fraction(1), Fraction(0)


def degree_of(expression: Expression, known: Mapping[str, Degree]) -> tuple[Degree, bool]:
    """The expression's degree, and whether it mixes degrees. A name not `known` is money."""
    if isinstance(expression, Decimal):
        return (PLAIN if expression else None), False
    if isinstance(expression, str):
        return known.get(expression, MONEY), False
    inside = [degree_of(each, known) for each in expression.operands]
    degrees, mixed = [degree for degree, _ in inside], any(flag for _, flag in inside)
    operation, first, last = expression.operation, degrees[0], degrees[-1]
    if operation in ("*", "/", "^", "sqrt"):
        if first is None or last is None:
            return None, mixed
        if isinstance(power := expression.operands[-1], Decimal) and operation == "^":
            return first * int(power), mixed
        return {"*": first + last, "/": first - last, "sqrt": first / 2}[operation], mixed
    alike = {degree for degree in degrees if degree is not None}
    is_condition = operation in (*COMPARISONS, *LOGIC)
    return None if is_condition else max(alike, default=None), mixed or len(alike) > 1
