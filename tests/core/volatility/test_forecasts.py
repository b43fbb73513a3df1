"""Forecasts and simulation."""

import numpy as np
import pytest
from arch import arch_model

from core.common import InputError, set_threads
from core.volatility import fit, simulate
from tests.core.volatility.helpers import TRUTH, codes, innovations, model, run_equations, simulated


def test_forecasts_match_arch():
    returns = 100 * simulated()
    fitted = fit(returns, model("gjr", "t", {"ar": 2}, (2, 1, 2), presample="backcast"))
    fixed = arch_model(returns, mean="AR", lags=2, p=2, o=1, q=2, dist="t").fix(fitted.estimates)
    ours, theirs = fitted.forecast(30), fixed.forecast(horizon=30)
    assert ours.exact
    assert ours.mean == pytest.approx(theirs.mean.to_numpy()[-1])
    assert ours.variance == pytest.approx(theirs.residual_variance.to_numpy()[-1])


@pytest.mark.parametrize("kind", TRUTH)
def test_a_path_follows_the_equations_with_regressors_and_a_gap(kind):
    returns, steps = simulated(kind, count=3000), 6
    x, w = np.random.default_rng(5).random((2, 3000 + steps))
    mean = {"ar": 2, "ma": 1, "trend": True, "in_mean": "standard_deviation"}
    spec = model(kind, "t", mean, (2, int(kind != "garch"), 2))
    fitted = fit(returns, spec, {"x": x[:3000]}, {"w": w[:3000]})
    gap, future = np.linspace(0.03, -0.01, steps), {"x": x[3000:], "w": w[3000:]}
    given = {"x": x, "w": w, "start": returns.var()}
    _, residuals, variances = run_equations(spec, fitted.parameters, returns=returns, **given)
    z = np.concatenate([residuals / np.sqrt(variances), np.full(steps, -1.5)])
    gaps = np.concatenate([np.zeros(3000), gap])
    path, _, variances = run_equations(spec, fitted.parameters, z=z, gap=gaps, **given)
    paths = simulate(
        fitted.origin, range(1, steps + 1), 3, 0, residuals=z[-1:], future=future, gap=gap
    )
    assert paths.returns[:, 0] == pytest.approx(path[3000:].cumsum(), rel=1e-5)
    assert paths.variance[:, 0] == pytest.approx(variances[3000:].cumsum(), rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "tolerance"), [("gjr", 0.01), ("cgarch", 0.01), ("egarch", 0.08), ("aparch", 0.05)]
)
def test_forecasts_are_the_mean_of_simulated_paths(kind, tolerance):
    fitted = fit(simulated(kind, "skew_t"), model(kind, "skew_t", {"ar": 1, "ma": 1}))
    forecast, paths = fitted.forecast(10), simulate(fitted.origin, [10], 200_000, 1)
    assert forecast.exact == (kind in ("gjr", "cgarch"))
    assert forecast.variance.sum() == pytest.approx(paths.variance.mean(), rel=tolerance)
    assert forecast.cumulative_variance[-1] == pytest.approx(paths.returns.var(), rel=2 * tolerance)
    assert forecast.mean.sum() == pytest.approx(paths.returns.mean(), abs=4e-4)


@pytest.mark.parametrize("kind", TRUTH)
def test_forecasts_settle_at_the_long_run_volatility(kind):
    fitted = fit(simulated(kind, count=3000), model(kind, "t"))
    assert np.sqrt(fitted.forecast(2500).variance[-1]) == pytest.approx(fitted.long_run_volatility)
    assert fitted.persistence**fitted.half_life == pytest.approx(0.5)


def test_persistence_allows_for_skew():
    fitted = fit(simulated("gjr", "skew_t"), model("gjr", "skew_t"))
    p, z = fitted.parameters, fitted.innovations.draw(np.random.default_rng(0), 2_000_000)
    falls = np.mean(np.minimum(z, 0) ** 2)
    assert falls > 0.53
    expected = p["alpha[1]"] + falls * p["gamma[1]"] + p["beta[1]"]
    assert fitted.persistence == pytest.approx(expected, abs=5e-4)


def test_a_seed_fixes_the_paths_whatever_the_threads():
    origin = fit(simulated(), model("gjr", "t")).origin
    try:
        runs = []
        for threads in (1, 3):
            set_threads(threads)
            runs.append(simulate(origin, [1, 5], 25_000, 7).returns)
    finally:
        set_threads(None)
    assert np.array_equal(*runs)
    assert len(np.unique(runs[0][0])) == 25_000
    assert not np.array_equal(runs[0], simulate(origin, [1, 5], 25_000, 8).returns)


def test_exploding_paths_are_counted_and_stay_finite():
    z = np.random.default_rng(6).standard_t(2.5, 2000) / 5**0.5
    truth = {"omega": 0.05, "alpha[1]": 0.35, "gamma[1]": 0.0, "beta[1]": 0.98}
    returns = run_equations(model("egarch"), truth, z=z)[0]
    paths = simulate(fit(returns, model("egarch", "t")).origin, [241], 5_000, 1)
    assert codes(paths) == ["paths_exploded"] and 0 < paths.exploded < 2_500
    assert np.isfinite(paths.returns).all()


def test_future_regressors_are_checked_and_default_to_their_mean():
    x = innovations("normal", 1500, 9)[0] + 3
    fitted = fit(simulated() + 0.01 * x, mean_regressors={"x": x})
    assert fitted.next_mean == pytest.approx(fitted.forecast(1, {"x": [x.mean()]}).mean[0])
    for future in ({"x": [1.0]}, {"x": [1.0, np.nan]}, {"y": [1.0, 1.0]}):
        with pytest.raises(InputError) as refusal:
            fitted.forecast(2, future)
        assert refusal.value.code == "future_regressor"
