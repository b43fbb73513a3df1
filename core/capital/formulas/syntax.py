"""Reading a formula. Python's parser finds its structure, and nothing is ever executed.

The parser sees only operators and placeholders. So a name may be one of Python's keywords, and a
number never passes through a float.
"""

import ast
import re
from bisect import bisect_right
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate, pairwise

from core.capital.formulas.expressions import COMPARISONS, LOGIC, Call, Expression, call
from core.common import InputError

MAX_LENGTH = 4000
MAX_TOKENS = 500
MAX_NESTING = 30
MAX_POWER = 100
_MAX_DIGITS = 30

# The least and the most operands of each, and how it is written.
FUNCTIONS = {
    "min": (2, MAX_TOKENS, "min(a, b, ...)"),
    "max": (2, MAX_TOKENS, "max(a, b, ...)"),
    "sqrt": (1, 1, "sqrt(x)"),
    "abs": (1, 1, "abs(x)"),
    "if": (3, 3, "if(condition, then, otherwise)"),
    "band": (2, 3, "band(amount, above, up_to)"),
    "aggregate": (1, 1, "aggregate(matrix_name)"),
}

_TOKEN = re.compile(
    r"""(?P<number>(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?%?)
    |(?P<name>[A-Za-z]\w*(?:\.(?:\w+|\*))*)
    |(?P<sign>\*\*|[<>=!]=|<>|[-+*/^(),<>=])
    |(?P<other>\S)""",
    re.VERBOSE | re.ASCII,
)
# `1,500` may be one number, and so may `0,3` and `1/5`: Persian writes decimals with a slash.
_TWO_READINGS = re.compile(r"(?<![\w.])\d+(?:[,/]\d+)+", re.ASCII)
_IN_PYTHON = {"^": "**", "=": "==", "<>": "!="}
_OPERATIONS: dict[type[ast.AST], str] = {
    ast.Mult: "*",
    ast.Div: "/",
    ast.And: "and",
    ast.Or: "or",
    **dict(zip((ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq), COMPARISONS, strict=True)),
}


@lru_cache(maxsize=1024)
def parse(formula: str, *, condition: bool = False, limited: bool = True) -> Expression:
    """The formula's expression: a number's or, if `condition`, one that is true or false.

    Raises `InputError` with the place of the fault. Only our own formulas are not `limited`.
    """
    reader = _Reader(formula)
    if limited and len(reader.tokens) > MAX_TOKENS:
        raise InputError("formula_too_large", limit=MAX_TOKENS)
    return reader.read(reader.structure(), 0, condition=condition)


def one_line(formula: str) -> str:
    return " ".join(formula.split())


class _Reader:
    def __init__(self, formula: str) -> None:
        self.formula, self.tokens = formula, list(_TOKEN.finditer(formula))
        self.words = [_for_python(token, place) for place, token in enumerate(self.tokens)]
        self.starts = list(accumulate((len(word) + 1 for word in self.words), initial=0))

    def structure(self) -> ast.expr:
        if doubtful := _TWO_READINGS.search(self.formula):
            raise InputError("invalid_formula-two_readings", given=doubtful[0][:40])
        opened: list[int] = []
        for place, token in enumerate(self.tokens):
            if token["other"]:
                raise self.fault("character", self.starts[place])
            if token[0] == "(":
                opened.append(place)
            elif token[0] == ")":
                del opened[-1:]
            if len(opened) > MAX_NESTING:
                raise InputError("formula_too_large-deep", limit=MAX_NESTING)
        if opened:
            raise self.fault("bracket", self.starts[opened[-1]])
        try:
            return ast.parse(" ".join(self.words), mode="eval").body
        except SyntaxError as error:
            raise self.fault("syntax", (error.offset or self.starts[-1]) - 1) from None
        except (RecursionError, MemoryError):  # the parser's own stack
            raise InputError("formula_too_large-deep", limit=MAX_NESTING) from None

    def token_at(self, offset: int) -> re.Match[str]:
        return self.tokens[min(bisect_right(self.starts, offset), len(self.tokens)) - 1]

    def fault(self, kind: str, offset: int, **values: object) -> InputError:
        if not self.tokens:
            return InputError("invalid_formula-empty")
        start = (token := self.token_at(offset)).start()
        near = one_line(self.formula[max(start - 15, 0) : start + 25])
        place = {"position": start + 1, "given": token[0][:60], "near": near}
        return InputError(f"invalid_formula-{kind}", None, **place, **values)

    def read(self, node: ast.expr, depth: int, *, condition: bool = False) -> Expression:
        if depth > MAX_NESTING:
            raise InputError("formula_too_large-deep", limit=MAX_NESTING)
        found = self._expression(node, depth + 1)
        if condition != (isinstance(found, Call) and found.operation in (*COMPARISONS, *LOGIC)):
            raise self.fault("needs_condition" if condition else "needs_number", node.col_offset)
        return found

    def _expression(self, node: ast.expr, depth: int) -> Expression:
        match node:
            case ast.Name():
                return self._name_or_number(node)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node, depth)
            case ast.BinOp(left, ast.Mult() | ast.Div() as sign, right):
                return call(
                    _OPERATIONS[type(sign)], self.read(left, depth), self.read(right, depth)
                )
            case ast.BinOp(left, ast.Pow(), right):
                base, power = self.read(left, depth), self.read(right, depth)
                if not isinstance(power, Decimal) or power not in range(1, MAX_POWER + 1):
                    raise self.fault("power", right.col_offset, limit=MAX_POWER)
                return call("^", base, power)
            case ast.UnaryOp(ast.USub(), operand):
                return call("negative", self.read(operand, depth))
            case ast.UnaryOp(ast.Not(), operand):
                return call("not", self.read(operand, depth, condition=True))
            case ast.BoolOp(sign, values):
                conditions = (self.read(each, depth, condition=True) for each in values)
                return call(_OPERATIONS[type(sign)], *conditions)
            case ast.Compare(left, signs, others):
                sides = pairwise([self.read(each, depth) for each in (left, *others)])
                made = [
                    call(_OPERATIONS[type(s)], *two) for s, two in zip(signs, sides, strict=True)
                ]
                return made[0] if len(made) == 1 else call("and", *made)
            case ast.Call(ast.Name(), operands, []):
                return self._function(node, operands, depth)
        raise self.fault("syntax", node.col_offset)

    def _name_or_number(self, node: ast.Name) -> str | Decimal:
        token = self.token_at(node.col_offset)
        if token["name"]:
            return token[0]
        sign, digits, exponent = Decimal(token[0].removesuffix("%")).as_tuple()
        if max(len(digits), len(digits) + int(exponent)) > _MAX_DIGITS:
            raise self.fault("number", node.col_offset, limit=_MAX_DIGITS)
        return Decimal((sign, digits, int(exponent) - 2 * token[0].endswith("%")))

    def _sum(self, node: ast.expr, depth: int) -> Call:
        """The parser nests a long sum to the left. Here its terms stand side by side."""
        terms: list[Expression] = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            term = self.read(node.right, depth)
            terms.append(call("negative", term) if isinstance(node.op, ast.Sub) else term)
            node = node.left
        return call("+", self.read(node, depth), *reversed(terms))

    def _function(self, node: ast.Call, operands: list[ast.expr], depth: int) -> Call:
        at = node.func.col_offset
        name = self.token_at(at)[0].lower()
        if name not in FUNCTIONS:
            raise self.fault("function", at, known=list(FUNCTIONS))
        least, most, usage = FUNCTIONS[name]
        read = [
            self.read(each, depth, condition=name == "if" and place == 0)
            for place, each in enumerate(operands)
        ]
        if not least <= len(read) <= most:
            raise self.fault("use", at, usage=usage)
        if name != "aggregate":
            return call(name, *read)
        if not isinstance(read[0], str):
            raise self.fault("use", at, usage=usage)
        return Call(name, (), matrix=read[0])


def _for_python(token: re.Match[str], place: int) -> str:
    if token[0].lower() in LOGIC:
        return token[0].lower()
    return _IN_PYTHON.get(token[0], token[0]) if token["sign"] else f"n{place}"
