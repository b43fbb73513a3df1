"""The example regimes, against another package's figures, a real disclosure and closed forms."""

import json
import math
import re
from datetime import date
from pathlib import Path

import pytest

from core.capital import WhatIfSpec, check_examples, choose_rulebook, review_rulebook, what_if
from tests.core.capital.formula_helpers import REGIMES, nodes, regime, regime_sheet
from tests.core.capital.helpers import IR69, bare, codes, refused, solve

SOLVENCY_2, US, JAPAN = map(regime, REGIMES)


def stated(capital, **exposures):
    sides = {"assets.all_assets": 1000 + capital, "liabilities.all_liabilities": 1000}
    return bare(sides | {"exposures": exposures})


def test_solvency_2_agrees_with_the_solvency2sf_package(shared_data):
    cases = json.loads(
        (shared_data.parent / "cases/rulebooks" / f"{SOLVENCY_2.id}.json").read_bytes()
    )
    assert len(cases) == 4
    for case in cases:
        result = solve(case["sheet"], SOLVENCY_2)
        ours = {each.code.removeprefix("risks."): each.value for each in nodes(result.workings)}
        ours["smr"] = result.smr
        for name, expected in case["expected"].items():
            assert float(ours[name]) == pytest.approx(expected, rel=1e-12), name


@pytest.mark.parametrize(("up", "down", "correlation"), [(30, 30, 0), (30, 29, 0), (29, 30, 0.5)])
def test_solvency_2_correlates_interest_by_the_larger_loss(up, down, correlation):
    sheet = stated(
        90, interest_loss_up=up, interest_loss_down=down, property=160, subordinated_debt=99
    )
    result, market = solve(sheet, SOLVENCY_2), math.sqrt(30**2 + 40**2 + 2 * correlation * 30 * 40)
    assert result.smr == pytest.approx((90 + market / 2) / market, rel=1e-14)


US_CHARGES = {"r0": 6, "r1": 4, "r2": 18, "r3": 10, "r4": 55, "r5": 38, "r_catastrophe": 12}


def test_the_us_figures_with_and_without_the_add_on_for_operational_risk():
    sheet = stated(105, **US_CHARGES)
    result = solve(sheet, US)
    assert (f"{result.required_capital:.3f}", f"{result.smr:.2%}") == ("39.698", "264.49%")

    without = solve(sheet | {"factor_overrides": {"operational_share": {"value": 0}}}, US)
    assert float(without.required_capital) == pytest.approx((6 + math.sqrt(5053)) / 2)


# A charge of 200 requires 103.
@pytest.mark.parametrize(
    ("capital", "losses", "level"),
    [
        *((309, 121, 1), (308.99, 121, 2), (308.99, 120, 1), (206, 120, 1), (205.99, 120, 2)),
        *((154.5, 121, 2), (154.49, 0, 3), (103, 0, 3), (102.99, 0, 4), (72.1, 0, 4), (72, 0, 5)),
    ],
)
def test_the_us_levels_and_trend_test(capital, losses, level):
    sheet = stated(capital, r4=200, losses_and_expenses=losses, earned_premium=100)
    assert solve(sheet, US).level == level


def test_japan_gives_the_ratio_that_nisshin_published_for_march_2015():
    result = solve(stated(165_509, r1=12_145, r5=1_180, r7=14_298, r8=775, r9=11_156), JAPAN)
    assert float(2 * result.required_capital) == pytest.approx(31_606, abs=1)
    assert result.smr == pytest.approx(10.472, abs=0.002)


@pytest.mark.parametrize(("capital", "level"), [(20, 1), (19.9, 2), (10, 2), (0, 3), (-0.1, 4)])
def test_japans_levels(capital, level):
    sheet = stated(capital, r1=3, r2=4, r3=3, r4=4, r5=1, r6=1, r7=3, r8=2, r9=5)
    result = solve(sheet, JAPAN)
    assert (result.required_capital, result.level) == (10, level)


@pytest.mark.parametrize("rulebook", [SOLVENCY_2, US, JAPAN], ids=REGIMES)
def test_each_holds_together_and_is_never_in_force(rulebook):
    result = solve(regime_sheet(rulebook.id), rulebook)

    assert rulebook.examples
    assert check_examples(rulebook) == ()
    assert set(codes(review_rulebook(rulebook))) <= {"rulebook_without_shocks"}
    assert abs(sum(risk.contribution for risk in result.risks) - result.required_capital) < 1e-11
    assert codes(result.warnings) == ["not_for_filing"]
    assert rulebook.scope.en in result.warnings[0].message
    assert choose_rulebook([IR69, rulebook], None, date(2024, 3, 19)) is IR69


def test_what_if_works_where_the_regime_has_shocks_and_otherwise_says_so():
    def shock(rulebook, **scenario):
        spec = {"balance_sheet": regime_sheet(rulebook.id), "scenarios": [scenario]}
        return what_if(WhatIfSpec.model_validate(spec), rulebook)

    halved = {"exposures.equities_type_1": 8000, "exposures.equities_type_2": 1500}
    fallen = regime_sheet(SOLVENCY_2.id, halved | {"assets.all_assets": 175_500})
    assert shock(SOLVENCY_2, equity_fall=0.5).scenarios[0].smr == solve(fallen, SOLVENCY_2).smr
    with refused("undefined_shock", "scenarios.0.claims_rise"):
        shock(SOLVENCY_2, claims_rise=0.1)
    with refused("rulebook_without_shocks"):
        shock(JAPAN, equity_fall=0.5)


def test_no_line_of_python_knows_a_regime():
    root = Path(__file__).parents[3]
    known = re.compile("|".join([*REGIMES, "all_assets", "premium_volume", "subordinated"]))
    sources = [path for part in ("core", "app") for path in (root / part).rglob("*.py")]
    assert len(sources) > 100
    assert [path for path in sources if known.search(path.read_text("utf-8"))] == []
