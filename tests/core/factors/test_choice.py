"""What the automatic choice must not take: a collapsed fit, a wild tail, or the least prudent."""

import numpy as np
import pytest
from pytest import approx

from core.common import InputError
from core.factors import RiskFactorSpec, risk_factor
from tests.core.factors.helpers import Z99, ar_garch, codes, noise, undated

NORMAL, EWMA, HISTORICAL, STUDENT = (
    {"type": n} for n in ("normal", "ewma", "historical", "student_t")
)
FROZEN = np.append(2 * ar_garch(420)[0], np.zeros(40))


def run(values, **fields):
    quick = {"bootstrap_samples": 50, "paths": 1_000, "refit_every": 100}
    return risk_factor(undated(values), RiskFactorSpec.model_validate(quick | fields))


def whole_sample(values):
    return Z99 * values.std(ddof=1) * 250**0.5


def test_no_candidate_for_a_frozen_share_has_collapsed():
    result = run(FROZEN)
    assert sum("floor 0.7" in each.label for each in result.league) > 1
    assert min(each.factor for each in result.league) > 0.6 * whole_sample(FROZEN)
    assert "volatility_collapsed" not in codes(result)
    assert any("70%" in note.en for note in result.screening)


def test_a_method_that_is_named_has_no_floor_but_is_warned_of():
    result = run(FROZEN, method=EWMA)
    assert result.factor < 0.4 * whole_sample(FROZEN) and "volatility_collapsed" in codes(result)
    assert run(FROZEN, candidates=[EWMA]).factor == approx(0.7 * whole_sample(FROZEN))


def test_a_candidate_that_still_collapses_is_left_out_or_refused():
    unfloored = EWMA | {"volatility_floor": 0}
    assert [each.label for each in run(FROZEN, candidates=[unfloored, NORMAL]).league] == ["Normal"]
    with pytest.raises(InputError) as refusal:
        run(FROZEN, candidates=[unfloored])
    assert refusal.value.code == "factor_collapsed"


def test_a_quantile_that_rests_on_zeros_has_collapsed_too():
    values = np.zeros(400)
    values[::50], values[25::100] = 0.1, -0.3
    values[30::100] = -0.001
    result = run(values, candidates=[HISTORICAL, NORMAL], confidence=0.975)
    assert [each.label for each in result.league] == ["Normal"]


def test_a_calm_liquid_market_keeps_the_papers_rule():
    values = np.append(noise(400, 0.02), noise(80, 0.005))
    result = run(values, candidates=[EWMA])
    assert result.label == "EWMA" and result.factor < 0.4 * whole_sample(values)
    assert "volatility_collapsed" not in codes(result)


def test_a_method_with_no_exception_in_a_year_is_not_rejected():
    result = run(
        np.append(noise(241, 0.03), noise(241, 0.01)), candidates=[EWMA, NORMAL], window=241
    )
    row = result.winner.backtest
    assert (result.label, row.exceptions, result.verdict) == ("Normal", 0, "too_short")
    assert row.kupiec.rejected and row.binomial.p_value == approx(0.185, abs=5e-4)


def test_a_t_with_no_variance_is_not_chosen_for_its_height():
    values = np.clip(0.005 * np.random.default_rng(2).standard_t(0.9, 480), -0.05, 0.05)
    result = run(values, candidates=[STUDENT, NORMAL, HISTORICAL])
    factors = {each.label: each.factor for each in result.league}
    assert factors["Student t"] > 1.5 * result.factor
    assert "Student t could not be chosen" in result.screening[-1].en


def test_where_all_fail_the_one_that_was_too_prudent_is_chosen():
    values = np.random.default_rng(1).uniform(-0.02, 0.02, 2_000)
    result = run(values, candidates=[EWMA | {"decay": 0.5}, NORMAL], confidence=0.975)
    assert not any(each.backtest.passed for each in result.league)
    assert (result.label, result.winner.backtest.exceptions) == ("Normal", 0)
