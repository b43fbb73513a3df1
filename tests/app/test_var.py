"""VaR, coverage tests and backtests over HTTP."""

import pytest
from pytest import approx

from app.calculations import backtest, var
from app.examples import example_series
from app.inputs import RunInputs
from tests.core.var.helpers import ALL_METHODS, SAMPLE_METHODS, column

SERIES = example_series()


@pytest.mark.parametrize("method", ALL_METHODS)
def test_only_compiled_or_long_estimates_are_queued(method):
    def seconds(**more):
        request = var.VarRequest(series=SERIES, method={"type": method}, **more)
        return var.prepare(request, RunInputs()).seconds

    assert (seconds() is None) == (method in SAMPLE_METHODS)
    long = seconds(horizon=250, horizon_rule="simulated", paths=1_000_000)
    assert (long is None) == (method in ("normal", "monte_carlo"))


def test_only_a_long_backtest_is_split():
    def prepared(**request):
        return backtest.prepare(backtest.BacktestRequest(series=SERIES, **request), RunInputs())

    short = prepared(methods=[{"type": "normal"}], window=250)
    long = prepared(preset="parametric_var", window=250, horizon_rule="simulated", paths=100_000)
    assert short.split is None and long.split.parts > 1
    assert 0 < short.seconds < long.seconds


def test_a_garch_var_as_money(insurer):
    body = {"series": SERIES, "method": {"type": "garch"}, "confidence": [0.95, 0.99]}
    run = insurer.calculate("var", body | {"exposure": "2,000", "unit": "billion_rial"})
    low, high = run["result"]["estimates"]
    assert 0 < low["var"] < high["var"] < high["es"] < 1
    assert float(high["var_amount"]) == approx(2000 * high["var"])
    assert (run["request"]["horizon"], run["seed"]) == (1, 69)


def test_a_preset_is_recorded_in_full(insurer):
    body = {"series": SERIES, "preset": "asset_factors", "window": 500}
    run = insurer.calculate("backtests", body)
    assert (len(run["request"]["methods"]), run["request"]["window"]) == (8, 500)
    assert [row["confidence"] for row in run["result"]["rows"]] == [0.95, 0.99] * 8


def test_a_backtests_own_series_gets_the_same_verdicts(insurer):
    body = {"series": SERIES, "methods": [{"type": "ewma"}], "confidence": [0.9], "window": 100}
    (row,) = insurer.calculate("backtests", body | {"include_forecasts": True})["result"]["rows"]
    own = {name: row["forecasts"][name] for name in ("returns", "var")}
    result = insurer.calculate("coverage-tests", own | {"confidence": 0.9})["result"]
    for name in ("exceptions", "kupiec", "independence", "duration", "losses"):
        assert result[name] == row[name]


@pytest.mark.parametrize(
    ("path", "body", "code", "field"),
    [
        (
            "var",
            {"method": {"type": "ewma"}, "confidence": [99]},
            "confidence_out_of_range",
            "confidence.0",
        ),
        (
            "var",
            {"method": {"type": "gpd"}, "confidence": [0.8]},
            "level_outside_tail",
            "method.threshold_quantile",
        ),
        ("backtests", {"preset": "asset_factors"}, "window_too_long", "window"),
        ("backtests", {"preset": "basel"}, "unknown_preset", "preset"),
    ],
)
def test_what_cannot_work_is_refused_at_once(insurer, path, body, code, field):
    reply = insurer.post(f"/v1/{path}", json=body | {"series": SERIES})
    assert (reply.status_code, reply.json()["code"], reply.json()["field"]) == (422, code, field)


def test_losses_in_money_are_warned_of_and_computed(insurer, shared_data):
    losses = column(shared_data / "benchmarks" / "danish.csv", "loss_mdkk").astype(float)
    series = {"values": list(-losses), "kind": "log_returns"}
    run = insurer.calculate("var", {"series": series, "method": {"type": "gpd", "threshold": 10}})
    assert run["result"]["estimates"][0]["var"] == approx(27.290, abs=1e-3)
    assert [warning["code"] for warning in run["warnings"]] == ["implausible_returns"]
