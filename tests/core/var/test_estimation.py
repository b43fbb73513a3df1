"""What holds for every method: horizons, money, refusals and repeatability."""

import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx
from scipy.stats import norm

from core.common import InputError
from core.series import portfolio_returns
from core.var import VarResult, VarSpec
from tests.core.var.helpers import ALL_METHODS, SAMPLE_METHODS, codes, dated, estimate, garch_path

VALUES = garch_path(1000, seed=1, nu=6)[0]


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("rule", ["sqrt_time", "root_sum_square", "simulated"])
def test_risk_grows_with_confidence_and_horizon(method, rule):
    asked = {"confidence": [0.99, 0.95], "horizon": [10, 1], "horizon_rule": rule, "paths": 5000}
    estimates = estimate(VALUES, method, **asked).estimates
    assert [(e.confidence, e.horizon, e.horizon_rule) for e in estimates] == [
        (0.99, 10, rule),
        (0.99, 1, None),
        (0.95, 10, rule),
        (0.95, 1, None),
    ]
    high_long, high, low_long, low = (e.var for e in estimates)
    assert 0 < low < high < high_long and low < low_long < high_long
    assert 2 < high_long / high < 4.5
    assert all(e.es > e.var for e in estimates)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_scaling_the_returns_scales_the_risk(method):
    plain, scaled = (estimate(VALUES * k, method, paths=2000).estimates[0] for k in (1, 100))
    assert (scaled.var, scaled.es) == approx((100 * plain.var, 100 * plain.es), rel=1e-4)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_the_seed_alone_decides_a_simulation(method):
    asked = {"horizon": 5, "horizon_rule": "simulated", "paths": 2000}
    first, again, other = (estimate(VALUES, method, seed=seed, **asked) for seed in (1, 1, 2))
    assert first == again
    assert first.estimates[0].var != other.estimates[0].var


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(
    ("values", "code"), [(np.full(300, 0.01), "series_constant"), (VALUES[:13], "series_too_short")]
)
def test_constant_and_tiny_samples_are_refused(method, values, code):
    with pytest.raises(InputError) as refusal:
        estimate(values, method)
    assert (refusal.value.code, refusal.value.field) == (code, "series")


@pytest.mark.parametrize("method", ["normal", "garch"])
def test_short_samples_and_zeros_are_warned_of(method):
    assert not codes(estimate(VALUES, method))
    assert any("short" in code for code in codes(estimate(VALUES[:60], method)))
    assert "many_zeros" in codes(estimate(np.where(np.arange(1000) % 5 < 3, 0, VALUES), method))


@given(
    st.lists(
        st.sampled_from([0, 1e-300, 1e-9, -0.01, 0.02, -1e15]) | st.floats(-1, 1), min_size=20
    ),
    st.integers(1, 12),
    st.sampled_from(SAMPLE_METHODS),
    st.sampled_from(["sqrt_time", "root_sum_square", "simulated"]),
)
@pytest.mark.filterwarnings("error")
def test_any_sample_gets_an_answer_or_a_refusal(values, repeats, method, rule):
    try:
        result = estimate(values * repeats, method, horizon=[1, 4], horizon_rule=rule, paths=1000)
    except InputError:
        return
    assert all(e.es is None or e.es >= e.var - 1e-9 * abs(e.var) for e in result.estimates)


def test_the_published_ten_day_var():
    values = 0.0249 * (VALUES - VALUES.mean()) / VALUES.std(ddof=1)
    result = estimate(values, "normal", horizon=10)
    # The published 18.31% comes from a volatility that is printed to three digits.
    assert result.estimates[0].var == approx(0.1831, abs=1e-4)
    assert (result.estimates[0].horizon_rule, result.estimates[0].approximate) == (
        "sqrt_time",
        True,
    )
    assert codes(result) == {"horizon_approximation"}


@pytest.mark.parametrize("method", SAMPLE_METHODS)
def test_simulated_sums_of_normal_returns_are_normal(method):
    values = 0.01 * np.random.default_rng(2).standard_normal(50_000)
    method = {"type": "ewma", "decay": 0.9999} if method == "ewma" else method
    (figure,) = estimate(values, method, horizon=9, horizon_rule="simulated").estimates
    assert (figure.var, figure.es) == approx((0.03 * 2.326348, 0.03 * 2.665214), rel=0.025)


def test_money_is_decimal_and_survives_storage():
    result = estimate(dated(VALUES), "normal", exposure="100000000000000000", unit="toman")
    (figure,) = result.estimates
    assert figure.var_amount == Decimal(f"{figure.var:.12g}") * 10**17
    assert float(figure.es_amount) == approx(1e17 * figure.es)
    assert float(figure.revalued_var_amount) == approx(1e17 * (1 - np.exp(-figure.var)))
    stored = json.loads(result.model_dump_json())
    assert stored["estimates"][0]["var_amount"].isdigit()
    assert (stored["unit"], stored["last_date"], stored["last_date_jalali"]) == (
        "toman",
        "2017-09-26",
        "1396-07-04",
    )
    assert VarResult.model_validate(stored) == result


@pytest.mark.parametrize("method", ["normal", "ewma"])
def test_a_holdings_contribution_is_its_marginal_var(method):
    holdings = [dated(VALUES), dated(0.5 * VALUES + garch_path(1000, seed=2)[0])]

    def figure(weight):
        returns = portfolio_returns(holdings, [weight, 0.6], aggregation="log_sum")
        return estimate(returns, method, horizon=4).estimates[0]

    slope = (figure(0.4 + 1e-6).var - figure(0.4 - 1e-6).var) / 2e-6
    assert figure(0.4).contributions[0].contribution == approx(0.4 * slope, rel=1e-6)


def test_too_few_paths_for_the_level_are_refused():
    with pytest.raises(InputError) as refusal:
        estimate(VALUES, "monte_carlo", confidence=0.9999, paths=1000)
    assert (refusal.value.code, refusal.value.field) == ("too_few_paths", "paths")


def test_a_percent_for_a_confidence_is_named():
    with pytest.raises(ValidationError, match="looks like a percent"):
        VarSpec(method={"type": "normal"}, confidence=[99])


@pytest.mark.parametrize("horizon", [10, [1, 10]])
def test_a_request_reads_back_as_it_was_given(horizon):
    spec = VarSpec(method={"type": "garch_evt"}, horizon=horizon)
    stored = spec.model_dump(mode="json")
    assert stored["horizon"] == horizon
    assert VarSpec.model_validate(stored) == spec


def test_a_long_var_that_counts_on_the_trend_says_so():
    def said(**asked):
        return codes(estimate(VALUES + 0.001, "monte_carlo", **asked))

    assert "var_net_of_trend" in said(horizon=[1, 250]) & said(
        horizon=250, horizon_rule="sqrt_time"
    )
    assert "var_net_of_trend" not in said(horizon=5)


@pytest.mark.parametrize("drift", [-0.002, 0.002])
def test_the_mean_grows_with_time_and_the_papers_rule_says_what_it_leaves_out(drift):
    values = VALUES + drift
    year = norm(200 * values.mean(), 200**0.5 * values.std(ddof=1))
    figure = estimate(values, "normal", horizon=200).estimates[0]
    assert figure.var == approx(-year.ppf(0.01))
    assert figure.es == approx(-year.expect(ub=year.ppf(0.01), conditional=True))

    papers = estimate(values, "normal", horizon=[1, 200], horizon_rule="root_sum_square")
    assert papers.estimates[1].var == approx(200**0.5 * papers.estimates[0].var)
    (said,) = (each.message for each in papers.warnings if each.code == "horizon_mean_shrunk")
    assert f"{figure.var:.1%}" in said


@pytest.mark.parametrize(
    ("method", "share"), [("garch", 16 / 17), ("filtered_historical", 16 / 17), ("normal", 0.64)]
)
def test_contributions_follow_current_volatility_where_the_method_does(method, share):
    calm, changed = np.random.default_rng(5).choice([-0.01, 0.01], (2, 2_000))
    changed[-100:] *= 4
    figure = estimate(portfolio_returns([dated(calm), dated(changed)]), method).estimates[0]
    assert figure.contributions[1].share == approx(share, abs=0.02)
    assert sum(part.contribution for part in figure.contributions) == approx(figure.var)
