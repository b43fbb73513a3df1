import numpy as np

from core.volatility import ModelSearch, VolatilityModel, fit, select_model

APARCH = VolatilityModel(variance={"type": "aparch"}, distribution="t")


def test_an_aparch_that_feeds_on_halts_is_doubted_and_not_selected():
    traded = 0.02 * np.random.default_rng(5).standard_t(5, 1000)
    halted = np.where(np.arange(1000) % 100 < 25, 0.0, traded)
    search = ModelSearch(types=["gjr", "aparch"], distributions=["t"], ar=[0], arch=[1], garch=[1])

    best, ranking = select_model(halted, search)

    assert fit(halted, APARCH).log_likelihood > best.log_likelihood + 100
    assert [(each.model.variance.type, each.rank) for each in ranking] == [
        ("gjr", 1),
        ("aparch", None),
    ]
    assert "fit_rests_on_zeros" in {warning.code for warning in fit(halted, APARCH).warnings}
    assert not fit(traded, APARCH).rests_on_zeros
