from decimal import Decimal

import pytest

from core.common import FactorChoice, FactorResult, Notice
from tests.core.capital.helpers import codes, composite, refused, row, solve

SHAKY = Notice(code="shaky", message="Shaky.", message_fa="لرزان.", field="series")
RUNS = {
    "r1": FactorResult(
        factor=0.3,
        choices={
            "factor": FactorChoice(factor=0.3, life=0.34, non_life=0.37),
            "stagflation": FactorChoice(factor=1.3),
            "boom": FactorChoice(factor=-0.1),
        },
        warnings=(SHAKY,),
    )
}
BACKING = {"life": 20_000, "non_life": 30_000}


def with_equities(override, backing=None):
    sheet = composite({"factor_overrides.equities": override, "equities_backing": backing})
    return solve(sheet, runs=RUNS)


@pytest.mark.parametrize(
    "override", [{"run_id": "r1"}, {"value": 0.3, "life": 0.34, "non_life": 0.37}]
)
def test_each_part_of_the_equities_takes_its_own_factor(override):
    equities = row(with_equities(override, BACKING), "equities")
    parts = [(part.basis, part.exposure, part.charge) for part in equities.parts]
    assert parts == [("life", 20_000, 6800), ("non_life", 30_000, 11_100), ("free", 8000, 2400)]
    assert (equities.charge, equities.factor) == (20_300, pytest.approx(0.35))


def test_a_runs_factor_keeps_its_source_and_its_warnings():
    result = with_equities({"run_id": "r1"})
    (applied,) = result.overrides
    assert (applied.source, applied.run_id, applied.select) == ("run", "r1", "factor")
    assert (applied.factor, applied.rulebook_factor) == (0.3, 0.283)
    assert [(w.code, w.field) for w in result.warnings] == [
        ("shaky", "factor_overrides.equities.run_id"),
        ("reserve_factors_unused", "equities_backing"),
    ]


@pytest.mark.parametrize("override", [{"run_id": "r1", "select": "stagflation"}, {"value": 1.3}])
def test_a_market_factor_is_capped_at_all_of_the_holding(override):
    result = with_equities(override)
    assert row(result, "equities").charge == 58_000
    assert result.overrides[0].capped
    assert "130.0%" in result.warnings[-1].message


def test_a_lines_factor_may_exceed_one():
    result = solve(composite({"factor_overrides.fire_claims.value": 2.5}))
    assert (row(result, "fire").charge, result.warnings) == (2875, ())


def test_backing_with_no_factor_of_its_own_takes_the_general_one_and_warns():
    result = with_equities({"life": 0.1}, BACKING)
    assert row(result, "equities").charge == 2000 + 38_000 * Decimal("0.283")
    assert codes(result.warnings) == ["reserve_factor_missing"]


@pytest.mark.parametrize(
    ("name", "override", "code", "field"),
    [
        ("equity", {"value": 0.3}, "unknown_item", "equity"),
        ("equities", {"value": 39}, "factor_out_of_range", "equities.value"),
        ("equities", {"value": -0.1}, "factor_out_of_range", "equities.value"),
        ("equities", {}, "invalid_override", "equities"),
        ("equities", {"value": 0.3, "run_id": "r1"}, "invalid_override", "equities"),
        ("equities", {"value": 0.3, "select": "boom"}, "invalid_override", "equities"),
        ("equities", {"run_id": "r2"}, "unknown_factor_run", "equities.run_id"),
        ("equities", {"run_id": "r1", "select": "x"}, "unknown_factor_choice", "equities.select"),
        ("equities", {"run_id": "r1", "select": "boom"}, "factor_out_of_range", "equities"),
        ("real_estate", {"life": 0.3}, "invalid_override", "real_estate"),
        ("fire_premium", {"run_id": "r1"}, "invalid_override", "fire_premium.run_id"),
    ],
)
def test_bad_overrides(name, override, code, field):
    with refused(code, f"factor_overrides.{field}"):
        solve(composite({f"factor_overrides.{name}": override}), runs=RUNS)


@pytest.mark.parametrize(
    ("backing", "code"),
    [
        ({"life": 58_000, "non_life": 1}, "part_exceeds_whole"),
        ({"life": 0.3, "non_life": 0.7}, "invalid_backing"),
    ],
)
def test_bad_backing(backing, code):
    with refused(code, "equities_backing"):
        with_equities({"run_id": "r1"}, backing)


def test_backing_that_looks_like_percents_is_warned_of():
    override = {"value": 0.3, "life": 0.34, "non_life": 0.37}
    doubted = with_equities(override, {"life": 30, "non_life": 70})
    assert codes(doubted.warnings) == ["backing_like_percent"]
    assert not with_equities(override, {"life": 30, "non_life": 71}).warnings


def test_reserves_may_fund_all_of_the_equities():
    result = with_equities({"run_id": "r1"}, {"life": 20_000, "non_life": 38_000})
    assert [part.charge for part in row(result, "equities").parts] == [6800, 14_060, 0]
