"""The language of formulas, against Python's own arithmetic and finite differences."""

import random
from decimal import Decimal

import pytest

from core.capital.formulas.evaluation import Evaluator
from core.capital.formulas.slopes import slopes_of
from core.capital.formulas.syntax import parse
from core.common import InputError
from tests.core.capital.formula_helpers import random_formula
from tests.core.capital.helpers import refused

NAMES = ["a", "b", "lambda", "assets.*"]


def value(formula, **given):
    amounts = {name: Decimal(amount) for name, amount in given.items()}
    return Evaluator({"x": parse(formula)}).evaluate(amounts)["x"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("0.1 + 0.2", "0.3"),
        ("28.3% * 1000", "283"),
        ("-3^2 + 2**3", "-1"),
        ("12 / 4 / 3 - 1 - 1", "-1"),
        ("sqrt(3^2 + 4^2)", "5"),
        ("band(70, 20, 50) + band(10, 20)", "30"),
        ("if(1 / 3 * 3 = 1, 1, 0) + if(sqrt(2)^2 >= 2, 1, 0)", "2"),
        ("if(1 <> 1 or 2 != 2, 1 / 0, 7)", "7"),
        ("max(1, 500) * 2.5/2.5\n  * 007", "3500"),
        ("123456789012345678901234.5 + 0.25", "123456789012345678901234.75"),
    ],
)
def test_values_are_exact(formula, expected):
    assert value(formula) == Decimal(expected)


@pytest.mark.parametrize(
    ("formula", "saying"),
    [
        ("  ", "empty"),
        ("a + * b", "at '*' (character 5"),
        ("a b", "cannot be read"),
        ("a +", "cannot be read"),
        ("max(a, (b + 1)", "character 4 is never closed"),
        ("a + b)", "at ')' (character 6"),
        ("0.3 × a", "cannot hold '×'"),
        ("۳ * a", "cannot hold '۳'"),
        ("a % b", "cannot hold '%'"),
        ("max(a, 1,500)", "'1,500' could be one number or several"),
        ("min(a, 0,3 * b)", "'0,3' could be"),
        ("1/25 * a", "'1/25' could be"),
        ("0, 5 * a", "cannot be read"),
        ("3(a + b)", "write * before"),
        ("exp(a)", "'exp' is not a function"),
        ("min(a)", "min(a, b, ...)"),
        ("if(a > 1, b)", "if(condition, then, otherwise)"),
        ("if(a, b, 1)", "A condition is needed"),
        ("2 * (a > b)", "A number is needed"),
        ("a^0.5", "sqrt(x)"),
        ("9^9^9", "whole number from 1 to 100"),
        ("1e999", "at most 30 digits"),
        ("aggregate(a + b)", "aggregate(matrix_name)"),
        ("__import__('os')", "cannot hold '_'"),
        ("max(*a, b)", "cannot be read"),
        ("(a).real", "cannot hold '.'"),
        ("a if b > 0 else 1", "cannot be read"),
    ],
)
def test_a_fault_is_named_with_its_place(formula, saying):
    with refused("invalid_formula", saying=saying):
        parse(formula)


@pytest.mark.parametrize(
    "formula", ["(" * 31 + "a" + ")" * 31, "-" * 400 + "a", "a*" * 40 + "a", "a+" * 250 + "a"]
)
def test_a_formula_past_a_limit_is_refused(formula):
    with refused("formula_too_large"):
        parse(formula)


def test_any_text_is_read_or_refused_and_any_formula_has_a_value_or_a_cause():
    draw, read = random.Random(69), 0
    pieces = (
        "a b a b 0 1 2.5 9e29 5% ( ) ( ) + - * / ^ ^99 , < >= = and not if( max( sqrt( band( . '"
    )
    for _ in range(30_000):
        chosen = draw.choices([*pieces.split(), "\0", "\n", "é"], k=draw.randint(1, 7))
        try:
            evaluator = Evaluator({"x": parse(draw.choice(["", " "]).join(chosen))})
        except InputError:
            continue
        given = dict.fromkeys(evaluator.uses["x"], Decimal(draw.choice([0, -3, 10**23])))
        values, read = evaluator.evaluate(given), read + 1
        if "x" in values:
            assert values["x"].is_finite()
            assert abs(values["x"]) < 10**100
        else:
            assert evaluator.why_undefined(values, "x")[0] == "x"
    assert read > 1000


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_and_their_slopes_agree_with_floats(seed):
    draw = random.Random(seed)
    for _ in range(100):
        inner, inner_function = random_formula(draw, NAMES, 2)
        outer, outer_function = random_formula(draw, [*NAMES, "inner"], 2)
        evaluator = Evaluator({"outer": parse(outer), "inner": parse(inner)})
        given = {name: draw.uniform(-2, 3) for name in NAMES}

        def in_floats(values, first=inner_function, second=outer_function):
            return second(values | {"inner": first(values)})

        values = evaluator.evaluate({name: Decimal(each) for name, each in given.items()})
        slopes = Evaluator(slopes_of("outer", NAMES, evaluator)).evaluate(values)
        size = abs(in_floats(given)) + 1
        assert float(values["outer"]) == pytest.approx(in_floats(given), abs=1e-11 * size), outer
        for name in NAMES:
            low, high = (in_floats(given | {name: given[name] + step}) for step in (-1e-6, 1e-6))
            expected = pytest.approx((high - low) / 2e-6, rel=1e-5, abs=1e-7 * size)
            assert float(slopes[f"slopes.{name}"]) == expected, (outer, inner, name)


def test_a_change_reaches_all_that_follows_from_it_and_can_give_or_take_a_value():
    formulas = {"root": "sqrt(a)", "square": "root^2", "share": "1 / square", "last": "share + b"}
    evaluator = Evaluator({name: parse(formula) for name, formula in formulas.items()})
    values = evaluator.evaluate({"a": Decimal(2), "b": Decimal(1)})

    assert values["last"] == Decimal("1.5")
    assert evaluator.with_changes(values, {"root": Decimal(2)})["last"] == Decimal("1.25")
    for a, expected in ((0, ("share", "division")), (-1, ("root", "root"))):
        broken = evaluator.with_changes(values, {"a": Decimal(a)})
        assert evaluator.why_undefined(broken, "last") == expected
        assert evaluator.with_changes(broken, {"a": Decimal(2)}) == values
