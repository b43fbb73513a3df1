"""Fitting a volatility model over HTTP."""

import numpy as np
import pytest

from app.examples import example_series
from tests.core.volatility.helpers import benchmark, simulated


def returns(count=600):
    return {"values": simulated()[:count].tolist(), "kind": "log_returns"}


def test_percent_in_gives_the_published_fit_in_fractions(insurer, shared_data):
    values = benchmark(shared_data, "dmbp").tolist()
    series = {"values": values, "kind": "log_returns", "unit": "percent"}
    result = insurer.calculate("fits", {"series": series})["result"]
    published = {
        "const": -6.19041e-5,
        "omega": 1.07613e-6,
        "alpha[1]": 0.153134,
        "beta[1]": 0.805974,
    }
    assert result["parameters"] == pytest.approx(published, rel=2e-5)
    assert result["standard_errors"]["robust"]["omega"] == pytest.approx(6.49319e-7, rel=1e-4)
    assert result["log_likelihood"] == pytest.approx(-1106.607881 + len(values) * np.log(100))
    assert result["converged"] and result["next_volatility"] == pytest.approx(0.00383396, rel=1e-5)


def test_a_chosen_simulated_and_cross_checked_fit_replays(insurer):
    search = {"types": ["garch", "tgarch"], "distributions": ["t"], "arch": [1], "garch": [1]}
    body = {"series": example_series(), "select": search, "simulation": {}, "cross_check": True}
    run = insurer.calculate("fits", body)
    result = run["result"]
    assert len(result["ranking"]) == 4 and result["cross_check"]["agrees"]
    assert result["path"]["dates"][-1] == result["last_date"]
    assert result["simulation"]["horizons"][0]["horizon"] == len(result["forecast"]) == 10
    assert insurer.calculate(f"runs/{run['id']}/replay", None)["agrees"]


@pytest.mark.parametrize(
    ("body", "code", "field"),
    [
        ({"series": returns(13)}, "series_too_short", "series"),
        (
            {"mean_regressors": {"oil": [None] + [1.0] * 599}},
            "value_missing",
            "mean_regressors.oil.0",
        ),
        ({"variance_regressors": {"oil": [1.0]}}, "regressor_length", "variance_regressors.oil"),
        ({"future": {"oil": [1.0]}}, "future_regressor", "future.oil"),
        ({"model": {"variance": {"arch": 0}}}, "invalid_orders", "model.variance.arch"),
        ({"model": {"mean": {"ma": 1}}, "cross_check": True}, "not_in_arch", "cross_check"),
        ({"select": {"types": []}}, "no_candidate_models", "select"),
        ({"select": {"ar": list(range(13)), "ma": [0, 1]}}, "too_many_candidate_models", "select"),
    ],
)
def test_what_cannot_be_fitted_is_refused_at_once(insurer, body, code, field):
    reply = insurer.post("/v1/fits", json={"series": returns()} | body)
    assert (reply.status_code, reply.json()["code"], reply.json()["field"]) == (422, code, field)
