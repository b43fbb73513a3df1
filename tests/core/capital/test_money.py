from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from core.capital.money import Money, convert, percent
from tests.core.capital.helpers import refused

MONEY = TypeAdapter(Money)


@pytest.mark.parametrize(
    ("given", "read"),
    [
        (0.1, "0.1"),
        (1e17, "100000000000000000"),
        (Decimal("4200.500"), "4200.5"),
        ("123456789012345678.25", "123456789012345678.25"),
        ("1,234,567.5", "1234567.5"),
        ("۱٬۲۳۴٫۵", "1234.5"),
        ("\u200f۱۲/۵", "12.5"),
        ("1,234/567", "1234.567"),
        ("۰/۲۸۳", "0.283"),
        ("٤ ٢٠٠", "4200"),
        ("(40)", "-40"),
        ("40-", "-40"),
        ("−40", "-40"),
        (".5", "0.5"),
        ("1e-7", "0.0000001"),
        ("1e-900", "0"),
        ("-0.0", "0"),
    ],
)
def test_amounts_are_read_exactly_and_written_plainly(given, read):
    assert MONEY.dump_python(MONEY.validate_python(given), mode="json") == read


@pytest.mark.parametrize(
    "given",
    [
        *("", "12,5", "1.234.567", "4/200", "1,23,456", "5%", "4200 rial", "NaN", "--4", "1_000"),
        *("4/\u200c200", "(۴/۲۰۰)", "1234/567", "$5", "4.", "/5"),
        *(True, None, [], float("inf"), 10**24, "1e999", Decimal("1e999999999"), "9" * 500),
    ],
)
def test_what_is_not_one_certain_number_is_refused(given):
    with refused("invalid_amount"):
        MONEY.validate_python(given)


@given(st.decimals(min_value=-(10**20), max_value=10**20, places=4))
def test_a_formatted_amount_reads_back(amount):
    persian = f"{amount:,f}".translate(str.maketrans("0123456789,.", "۰۱۲۳۴۵۶۷۸۹٬٫"))
    assert MONEY.validate_python(persian) == amount


def test_a_toman_is_ten_rials():
    assert convert(Decimal(25), "billion_toman", "million_rial") == 250_000
    assert convert(Decimal(1), "rial", "billion_toman") == Decimal("1e-10")


@pytest.mark.parametrize(("prefix", "size"), [("", 1), ("million_", 10**6), ("billion_", 10**9)])
def test_every_unit_in_rials(prefix, size):
    assert convert(Decimal(1), f"{prefix}rial", "rial") == size
    assert convert(Decimal(1), f"{prefix}toman", "rial") == 10 * size


def test_a_ratio_is_never_shown_above_itself():
    assert [str(percent(r)) for r in (0.699999, 0.7, 0.29, -0.00001)] == [
        "69.99",
        "70.00",
        "29.00",
        "-0.01",
    ]
