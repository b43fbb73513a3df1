"""Windows that have a forecast, but one that should not be trusted."""

import numpy as np

from core.backtest import BacktestSpec, backtest
from core.series import Returns
from tests.core.var.helpers import codes


def warnings_of(values, model, **settings):
    spec = BacktestSpec(methods=[{"type": "garch", "model": model}], window=500, **settings)
    return codes(backtest(Returns(values), spec))


def test_volatility_that_collapses_on_stale_prices_is_counted():
    values = np.random.default_rng(3).normal(0, 0.02, 600)
    assert "volatility_collapsed" not in warnings_of(values, {"distribution": "t"})

    values[400:] = 0

    assert "volatility_collapsed" in warnings_of(values, {"distribution": "t"})


def test_exploding_paths_are_counted():
    generator, settings = np.random.default_rng(3), {"horizon": 20, "paths": 20_000}
    model = {"variance": {"type": "egarch"}, "distribution": "t"}
    calm = generator.normal(0, 0.02, 600)
    log_variance, wild = 0.0, []
    for z in generator.standard_t(3, 600) / np.sqrt(3):
        wild.append(0.01 * np.exp(log_variance / 2) * z)
        log_variance = 0.6 * (abs(z) - 0.64) + 0.9 * log_variance

    assert "paths_exploded" not in warnings_of(calm, model, **settings)
    assert "paths_exploded" in warnings_of(np.array(wild), model, **settings)
