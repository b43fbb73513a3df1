"""Volatility that collapses in thin trading, and the floor that holds it up."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from benchmarks.tehran import MODEL, read_shares
from core.backtest import BacktestSpec, backtest, rolling_forecasts
from core.series import Returns
from core.volatility.collapse import find_collapsed
from tests.core.var.helpers import MODEL_METHODS, codes, estimate, garch_path

TRADED = garch_path(600, seed=3)[0]
FROZEN = np.append(TRADED, np.zeros(60))


def test_a_low_forecast_has_collapsed_only_where_trading_is_thin():
    def collapsed(values):
        return find_collapsed([0.09, 0.39, 0.41], values, [0] * 3, [len(values)] * 3).tolist()

    assert collapsed(TRADED) == [True, False, False]
    assert collapsed(np.where(np.arange(600) < 30, 0, TRADED)) == [True, True, False]
    assert collapsed(np.append(TRADED, np.full(5, 1e-5))) == [True, True, False]


@pytest.mark.parametrize("name", ["ewma", *MODEL_METHODS])
def test_every_conditional_method_warns_and_takes_a_floor(name):
    assert "volatility_collapsed" in codes(estimate(FROZEN, name, paths=1_000))
    floored = estimate(FROZEN, {"type": name, "volatility_floor": 0.7}, paths=1_000)
    assert floored.estimates[0].volatility == approx(0.7 * FROZEN.std(), rel=1e-3)
    assert "volatility_collapsed" not in codes(floored) and floored.label.endswith("floor 0.7")


@pytest.mark.parametrize("name", ["ewma", "garch"])
def test_the_floor_holds_along_simulated_paths(name):
    method = {"type": name, "volatility_floor": 1}
    result = estimate(FROZEN, method, horizon=20, horizon_rule="simulated", paths=20_000)
    figure = result.estimates[0]
    assert figure.var + figure.mean > norm.ppf(0.99) * FROZEN.std() * 20**0.5
    assert "paths_exploded" not in codes(result)


def test_a_backtest_floors_each_method_on_its_own_and_counts_ewmas_collapses():
    methods = [{"type": "garch"}, {"type": "garch", "volatility_floor": 0.7}]
    spec = BacktestSpec(methods=methods, window=500, refit_every=40)
    plain, floored = rolling_forecasts(Returns(FROZEN), spec)
    least = [0.7 * FROZEN[end - 500 : end].std() for end in range(500, 660)]
    assert floored.volatility == approx(np.maximum(plain.volatility, least))
    smoothed = backtest(Returns(FROZEN), BacktestSpec(methods=[{"type": "ewma"}], window=500))
    assert "volatility_collapsed" in codes(smoothed)


def test_the_floor_brings_gjr_t_on_tehran_shares_to_under_two_percent(shared_data):
    methods = [{"type": "garch", "model": MODEL, "volatility_floor": f} for f in (0, 0.7)]
    spec = BacktestSpec(methods=methods, window=500, refit_every=20)
    each = [rolling_forecasts(share, spec) for share in read_shares(shared_data).values()]
    plain, floored = (
        np.concatenate([one.hits for one in m]).mean() for m in zip(*each, strict=True)
    )
    assert plain > 0.03 and floored < 0.02
