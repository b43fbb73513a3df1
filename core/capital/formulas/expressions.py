"""A formula once it has been read: numbers, names, and operations on them."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")
LOGIC = ("and", "or", "not")


class Pair(NamedTuple):
    first: str
    second: str
    correlation: Decimal
    name: str
    """What slopes call the correlation, so that they follow its cell in a workbook."""


class Call(NamedTuple):
    """An operator or a function, with its operands. A difference is a sum with a `negative`."""

    operation: str
    operands: tuple["Expression", ...]
    matrix: str = ""
    """For `aggregate`, the name of its matrix. The operands are then the names that it combines."""
    pairs: tuple[Pair, ...] = ()


Expression = Decimal | str | Call
"""A `str` is a name."""


def call(operation: str, *operands: Expression) -> Call:
    return Call(operation, operands)


def parts_of(expression: Expression) -> Iterator[Expression]:
    """The expression and all that is inside it, from left to right."""
    waiting = [expression]
    while waiting:
        yield (part := waiting.pop())
        if isinstance(part, Call):
            waiting += reversed(part.operands)


def names_in(expression: Expression) -> list[str]:
    return list(dict.fromkeys(part for part in parts_of(expression) if isinstance(part, str)))


def size_of(expressions: Iterable[Expression], limit: int) -> int:
    """Their parts and correlations in all. It stops counting once it is past `limit`."""
    size = 0
    for part in (part for expression in expressions for part in parts_of(expression)):
        size += 1 + (len(part.pairs) if isinstance(part, Call) else 0)
        if size > limit:
            break
    return size


def resolved(
    expression: Expression, path_of: Callable[[str], str], aggregate_of: Callable[[str], Call]
) -> Expression:
    """The expression with a full path for each name, and its operands for each `aggregate`."""
    if isinstance(expression, Call):
        if expression.operation == "aggregate":
            return aggregate_of(expression.matrix)
        operands = (resolved(each, path_of, aggregate_of) for each in expression.operands)
        return call(expression.operation, *operands)
    return path_of(expression) if isinstance(expression, str) else expression
