import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from core.factors import AlmResult, AlmSpec, adjust_factor

NON_LIFE = {"liability_duration": 1.38, "leverage": 0.473}
LIFE = {"liability_duration": 5.43, "leverage": 0.154}


def adjusted(**fields):
    spec = AlmSpec.model_validate({"base_factor": 0.313, "asset_duration": 2.04} | fields)
    assert AlmSpec.model_validate(spec.model_dump(mode="json")) == spec
    return adjust_factor(spec.base_factor, spec)


def flows(rate, *pairs):
    return {"rate": rate, "cash_flows": [{"time": t, "amount": a} for t, a in pairs]}


@pytest.mark.parametrize(
    ("reserves", "published", "by_root", "by_gap"),
    [(NON_LIFE, 0.368, 0.368658, 0.434212), (LIFE, 0.342, 0.343414, 0.376783)],
)
def test_the_alm_papers_factors(reserves, published, by_root, by_gap):
    result = adjusted(**reserves)
    assert result.factor == pytest.approx(published, abs=0.002)
    assert result.factor == pytest.approx(by_root, abs=5e-7)
    assert result.pooled.linear_factor == pytest.approx(by_gap, abs=5e-7)
    assert adjusted(**reserves, form="linear").factor == result.choices["linear"].factor
    assert result.choices["linear"].factor == result.pooled.linear_factor
    assert result.warnings == ()


def test_life_and_non_life_get_their_own_factors_and_free_assets_the_base():
    result = adjusted(life=LIFE, non_life=NON_LIFE)
    choice = result.choices["factor"]
    assert (choice.factor, choice.life, choice.non_life) == pytest.approx(
        (0.313, 0.343414, 0.368658), abs=5e-7
    )
    assert result.non_life.duration_gap == pytest.approx(2.04 - 0.473 * 1.38)
    assert result.duration_gap is None
    assert AlmResult.model_validate_json(result.model_dump_json()) == result


def test_a_par_bonds_duration_is_its_annuity_factor():
    bond = flows(0.2, (1, 20), (2, 20), (3, 20), (4, 20), (5, 120))
    duration = adjusted(liability_duration=bond, leverage=0.1).pooled.liability_duration
    assert duration.modified == pytest.approx((1 - 1.2**-5) / 0.2)
    assert duration.macaulay == pytest.approx(1.2 * duration.modified)


def test_the_dividend_model_is_the_limit_of_its_cash_flows():
    by_model = adjusted(asset_duration={"rate": 0.35, "growth": 0.1}, **LIFE).asset_duration
    dividends = flows(0.35, *((year, 1.1**year) for year in range(1, 200)))
    by_flows = adjusted(asset_duration=dividends, **LIFE).asset_duration
    assert by_model.modified == pytest.approx(4) == by_flows.modified
    assert by_model.macaulay == pytest.approx(by_flows.macaulay)


@given(st.lists(st.floats(1, 1e15), min_size=1, max_size=30), st.floats(0, 1))
def test_modified_duration_is_the_sensitivity_of_value_to_the_rate(amounts, rate):
    def value(at):
        return sum(amount / (1 + at) ** year for year, amount in enumerate(amounts, 1))

    result = adjusted(asset_duration=flows(rate, *enumerate(amounts, 1)), **LIFE)
    slope = (value(rate - 1e-6) - value(rate + 1e-6)) / 2e-6
    assert result.asset_duration.modified == pytest.approx(slope / value(rate), rel=1e-6)


def test_a_gap_of_zero_gives_no_charge_and_a_warning():
    result = adjusted(life={"liability_duration": 12, "leverage": 0.5})
    assert (result.life.duration_gap, result.life.factor) == (0, 0)
    assert [(w.code, w.field) for w in result.warnings] == [
        ("zero_duration_gap", "life.liability_duration")
    ]


def test_implausible_figures_are_warned_of():
    result = adjusted(asset_duration=20, liability_duration=1, leverage=1.2)
    assert [w.code for w in result.warnings] == ["leverage_above_one", "alm_factor_above_one"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({}, "alm_incomplete"),
        ({"liability_duration": 1}, "alm_incomplete"),
        ({"leverage": 0.4, "life": LIFE}, "alm_incomplete"),
        (LIFE | {"base_factor": 31.3}, "fraction_too_large"),
        (LIFE | {"leverage": 15.4}, "fraction_too_large"),
        (LIFE | {"asset_duration": flows(20, (1, 100))}, "fraction_too_large"),
        (LIFE | {"asset_duration": {"rate": 0.2, "growth": 0.2}}, "invalid_duration"),
        (LIFE | {"asset_duration": flows(0.2, (1, 0))}, "invalid_duration"),
        (LIFE | {"asset_duration": flows(0.2, (1, -5))}, "invalid_duration"),
        (LIFE | {"asset_duration": flows(0, (1, 100), (9, -99))}, "invalid_duration"),
    ],
)
def test_refusals(fields, code):
    with pytest.raises(ValidationError) as refusal:
        adjusted(**fields)
    assert [error["ctx"]["error"].code for error in refusal.value.errors()] == [code]
