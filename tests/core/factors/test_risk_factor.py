from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from core.common import InputError, set_threads
from core.factors import RiskFactorResult, RiskFactorSpec, RulebookFactor, risk_factor
from core.series import Resampling, Returns, Selection, portfolio_returns, to_returns
from core.volatility.names import method_name
from tests.core.factors.helpers import (
    Z99,
    ar_garch,
    codes,
    monthly,
    noise,
    tepix,
    trading_days,
    undated,
)

NORMAL, HISTORICAL, EWMA = ({"type": name} for name in ("normal", "historical", "ewma"))
RESERVES = {
    "life": {"liability_duration": 5.43, "leverage": 0.154},
    "non_life": {"liability_duration": 1.38, "leverage": 0.473},
}


def run(returns, rulebook=None, **fields):
    quick = {"bootstrap_samples": 50, "paths": 2_000}
    return risk_factor(returns, RiskFactorSpec.model_validate(quick | fields), rulebook)


@pytest.fixture(scope="module")
def clustered():
    values, next_volatility = ar_garch(2_000, ar=0.3)
    returns = Returns(values, trading_days(2_000), 261, "daily")
    return returns, next_volatility, run(returns)


@pytest.mark.parametrize(
    ("sd", "per_year", "published"),
    [(0.039, 12, 0.313), (0.108, 4, 0.503), (0.097, 4, 0.454), (0.084, 4, 0.39), (0.185, 4, 0.864)],
)
def test_the_papers_factors_follow_from_their_volatilities(sd, per_year, published):
    result = run(undated(noise(72, sd) + 0.03, per_year), method=NORMAL)
    assert result.factor == pytest.approx(published, abs=0.004)
    assert result.factor == pytest.approx(Z99 * sd * np.sqrt(per_year))
    assert result.fall_in_value == pytest.approx(1 - np.exp(-result.factor))


def test_another_method_takes_its_own_var_about_the_mean():
    values = noise(400) ** 3 * 1e4 + 0.002
    result = run(undated(values), method=HISTORICAL, confidence=0.95)
    assert result.factor == pytest.approx((values.mean() - np.quantile(values, 0.05)) * 250**0.5)


def test_the_automatic_factor_is_near_the_truth_of_a_known_model(clustered):
    _, next_volatility, result = clustered
    truth = -stats.t.ppf(0.01, 6) * np.sqrt(4 / 6) * next_volatility * np.sqrt(261)
    assert result.factor == pytest.approx(truth, rel=0.12)
    assert (result.verdict, result.method.model.mean.ar) == ("passed", 1)
    assert result.horizon_check.bootstrap_low.factor < truth
    assert result.horizon_check.bootstrap_high.factor > truth


def test_the_winner_has_the_lowest_loss_of_those_that_pass(clustered):
    result = clustered[2]
    passing = [c for c in result.league if c.backtest.passed]
    assert 1 < len(passing) < len(result.league) == 12
    assert (
        result.winner == result.league[0] == min(passing, key=lambda c: c.backtest.losses.quantile)
    )
    assert result.winner.factor == result.factor
    assert result.label in result.reason.en and method_name(result.label).fa in result.reason.fa


def test_the_result_holds_what_a_validation_report_draws(clustered):
    returns, _, result = clustered
    drawn = result.winner.backtest.forecasts
    assert drawn.dates == tuple(returns.dates[1_000:].tolist())
    hits = np.flatnonzero(-np.array(drawn.returns) > drawn.var)
    assert drawn.exceptions == tuple(hits) and len(hits) == result.winner.backtest.exceptions
    assert [c.backtest.forecasts for c in result.league[1:]] == [None] * 11
    assert result.volatility.dates == tuple(returns.dates[1:].tolist())
    assert len(result.volatility.values) == 1_999
    stored = RiskFactorResult.model_validate_json(result.model_dump_json())
    assert stored.model_dump() == result.model_dump()


def test_the_result_does_not_depend_on_threads():
    returns, fields = undated(ar_garch(400)[0]), {"method": {"type": "garch"}}
    try:
        set_threads(1)
        alone = run(returns, **fields)
        set_threads(3)
        assert run(returns, **fields) == alone
    finally:
        set_threads(None)


def test_without_clustering_no_garch_model_is_tried():
    result = run(undated(noise(1_200)))
    assert {c.method.type for c in result.league} == {
        *("normal", "historical", "ewma", "student_t", "gpd")
    }
    assert "no clustering" in result.screening[0].en


def test_when_no_method_passes_the_result_says_so():
    values = noise(1_200) * np.exp(np.arange(1_200) / 300)
    result = run(undated(values), candidates=[NORMAL, HISTORICAL])
    assert result.verdict == "failed"
    assert codes(result)[0] == "factor_failed_backtest"
    assert result.reason.en.startswith("No candidate passes")


def test_a_sample_that_cannot_tell_gets_the_highest_factor_not_rejected():
    result = run(undated(noise(80, 0.05, seed=3), 12))
    assert result.verdict == "too_short" and "factor_not_validated" in codes(result)
    assert result.factor == max(c.factor for c in result.league if c.backtest.passed)
    assert result.factor > min(c.factor for c in result.league if c.backtest.passed)


@pytest.mark.parametrize("fields", [{}, {"method": NORMAL}])
def test_a_series_too_short_to_backtest_still_gets_its_factor(fields):
    result = run(undated(noise(24, 0.05), 12), **fields)
    assert result.factor == max(c.factor for c in result.league) >= Z99 * 0.05 * 12**0.5 - 1e-12
    assert (result.verdict, result.winner.backtest) == ("too_short", None)
    assert {"factor_not_validated", "factor_short_history"} <= set(codes(result))


def test_a_candidate_that_cannot_be_fitted_is_left_out_with_its_reason():
    values = np.where(np.arange(600) % 5 < 4, 0, noise(600))
    result = run(undated(values), candidates=[{"type": "student_t"}, NORMAL])
    assert [c.label for c in result.league] == ["Normal"]
    assert result.screening[0].en.startswith("Student t was left out")
    assert "many_zeros" in codes(result)


def test_the_rulebook_and_the_reserves_follow_the_chosen_basis():
    rulebook = RulebookFactor(id="r", version="1", asset="equities", factor=0.283)
    alm = {"asset_duration": 2.04, **RESERVES, **RESERVES["life"]}
    result = run(undated(noise(1_000)), rulebook, method=NORMAL, alm=alm, basis="monthly")
    monthly_factor = result.horizon_check.monthly.factor
    assert result.factor == monthly_factor != result.choices["next_period"].factor
    assert result.rulebook.difference == pytest.approx(monthly_factor - 0.283)
    assert result.rulebook.ratio == pytest.approx(monthly_factor / 0.283)
    assert result.choices["alm"].factor == result.alm.life.factor == result.choices["factor"].life
    for name, basis in result.horizon_check.bases.items():
        choice = result.choices[name]
        assert choice.factor == basis.factor
        assert choice.life == pytest.approx(basis.factor * 0.343414 / 0.313, rel=1e-5)
        assert choice.non_life == pytest.approx(basis.factor * 0.368658 / 0.313, rel=1e-5)


def test_a_portfolios_factor_is_shared_among_its_holdings():
    days = trading_days(300)
    parts = [
        Returns(noise(300, sd, seed), days, 261, "daily") for seed, sd in [(1, 0.01), (2, 0.03)]
    ]
    result = run(portfolio_returns(parts, [0.5, 0.5]), method=NORMAL)
    assert sum(part.contribution for part in result.contributions) == pytest.approx(result.factor)
    assert result.contributions[1].share == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    ("returns", "fields", "code", "field"),
    [
        (Returns(noise(300)), {}, "year_unknown", "series.periods_per_year"),
        (undated(noise(13)), {}, "series_too_short", "series"),
        (undated(np.full(300, 0.01)), {}, "series_constant", "series"),
        (undated(noise(300)), {"window": 300}, "window_too_long", "window"),
        (undated(noise(60), 12), {"basis": "daily"}, "basis_unavailable", "basis"),
        (
            undated(noise(60)),
            {"method": NORMAL, "confidence": 0.5},
            "no_positive_factor",
            "confidence",
        ),
        (
            undated(noise(600)),
            {"candidates": [NORMAL, {"type": "gpd"}], "confidence": 0.8},
            "level_outside_tail",
            "candidates.1",
        ),
    ],
)
def test_refusals(returns, fields, code, field):
    with pytest.raises(InputError) as refusal:
        run(returns, **fields)
    assert refusal.value.code == code and refusal.value.field.startswith(field)


def test_a_method_and_candidates_exclude_each_other():
    with pytest.raises(ValidationError, match="Both `method` and `candidates`"):
        RiskFactorSpec.model_validate({"method": NORMAL, "candidates": [EWMA]})


def test_the_automatic_choice_on_tepix_passes_at_99(shared_data):
    result = run(to_returns(tepix(shared_data)))
    row = result.winner.backtest
    assert (row.confidence, row.observations, result.verdict) == (0.99, 2_509, "passed")
    assert not row.kupiec.rejected and row.independence.informative
    assert not row.independence.rejected
    counts = {c.label: c.backtest.exceptions for c in result.league}
    assert [counts[label] for label in ("Normal", "Historical", "EWMA")] == [76, 51, 32]


def test_the_alm_papers_normal_factor_from_monthly_means(shared_data):
    means = Selection(end="1397/09/30", resample=Resampling(to="month", by="mean"))
    result = run(to_returns(tepix(shared_data), means), method=NORMAL)
    assert result.diagnostics.observations == 120
    assert result.factor == pytest.approx(0.456766, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        ("rent_monthly.csv", "many_zeros"),
        ("tehran_house_price_monthly.csv", "factor_short_history"),
    ],
)
def test_property_gets_a_usable_factor_with_warnings(shared_data, name, warned):
    returns = to_returns(monthly(shared_data, name))
    result = run(returns)
    assert 0.5 < result.factor / (Z99 * returns.values.std(ddof=1) * 12**0.5) < 2
    assert {"factor_not_validated", "no_losing_year", warned} <= set(codes(result))
    assert "worst_year" not in result.choices
    assert run(replace(returns, dates=None)).factor == result.factor


def test_a_confidence_below_the_usual_is_warned_of():
    returns = undated(noise(1_500))
    assert "factor_confidence_low" in codes(run(returns, method=NORMAL, confidence=0.95))
    assert "factor_confidence_low" not in codes(run(returns, method=NORMAL))


def test_no_basis_that_is_about_the_mean_moves_with_the_trend():
    flat, rising = (run(undated(noise(1_000) + gain), method=NORMAL) for gain in (0, 0.001))
    for name in flat.choices.keys() - {"worst_year"}:
        assert rising.choices[name].factor == pytest.approx(flat.choices[name].factor), name
