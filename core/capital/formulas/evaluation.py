"""The one evaluator. It computes named formulas in Decimal, each after those that it uses."""

import math
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Context, Decimal, Overflow, localcontext
from graphlib import TopologicalSorter
from typing import Any, Literal

from core.capital.formulas.expressions import COMPARISONS, Call, Expression, names_in
from core.capital.money import EXACT, ZERO

LARGEST_POWER_OF_TEN = 100
# A larger value could not be rounded to twelve places within `EXACT`.
_BOUNDED = Context(prec=EXACT.prec, Emax=LARGEST_POWER_OF_TEN - 1)
# Roots and quotients are cut short far beyond this, so it has only digits that are right.
_SURE = Context(prec=50)
# What a root that was cut short can leave of a difference that is truly zero.
_ROOT_SLACK = Decimal("-1e-30")

Cause = Literal["division", "root", "size"]


class UndefinedError(ArithmeticError):
    """A formula has no value for these amounts."""

    def __init__(self, cause: Cause) -> None:
        self.cause = cause


Values = dict[str, Decimal]
"""Amounts by path. A formula that has no value is left out, and so is any that needs it.

A quotient by zero therefore harms nothing while it stands in a branch that is not taken.
"""
Compute = Callable[[Values], Any]


def settled(value: Decimal) -> Decimal:
    """The value without the last digits, in which a third times three falls short of one."""
    return _SURE.plus(value)


def square_root(square: Decimal) -> Decimal:
    """The square root to 60 decimal places, exact where it can be; quicker than `Decimal.sqrt`."""
    if square > 0:
        return Decimal(math.isqrt(int(square.scaleb(120, EXACT)))).scaleb(-60, EXACT)
    if square < _ROOT_SLACK:
        raise UndefinedError("root")
    return ZERO


def _divide(dividend: Decimal, divisor: Decimal) -> Decimal:
    if not divisor:
        raise UndefinedError("division")
    return dividend / divisor


def _band(amount: Decimal, above: Decimal, up_to: Decimal | None = None) -> Decimal:
    return max((amount if up_to is None else min(amount, up_to)) - above, ZERO)


def _comparing(compare: Callable[[Decimal, Decimal], bool]) -> Callable[..., bool]:
    return lambda left, right: compare(settled(left), settled(right))


_COMPARE = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms, ZERO),
    "negative": operator.neg,
    "/": _divide,
    "^": lambda base, power: base ** int(power),
    "min": min,
    "max": max,
    "abs": abs,
    "sqrt": square_root,
    "band": _band,
    "not": operator.not_,
    **dict(zip(COMPARISONS, map(_comparing, _COMPARE), strict=True)),
}


_Step = tuple[str, Compute, bool]
"""A path, what computes it, and whether that gives its square, which is then kept too."""


def _is_root(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.operation in ("sqrt", "aggregate")


class Evaluator:
    """Formulas by path, made ready to compute. Raises `graphlib.CycleError` for a circle.

    The exact square of each named root is kept, and used wherever the root is squared. Rounding
    therefore cannot move a ratio that is exactly on a threshold.
    """

    def __init__(self, formulas: Mapping[str, Expression]) -> None:
        self.formulas = formulas
        self.uses = {path: names_in(expression) for path, expression in formulas.items()}
        self.order = [p for p in TopologicalSorter(self.uses).static_order() if p in formulas]
        self._roots = {path for path in formulas if _is_root(formulas[path])}
        self._steps = [self._step(path) for path in self.order]

    def __reduce__(self) -> tuple[type["Evaluator"], tuple[Mapping[str, Expression]]]:
        return Evaluator, (self.formulas,)  # closures cannot be pickled

    def evaluate(self, given: Mapping[str, Decimal], *more: Mapping[str, Decimal]) -> Values:
        """All that is given, with the value of every formula."""
        values = dict(given)
        for each in more:
            values.update(each)
        return self._run(values, self._steps)

    def with_changes(self, values: Mapping[str, Decimal], changes: Mapping[str, Decimal]) -> Values:
        """The values if these were as given, even those that have a formula."""
        changed, steps, values = set(changes), [], dict(values)
        values.update(changes)
        values.update({f"{path}^2": changes[path] ** 2 for path in self._roots & changed})
        for path, step in zip(self.order, self._steps, strict=True):
            if path not in changed and not changed.isdisjoint(self.uses[path]):
                changed.add(path)
                steps.append(step)
        return self._run(values, steps)

    def reached_from(self, paths: Iterable[str], ending_at: Collection[str] = ()) -> set[str]:
        """These paths, and all that their formulas use at any depth."""
        reached = set(paths)
        for path in reversed(self.order):
            if path in reached and path not in ending_at:
                reached.update(self.uses[path])
        return reached

    def why_undefined(self, values: Values, path: str) -> tuple[str, Cause]:
        """For a path with no value: the formula in which that began, and the cause."""
        try:
            with localcontext(_BOUNDED):
                self._bind(self.formulas[path])(values)
        except KeyError as missing:
            return self.why_undefined(values, missing.args[0].removesuffix("^2"))
        except UndefinedError as error:
            return path, error.cause
        except Overflow:
            pass
        return path, "size"

    @staticmethod
    def _run(values: Values, steps: Iterable[_Step]) -> Values:
        with localcontext(_BOUNDED):
            for path, compute, is_root in steps:
                try:
                    value = compute(values)
                    if is_root:
                        values[f"{path}^2"], value = max(value, ZERO), square_root(value)
                    values[path] = value
                except (KeyError, UndefinedError, Overflow):
                    values.pop(path, None)
                    values.pop(f"{path}^2", None)
        return values

    def _step(self, path: str) -> _Step:
        expression, is_root = self.formulas[path], path in self._roots
        compute = self._square(expression) if is_root else self._bind(expression)
        return path, compute, is_root

    def _bind(self, expression: Expression) -> Compute:
        """Return what computes the expression from the values known so far."""
        if isinstance(expression, str):
            return operator.itemgetter(expression)
        if isinstance(expression, Decimal):
            return lambda _: expression
        operation, operands = expression.operation, expression.operands
        if operation == "aggregate":
            square = self._square(expression)
            return lambda values: square_root(square(values))
        if operation == "^" and operands[1] == 2 and isinstance(operands[0], str):
            return self._square(operands[0])
        # The short forms are mostly of these shapes, which need no call for each operand.
        match operation, operands:
            case "+", _ if len(operands) > 1 and all(isinstance(each, str) for each in operands):
                terms = operator.itemgetter(*operands)
                return lambda values: sum(terms(values), ZERO)
            case "*", (Call("max", (str(name), 0)), str(factor)):
                return lambda values: (
                    (values[name] if values[name] > ZERO else ZERO) * values[factor]
                )
            case "max", (str(first), str(second)):
                return lambda values: max(values[first], values[second])
        return _applied(operation, [self._bind(each) for each in operands])

    def _square(self, expression: Expression) -> Compute:
        """Return what computes the exact square of a name, or of a root."""
        if isinstance(expression, str):
            if expression in self._roots:
                return operator.itemgetter(f"{expression}^2")
            return lambda values: values[expression] * values[expression]
        assert isinstance(expression, Call)
        if expression.operation == "sqrt":
            return self._bind(expression.operands[0])
        squares, pairs = [self._square(each) for each in expression.operands], expression.pairs

        def combined(values: Values) -> Decimal:
            cross = sum([rho * values[a] * values[b] for a, b, rho, _ in pairs], ZERO)
            # A valid matrix gives less than zero only by the rounding of its entries.
            return max(sum([square(values) for square in squares], 2 * cross), ZERO)

        return combined


def _applied(operation: str, operands: list[Compute]) -> Compute:
    match operation, operands:
        case "if", [condition, then, otherwise]:
            return lambda values: then(values) if condition(values) else otherwise(values)
        case "*", [first, second]:
            return lambda values: first(values) * second(values)
        case "and", _:
            return lambda values: all(each(values) for each in operands)
        case "or", _:
            return lambda values: any(each(values) for each in operands)
    function = _FUNCTIONS[operation]
    if len(operands) == 2:  # the usual case, with no list to build
        first, second = operands
        return lambda values: function(first(values), second(values))
    return lambda values: function(*[each(values) for each in operands])
