"""The split of a change in the ratio."""

from decimal import Decimal

import pytest

from core.capital import SolvencySpec
from core.capital.movement import Side, regulatory_position, risk_slopes, split_change
from tests.core.capital.helpers import INVENTED, IR69, composite, invented_sheet, strained


def side(sheet, rulebook=IR69):
    found = regulatory_position(SolvencySpec.model_validate(sheet), rulebook)
    return Side(found.available, found.required, found.charges, risk_slopes(found))


def test_a_case_worked_by_hand():
    # The ratio goes from 10/5 to 39/13. One charge is unchanged at 5, and the other rises to 12.
    old = Side(Decimal(10), Decimal(5), {"a": 5, "b": 0}, {"a": 1, "b": 0})
    slopes = {"a": Decimal(5) / 13, "b": Decimal(12) / 13}
    moved = split_change(old, Side(Decimal(39), Decimal(13), {"a": 5, "b": 12}, slopes))

    assert float(moved.capital) == pytest.approx(29 * (1 / 5 + 1 / 13) / 2, rel=1e-15)
    assert float(moved.risks["b"]) == pytest.approx(24.5 * (1 / 13 - 1 / 5), rel=1e-15)
    assert moved.risks["a"] == 0
    assert abs(moved.rest) < 1e-20


def test_regulation_69_leaves_no_rest_and_the_way_back_is_the_opposite():
    there = split_change(side(composite()), side(strained()))
    back = split_change(side(strained()), side(composite()))

    assert abs(there.rest) < 1e-20
    assert all(abs(part + back.risks[code]) < 1e-20 for code, part in there.risks.items())


def test_the_parts_add_up_under_correlations_and_a_charge_outside_the_root():
    sheet = invented_sheet()
    grown = sheet | {"exposures": {code: 2 * each for code, each in sheet["exposures"].items()}}
    before, after = side(sheet, INVENTED), side(grown, INVENTED)
    moved = split_change(before, after)

    whole = after.available / after.required - before.available / before.required
    assert whole < 0
    assert abs(moved.capital + sum(moved.risks.values()) + moved.rest - whole) < 1e-20
