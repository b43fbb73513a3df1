"""How fast a formula changes with each name in it, as formulas themselves.

Euler's allocation needs these slopes, both in the engine and in a live workbook. At a corner, such
as a tie in `max`, one side is taken throughout, so that the shares still add up.
"""

from collections.abc import Collection, Sequence

from core.capital.formulas.evaluation import Evaluator
from core.capital.formulas.expressions import Call, Expression, call
from core.capital.money import ONE, ZERO


def slopes_of(top: str, leaves: Collection[str], evaluator: Evaluator) -> dict[str, Expression]:
    """As `slopes.PATH`, the derivative of `top` by each leaf, and by each formula on the way.

    A leaf is taken as given, even where it has a formula of its own.
    """
    wanted = set(leaves)
    for path in evaluator.order:
        if not wanted.isdisjoint(evaluator.uses[path]):
            wanted.add(path)
    terms: dict[str, list[Expression]] = {leaf: [] for leaf in leaves}
    for path in reversed(evaluator.order):
        if path == top or (path in terms and path not in leaves):
            outer = ONE if path == top else f"slopes.{path}"
            for name, slope in _slopes(evaluator.formulas[path], wanted, path).items():
                terms.setdefault(name, []).append(unless_zero(outer, times(outer, slope)))
    return {f"slopes.{path}": added(each) for path, each in terms.items()}


def added(terms: Sequence[Expression]) -> Expression:
    return _joined("+", terms) if terms else ZERO


def times(first: Expression, second: Expression) -> Expression:
    return second if first == ONE else first if second == ONE else call("*", first, second)


def unless_zero(guard: Expression, value: Expression) -> Expression:
    """The value, or zero where `guard` is: there it may have none."""
    if guard in (ONE, value):
        return value
    return call("if", call("=", guard, ZERO), ZERO, value)


def _slopes(
    expression: Expression, wanted: Collection[str], own_name: str | None = None
) -> dict[str, Expression]:
    """By each wanted name that it has, its derivative. `own_name` holds the expression's value."""
    if not isinstance(expression, Call):
        return {expression: ONE} if isinstance(expression, str) and expression in wanted else {}
    terms: dict[str, list[Expression]] = {}
    for place, operand in enumerate(expression.operands):
        if expression.operation == "if" and place == 0:
            continue
        for name, inner in _slopes(operand, wanted).items():
            term = _chained(expression, own_name or expression, place, inner)
            terms.setdefault(name, []).append(term)
    return {name: added(each) for name, each in terms.items()}


def _chained(expression: Call, value: Expression, place: int, inner: Expression) -> Expression:
    """The slope that comes through one operand, whose own slope is `inner`."""
    operands = expression.operands
    own, first, last = operands[place], operands[0], operands[-1]
    match expression.operation:
        case "+":
            return inner
        case "negative":
            return call("negative", inner)
        case "*":
            return times(operands[1 - place], inner)
        case "/":
            return call("/", times(call("negative", value), inner) if place else inner, last)
        case "^":
            assert not isinstance(last, Call | str)
            lower = ONE if last == 1 else own if last == 2 else call("^", own, last - 1)
            return times(times(last, lower), inner)
        case "sqrt":
            return unless_zero(value, call("/", inner, call("+", value, value)))
        case "aggregate":
            others = [
                times(pair.name, pair.first if pair.second == own else pair.second)
                for pair in expression.pairs
                if own in (pair.first, pair.second)
            ]
            return unless_zero(value, call("/", added([own, *others]), value))
        case "abs":
            return call("if", call("<", own, ZERO), call("negative", inner), inner)
        case "if":
            return call("if", first, *((inner, ZERO) if place == 1 else (ZERO, inner)))
        case "band":
            slope = call("negative", inner) if place == 1 else inner
            return call("if", _band_follows(operands, value, place), slope, ZERO)
    return call("if", _is_chosen(expression, place), inner, ZERO)


def _band_follows(operands: Sequence[Expression], value: Expression, place: int) -> Expression:
    """The condition under which a `band` moves with its amount (0), `above` (1) or `up_to` (2)."""
    conditions = [call(">", value, ZERO)]
    if len(operands) == 3 and place != 1:
        conditions.append(call(">" if place else "<=", operands[0], operands[2]))
    return _joined("and", conditions)


def _is_chosen(expression: Call, place: int) -> Expression:
    """The condition that this operand of a `min` or `max` is the first to give its value."""
    operation, operands = expression.operation, expression.operands
    before, after = (">", ">=") if operation == "max" else ("<", "<=")
    sides = ((before, operands[:place]), (after, operands[place + 1 :]))
    conditions = [
        call(sign, operands[place], _joined(operation, rest)) for sign, rest in sides if rest
    ]
    return _joined("and", conditions)


def _joined(operation: str, operands: Sequence[Expression]) -> Expression:
    return call(operation, *operands) if len(operands) > 1 else operands[0]
