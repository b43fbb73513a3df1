"""The six methods that need no volatility model, against scipy and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from core.common import InputError
from core.series import Returns
from tests.core.var.helpers import codes, column, estimate, tepix

Z99 = 2.3263478740408408
HEAVY = 0.001 + 0.01 * np.random.default_rng(1).standard_t(4, 2000)


def test_normal_is_the_closed_form():
    law = stats.norm(HEAVY.mean(), HEAVY.std(ddof=1))
    (figure,) = estimate(HEAVY, "normal").estimates
    assert figure.var == approx(-law.ppf(0.01), rel=1e-12)
    assert figure.es == approx(-law.expect(ub=law.ppf(0.01), conditional=True), rel=1e-6)
    assert figure.var + figure.mean == approx(Z99 * law.std())


@pytest.mark.parametrize("size", [101, 250, 2000])
def test_historical_interpolates_as_numpy_does(size):
    sample = HEAVY[:size]
    result = estimate(sample, "historical", confidence=[0.9, 0.95, 0.99])
    for figure, percent in zip(result.estimates, (10, 5, 1), strict=True):
        quantile = np.percentile(sample, percent)
        assert figure.var == approx(-quantile, rel=1e-12)
        # Acerbi and Tasche's ES is the least value of Rockafellar and Uryasev's function.
        beyond = np.maximum(sample[:, None] - sample, 0).mean(axis=1)
        assert figure.es == approx((beyond * 100 / percent - sample).min(), rel=1e-12)


def test_returns_tied_with_the_var_do_not_dilute_the_es():
    sample = np.concatenate([np.full(4, -0.1), np.zeros(100), np.full(96, 0.02)])
    result = estimate(sample, "historical", confidence=0.95)
    assert (result.estimates[0].var, result.estimates[0].es) == approx((0, 0.4 / 10))
    assert {"var_not_a_loss", "many_zeros"} <= codes(result)


def test_historical_warns_of_a_quantile_beyond_its_sample():
    assert "sparse_tail" in codes(estimate(HEAVY[:150], "historical"))
    assert not codes(estimate(HEAVY[:200], "historical"))


@pytest.mark.parametrize(
    ("frequency", "given", "decay"),
    [("daily", None, 0.94), ("monthly", None, 0.97), (None, 0.8, 0.8)],
)
def test_ewma_follows_its_recursion(frequency, given, decay):
    variance = HEAVY[:60].var(ddof=1)
    for value in HEAVY[:60]:
        variance = decay * variance + (1 - decay) * value**2
    result = estimate(Returns(HEAVY[:60], frequency=frequency), {"type": "ewma", "decay": given})
    assert result.estimates[0].var == approx(Z99 * np.sqrt(variance), rel=1e-12)
    assert (result.estimates[0].mean, result.parameters) == (0, {"decay": decay})


@pytest.mark.parametrize("nu", [0.8, 1.7, 4, 12])
@pytest.mark.parametrize("size", [40, 1500])
def test_student_t_is_at_least_as_likely_as_scipys_fit(nu, size):
    sample = 0.3 + 2 * np.random.default_rng(size).standard_t(nu, size)
    fitted = estimate(sample, "student_t").parameters
    ours = stats.t.logpdf(sample, fitted["nu"], fitted["location"], fitted["scale"]).sum()
    their_nu, *rest = stats.t.fit(sample)
    assert ours >= stats.t.logpdf(sample, min(their_nu, 1000), *rest).sum() - 1e-7


def test_student_t_gives_the_quantile_and_tail_mean_of_its_fit():
    result = estimate(HEAVY, "student_t")
    law = stats.t(*(result.parameters[name] for name in ("nu", "location", "scale")))
    (figure,) = result.estimates
    assert figure.var == approx(-law.ppf(0.01), rel=1e-9)
    assert figure.es == approx(-law.expect(ub=law.ppf(0.01), conditional=True), rel=1e-5)
    assert figure.volatility == approx(law.std())


def test_student_t_on_thin_tails_becomes_the_normal():
    sample = np.random.default_rng(2).uniform(-0.02, 0.02, 1000)
    ours, normal = (estimate(sample, name).estimates[0].var for name in ("student_t", "normal"))
    assert ours == approx(normal, rel=0.002)


@pytest.mark.parametrize("rule", ["sqrt_time", "root_sum_square", "simulated"])
def test_moments_that_do_not_exist_are_withheld(rule):
    sample = 0.001 * np.random.default_rng(3).standard_t(0.8, 1000)
    result = estimate(sample, "student_t", horizon=[1, 3], horizon_rule=rule, paths=2000)
    assert [(e.es, e.volatility) for e in result.estimates] == [(None, None)] * 2
    assert 0 < result.estimates[0].var < result.estimates[1].var
    assert {"no_variance", "no_expected_shortfall"} <= codes(result)


@pytest.mark.parametrize("zeros", [3, 6])
def test_student_t_refuses_to_collapse_onto_zeros(zeros):
    with pytest.raises(InputError) as refusal:
        estimate(np.where(np.arange(2000) % 10 < zeros, 0, HEAVY), "student_t")
    assert refusal.value.code == "student_t_fit_failed"


def test_a_var_far_beyond_every_return_is_warned_of():
    # Quiet days, and days at a price limit
    limited = np.where(np.abs(HEAVY) < 0.012, HEAVY / 3, 0.05 * np.sign(HEAVY))
    assert "var_beyond_sample" in codes(estimate(limited, "student_t"))
    assert "var_beyond_sample" not in codes(estimate(limited, "historical"))


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3, 1.5])
def test_the_pareto_tail_is_scipys(shape):
    excesses = stats.genpareto.rvs(shape, scale=0.7, size=300, random_state=4)
    losses = np.concatenate([1 + excesses, np.linspace(-1, 1, 2700)])
    result = estimate(-losses, {"type": "gpd", "threshold": 1})
    their_shape, _, their_scale = stats.genpareto.fit(excesses, floc=0)
    assert (result.tail.threshold, result.tail.excesses) == (1, 300)
    assert (result.tail.shape, result.tail.scale) == approx((their_shape, their_scale), abs=2e-4)
    law = stats.genpareto(result.tail.shape, 1, result.tail.scale)
    (figure,) = result.estimates
    assert figure.var == approx(law.isf(0.1), rel=1e-9)
    if shape < 1:
        assert figure.es == approx(law.expect(lb=figure.var, conditional=True), rel=1e-6)
    else:
        assert figure.es is None
        assert "no_expected_shortfall" in codes(result)


def test_a_tail_cut_off_by_a_price_limit_ends_at_the_limit():
    result = estimate(np.clip(HEAVY, -0.02, 0.02), "gpd")
    assert result.tail.shape == -1
    assert 0.019 < result.estimates[0].var < result.estimates[0].es < 0.02
    assert "bounded_tail" in codes(result)


@pytest.mark.parametrize(
    ("settings", "confidence", "code"),
    [
        ({}, 0.85, "level_outside_tail"),
        ({"threshold": 0.03}, 0.95, "level_outside_tail"),
        ({"threshold": 0.2}, 0.9999, "too_few_excesses"),
        ({"threshold_quantile": 0.999}, 0.9999, "series_too_short"),
    ],
)
def test_gpd_refuses_what_its_tail_does_not_cover(settings, confidence, code):
    with pytest.raises(InputError) as refusal:
        estimate(HEAVY, {"type": "gpd", **settings}, confidence=confidence)
    assert refusal.value.code == code


@pytest.mark.parametrize("size", [100, 1000, 1001, 1204])
def test_gpd_reaches_down_to_its_own_threshold(size):
    result = estimate(HEAVY[:size], "gpd", confidence=0.9)
    assert result.estimates[0].var == approx(result.tail.threshold, rel=0.01)
    assert ("few_excesses" in codes(result)) == (size == 100)


def test_monte_carlo_reports_its_true_sampling_error():
    exact = estimate(HEAVY, "normal").estimates[0]
    runs = [estimate(HEAVY, "monte_carlo", paths=20_000, seed=s).estimates[0] for s in range(200)]
    for name in ("var", "es"):
        misses = np.array([getattr(run, name) - getattr(exact, name) for run in runs])
        reported = np.mean([getattr(run, f"{name}_standard_error") for run in runs])
        assert np.sqrt(np.mean(misses**2)) == approx(reported, rel=0.15)


@pytest.mark.parametrize(
    ("method", "law", "tolerance"),
    [
        ("normal", stats.norm(0.001, 0.01), 0.01),
        ("monte_carlo", stats.norm(0.001, 0.01), 0.02),
        ("student_t", stats.t(5, 0.001, 0.01), 0.02),
        ("historical", stats.t(5, 0.001, 0.01), 0.03),
        ("gpd", stats.t(5, 0.001, 0.01), 0.03),
    ],
)
def test_a_long_sample_from_a_known_law_gives_its_var_and_es(method, law, tolerance):
    (figure,) = estimate(law.rvs(200_000, random_state=5), method).estimates
    truth = -law.ppf(0.01), -law.expect(ub=law.ppf(0.01), conditional=True)
    assert (figure.var, figure.es) == approx(truth, rel=tolerance)


@pytest.mark.parametrize(
    ("method", "var"), [("normal", 0.02321276), ("historical", 0.02986296), ("ewma", 0.03278591)]
)
def test_tepix(shared_data, method, var):
    assert estimate(tepix(shared_data), method).estimates[0].var == approx(var, abs=5e-9)


def test_tepix_has_a_t_with_no_variance(shared_data):
    result = estimate(tepix(shared_data), "student_t")
    assert result.parameters["nu"] == approx(1.91, abs=0.005)
    assert "no_variance" in codes(result)


def test_danish_fire_losses(shared_data):
    losses = column(shared_data / "benchmarks" / "danish.csv", "loss_mdkk").astype(float)
    result = estimate(-losses, {"type": "gpd", "threshold": 10})
    (figure,), tail = result.estimates, result.tail
    assert tail.excesses == 109
    ours = tail.shape, tail.scale, figure.var, figure.es
    assert ours == approx((0.496986, 6.975468, 27.290, 58.240), rel=1e-5)
