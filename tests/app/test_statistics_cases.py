"""Requests, several on real prices, that once gave a plausible wrong number."""

import json

import pytest
from pytest import approx

from app.runs.registry import KINDS
from core.common import InputError
from tests.app.report_readers import run_and_report


@pytest.fixture
def case(shared_data):
    def run(name, **changes):
        (path,) = (shared_data.parent / "cases/statistics").glob(f"{name}.*.json")
        kind = next(kind for kind in KINDS.values() if kind.path == f"/{path.suffixes[0][1:]}")
        done, _ = run_and_report(kind.name, json.loads(path.read_bytes()) | changes)
        return done.result, {warning.code: warning.message for warning in done.summary.warnings}

    return run


def test_a_lag_does_not_hide_macro_risk(case):
    # 44.2% is the true model's; these are estimates from 240 months.
    assert case("stress-lag1")[0]["baseline"]["factor"] == approx(0.442, rel=0.1)
    assert case("stress-house")[0]["baseline"]["factor"] == approx(0.440, abs=1e-3)


def test_a_frozen_share_gets_a_factor_of_its_own_size(case):
    result, said = case("frozen-share", bootstrap_samples=50, paths=1_000, refit_every=20)
    assert 0.5 < result["factor"] < 1 and "volatility_collapsed" not in said
    assert result["recommended"]["basis"] == "single_share"


def test_two_years_of_tepix_get_a_prudent_method(case):
    assert case("kupiec-zero", bootstrap_samples=50)[0]["factor"] == approx(0.6, abs=0.04)


def test_portfolios(case):
    def estimate(name):
        return case(name)[0]["estimates"][0]

    assert 0 < estimate("portfolio-hedged")["var"] < 0.001
    # The reference interpolates between the dollar's log returns, and we between the position's.
    assert float(estimate("short-usd")["revalued_var_amount"]) == approx(391, rel=0.005)
    assert estimate("contrib")["contributions"][1]["share"] == approx(0.94, abs=0.01)
    row = case("portfolio-sharpe")[0]["rows"][0]
    assert (row["annual_sharpe"], row["sharpe_rank"]) == (approx(0.726, abs=5e-4), 1)


def test_mixed_frequencies(case):
    with pytest.raises(InputError, match="from weekly to daily"):
        case("mixed")


def test_the_mean_over_200_days(case):
    assert case("sqrt-mean")[0]["estimates"][0]["var"] == approx(0.641, abs=5e-4)
    assert "64.1%" in case("sqrt-mean", horizon_rule="root_sum_square")[1]["horizon_mean_shrunk"]


def test_aparchs_constraint(case):
    assert "relaxed" in case("aparch")[1]["persistence_limited"]


def test_a_rounded_constant(case):
    result, said = case("rounded-constant")
    assert result["rows"][0]["sharpe"] is None and "rounding" in said["sharpe_undefined"]
