"""A rulebook's formula as a spreadsheet writes it, with each path in braces for its cell."""

from collections.abc import Sequence
from decimal import Decimal

from core.capital.definitions import AVAILABLE, REQUIRED, SMR
from core.capital.formulas.expressions import COMPARISONS, Call, Expression, call

# The ratio is rounded here, so that one exactly on a threshold is not lost to binary.
RATIO_PLACES = 13
RATIO = f"{{{AVAILABLE}}}/{{{REQUIRED}}}"
_PRECEDENCE = {**dict.fromkeys(COMPARISONS, 0), "+": 1, "negative": 1, "*": 2, "/": 2, "^": 3}
_ALONE = 4
_COMPARED_PLACES = 9


def cells(names: Sequence[object]) -> str:
    return f"{{{'|'.join(map(str, names))}}}"


def sum_of(names: Sequence[object]) -> str:
    return f"SUM({cells(names)})" if names else "0"


def written(expression: Expression, precedence: int = 0) -> str:
    """The formula's text, in brackets if it binds less tightly than `precedence`."""
    if isinstance(expression, Decimal):
        return f"({expression})" if expression < 0 else str(expression)
    if isinstance(expression, str):
        # The ratio's own cell is rounded down, as it is shown.
        return f"ROUND({RATIO},{RATIO_PLACES})" if expression == SMR else cells([expression])
    own = _PRECEDENCE.get(expression.operation, _ALONE)
    return f"({_operation(expression)})" if own < precedence else _operation(expression)


def _are_cells(operands: Sequence[Expression]) -> bool:
    return all(isinstance(each, str) and each != SMR for each in operands)


def _operation(expression: Call) -> str:
    operation, operands = expression.operation, expression.operands
    match operation, operands:
        case "+", _:
            return sum_of(operands) if _are_cells(operands) else _sum(operands)
        case "negative", [operand]:  # a spreadsheet reads -x^2 as the square of -x
            return f"-{written(operand, _ALONE)}"
        case "sqrt", [Call("+", squares)] if bases := _bases(squares):
            return f"SQRT(SUMSQ({cells(bases)}))"
        case "aggregate", _:
            cross = f"+{{cross.{expression.matrix}}}" if expression.pairs else ""
            return f"SQRT(MAX(SUMSQ({cells(operands)}){cross},0))"
        case "band", [amount, above, *up_to]:
            slice_ = call("min", amount, *up_to) if up_to else amount
            return f"MAX({written(slice_, 1)}-{written(above, 2)},0)"
        case "and" | "or", _:
            return _in_turn(operation, operands)
        case _, [left, right] if operation in COMPARISONS and SMR not in operands:
            # In binary, 1000.1 less 1000 is not 0.1.
            return f"ROUND({written(left, 1)}-{written(right, 2)},{_COMPARED_PLACES}){operation}0"
        case _, [left, right] if operation in _PRECEDENCE:
            own = _PRECEDENCE[operation]
            return f"{written(left, own + (operation == '^'))}{operation}{written(right, own + 1)}"
    return f"{operation.upper()}({','.join(map(written, operands))})"


def _sum(terms: Sequence[Expression]) -> str:
    return written(terms[0], 1) + "".join(
        f"-{written(term.operands[0], 2)}"
        if isinstance(term, Call) and term.operation == "negative"
        else f"+{written(term, 2)}"
        for term in terms[1:]
    )


def _bases(terms: Sequence[Expression]) -> list[Expression]:
    """If each term is the square of a cell, those cells."""
    squares = (each for each in terms if isinstance(each, Call) and each.operation == "^")
    bases = [each.operands[0] for each in squares if each.operands[1] == 2]
    return bases if len(bases) == len(terms) and _are_cells(bases) else []


def _in_turn(operation: str, conditions: Sequence[Expression]) -> str:
    """AND and OR would compute every condition, even one that an earlier one guards."""
    if len(conditions) == 1:
        return written(conditions[0])
    half = len(conditions) // 2
    first, rest = _in_turn(operation, conditions[:half]), _in_turn(operation, conditions[half:])
    return f"IF({first},{rest},FALSE)" if operation == "and" else f"IF({first},TRUE,{rest})"
