"""The four methods on a volatility model, against the truth of simulated series."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from core import volatility
from core.volatility import VolatilityModel
from tests.core.var import helpers
from tests.core.var.helpers import ALPHA, BETA, MODEL_METHODS, MU, OMEGA, codes, estimate

T_MODEL = {"distribution": "t"}
UNIT_T = stats.t(5, scale=np.sqrt(3 / 5))


@pytest.fixture(scope="module")
def known():
    return helpers.garch_path(100_000, seed=1, nu=5)


@pytest.mark.parametrize("method", MODEL_METHODS)
def test_one_period_figures_match_the_truth(known, method):
    values, sigma = known
    quantile = -2.606464  # of the t with five degrees of freedom, scaled to unit variance
    truth = -MU - sigma[-1] * np.array([quantile, UNIT_T.expect(ub=quantile, conditional=True)])
    (figure,) = estimate(values, {"type": method, "model": T_MODEL}).estimates
    assert (figure.var, figure.es) == approx(truth, rel=0.04)
    assert figure.volatility == approx(sigma[-1], rel=0.03)
    assert (figure.var_standard_error is not None) == (method == "garch_monte_carlo")


@pytest.mark.parametrize("method", MODEL_METHODS)
def test_ten_simulated_periods_match_the_true_process(known, method):
    values, sigma = known
    generator = np.random.default_rng(2)
    total, variance = np.zeros(200_000), sigma[-1] ** 2
    for _ in range(10):
        shock = np.sqrt(variance) * UNIT_T.rvs(len(total), random_state=generator)
        total, variance = total + MU + shock, OMEGA + ALPHA * shock**2 + BETA * variance
    quantile = np.quantile(total, 0.01)
    (figure,) = estimate(values, {"type": method, "model": T_MODEL}, horizon=10).estimates
    assert (figure.var, figure.es) == approx(
        (-quantile, -total[total <= quantile].mean()), rel=0.05
    )
    assert (figure.horizon_rule, figure.approximate) == ("simulated", False)


def test_the_t_quantile_has_unit_variance(known):
    result = estimate(known[0][:2000], {"type": "garch", "model": T_MODEL})
    (figure,), nu = result.estimates, result.parameters["nu"]
    scaled = stats.t.ppf(0.99, nu) * np.sqrt((nu - 2) / nu)
    assert (figure.var + figure.mean) / figure.volatility == approx(scaled, rel=1e-8)


def test_residual_methods_are_their_plain_twins_on_the_residuals(known):
    values = known[0][:2000]
    fitted = volatility.fit(values, VolatilityModel())
    for method, twin in (("filtered_historical", "historical"), ("garch_evt", "gpd")):
        ours, plain = estimate(values, method), estimate(fitted.standardised_residuals, twin)
        standard = np.array([plain.estimates[0].var, plain.estimates[0].es])
        expected = standard * fitted.next_volatility - fitted.next_mean
        assert (ours.estimates[0].var, ours.estimates[0].es) == approx(expected)
        assert ours.tail == plain.tail


def test_root_sum_square_adds_the_step_vars(known):
    result = estimate(known[0][:2000], "garch", horizon=[1, 10], horizon_rule="root_sum_square")
    fitted, (one, ten) = result.parameters, result.estimates
    persistence = fitted["alpha[1]"] + fitted["beta[1]"]
    long_run = fitted["omega"] / (1 - persistence)
    variances = long_run + (one.volatility**2 - long_run) * persistence ** np.arange(10)
    steps = stats.norm.ppf(0.99) * np.sqrt(variances) - fitted["const"]
    assert ten.var == approx(np.sqrt(np.sum(steps**2)), rel=1e-9)
    assert (ten.mean, ten.volatility) == approx((10 * fitted["const"], np.sqrt(variances.sum())))


def test_two_egarch_steps_are_simulated_or_labelled(known):
    method = {"type": "garch", "model": {"variance": {"type": "egarch"}}}
    by_default = estimate(known[0][:2000], method, horizon=2)
    scaled = estimate(known[0][:2000], method, horizon=2, horizon_rule="root_sum_square")
    assert (by_default.estimates[0].horizon_rule, by_default.estimates[0].approximate) == (
        "simulated",
        False,
    )
    assert scaled.estimates[0].approximate
    assert "horizon_approximation" in codes(scaled) - codes(by_default)


def test_a_year_of_egarch_t_paths_gives_a_sane_quantile_and_a_warning(known):
    model = {"variance": {"type": "egarch"}, "distribution": "t"}
    result = estimate(known[0][:2000], {"type": "garch", "model": model}, horizon=241, paths=10_000)
    flat = 2.326 * known[0][:2000].std() * np.sqrt(241)
    assert 0.5 * flat < result.estimates[0].var < 1.5 * flat
    assert "moments_may_not_exist" in codes(result)


def test_an_autoregression_carries_into_the_simulated_horizon():
    shocks = helpers.garch_path(3000, seed=3)[0]
    values = shocks[1:] + 0.5 * shocks[:-1]
    plain = estimate(values, "garch", horizon=10)
    lagged = estimate(values, {"type": "garch", "model": {"mean": {"ar": 1}}}, horizon=10)
    assert lagged.estimates[0].volatility > 1.2 * plain.estimates[0].volatility
    assert "autocorrelation_ignored" in codes(plain) - codes(lagged)
