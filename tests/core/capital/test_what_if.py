from decimal import Decimal

import pytest
from scipy.optimize import brentq

from core.capital import WhatIfSpec, what_if
from tests.core.capital.helpers import (
    INVENTED,
    IR69,
    bare,
    composite,
    invented_rulebook,
    invented_sheet,
    line,
    refused,
    solve,
    strained,
)


def run(sheet, *scenarios, rulebook=IR69, **more):
    return what_if(WhatIfSpec(balance_sheet=sheet, scenarios=scenarios, **more), rulebook)


@pytest.mark.parametrize(
    ("scenario", "loss", "by_hand"),
    [
        (
            # Shared 1,500 to 4,400 between short-term investments and long-term less deposits.
            {"equity_fall": 0.59},
            2124,
            {
                "exposures.equities": 1476,
                "assets.short_term_investments": 960,
                "assets.long_term_investments": 3616,
            },
        ),
        (
            {"property_fall": 0.1},
            990,
            {
                "exposures.real_estate": 4230,
                "assets.tangible_fixed_assets": 3430,
                "fixed_asset_revaluation_surplus": 4680,
            },
        ),
        (
            {"claims_rise": 0.1},
            1335,
            {
                "lines.motor_own_damage": line(1100, 1045),
                "lines.motor_third_party": line(6400, 7810),
                "lines.health": line(4900, 5830),
                "liabilities.outstanding_claims_reserve": 15_935,
            },
        ),
        (
            {"receivables_loss": 0.5},
            12_600,
            {
                "assets.due_from_policyholders_and_agents": 7400,
                "assets.due_from_insurers_and_reinsurers": 200,
                "assets.other_receivables": 450,
                "assets.long_term_receivables": 4550,
                "exposures.notes_due_after_two_years": 125,
            },
        ),
    ],
)
def test_a_shock_equals_the_sheet_restated_by_hand(scenario, loss, by_hand):
    (outcome,), restated = run(strained(), scenario).scenarios, solve(strained(by_hand))
    assert (outcome.loss, outcome.smr, outcome.charges) == (loss, restated.smr, restated.charges)


def test_shocks_add_up_and_no_shock_changes_nothing():
    result = run(strained(), {}, {"equity_fall": 0.59, "claims_rise": 0.1})
    assert result.scenarios[0].smr == result.base.smr == solve(strained()).smr
    assert result.scenarios[1].loss == 2124 + 1335


def test_the_equities_that_back_reserves_fall_too():
    sheet = {
        "assets.long_term_investments": 1000,
        "exposures.equities": 1000,
        "factor_overrides.equities": {"value": 0.2, "life": 0.4},
        "equities_backing.life": 600,
    }
    assert run(bare(sheet), {"equity_fall": 0.5}).scenarios[0].required_capital == 120 + 40


def test_the_reverse_stress_against_its_closed_form():
    # 500 - 1000 f = 283 (1 - f)
    sheet = {
        "assets.long_term_investments": 1000,
        "liabilities.premium_reserve": 500,
        "exposures.equities": 1000,
    }
    equities, *others = run(bare(sheet)).reverse_stresses
    assert 0 < equities.size - 217 / 717 <= 1e-6
    assert equities.level == 2
    assert [(other.size, other.level) for other in others] == [(None, None)] * 3


@pytest.mark.parametrize("sheet", [composite(), strained()])
def test_each_reverse_stress_is_the_smallest_that_costs_a_level(sheet):
    result = run(sheet)
    for stress in result.reverse_stresses:
        sizes = (stress.size, round(stress.size - 1e-6, 6))
        enough, too_little = run(sheet, *({stress.shock: size} for size in sizes)).scenarios
        assert (enough.level, too_little.level) == (result.base.level + 1, result.base.level)
        assert enough.loss == stress.loss


def test_the_last_level_cannot_be_lost():
    result = run(strained({"liabilities.other_liabilities": 20_000}))
    assert {stress.size for stress in result.reverse_stresses} == {None}


@pytest.mark.parametrize(
    ("make", "rulebook", "target"),
    [
        (strained, IR69, 0.7),
        (strained, IR69, 1),
        (composite, IR69, 2),
        (invented_sheet, INVENTED, 3),
    ],
)
def test_new_capital_just_reaches_the_target(make, rulebook, target):
    def smr_with(cash):
        held = Decimal(make()["assets"]["cash"]) + Decimal(cash)
        return solve(make({"assets.cash": f"{held:f}"}), rulebook).smr

    needed = run(make(), rulebook=rulebook, target_smr=target).base.capital_needed
    assert smr_with(needed) >= target
    assert float(needed) == pytest.approx(brentq(lambda x: smr_with(x) - target, 0, 1e6), rel=1e-8)


def test_the_target_is_level_1_by_default():
    assert (run(composite()).target_smr, run(composite()).base.capital_needed) == (1, 0)
    assert run(invented_sheet(), rulebook=INVENTED).target_smr == 1.5


def test_refusals():
    for size in (30, -0.3):
        with refused("shock_out_of_range", "scenarios.0.equity_fall"):
            run(composite(), {"equity_fall": size})
    with refused("zero_required_capital", "scenarios.0"):
        run(bare({"assets.cash": 9, "exposures.equities": 5}), {"equity_fall": 1})
    with refused("target_unreachable", "target_smr"):
        run(invented_sheet(), rulebook=INVENTED, target_smr=10)
    with refused("rulebook_without_shocks"):
        run(invented_sheet(), rulebook=invented_rulebook({"shocks": None}))
