"""The tests of a VaR, against published figures, other libraries and their nominal size."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from arch.univariate import backtest as reference
from pydantic import ValidationError
from pytest import approx
from scipy import stats

from core.backtest import CoverageSpec, Forecasts, coverage_tests, kupiec
from core.backtest.coverage import series_coverage
from core.backtest.timing import independence
from tests.core.var.helpers import codes, column, garch_path


def counted(exceptions, observations, confidence):
    spec = CoverageSpec(confidence=confidence, exceptions=exceptions, observations=observations)
    return coverage_tests(spec)


def of_series(returns, var, confidence=0.95, **more):
    var = np.broadcast_to(var, len(returns))
    spec = CoverageSpec(confidence=confidence, returns=list(returns), var=list(var), **more)
    return coverage_tests(spec)


def printed(figure):
    """The figure, to the last digit that its source prints."""
    return approx(float(figure), abs=10.0 ** -len(figure.partition(".")[2]))


@pytest.mark.parametrize(
    ("exceptions", "observations", "confidence", "statistic", "p_value"),
    [
        # The ALM paper, which misprints the third statistic as 1.2027
        (1, 107, 0.95, "5.5294", "0.0187"),
        (9, 107, 0.95, "2.1950", "0.1385"),
        (8, 107, 0.95, "1.2072", "0.2719"),
        # Jafari, Mazloomi and Safari (2019)
        (1, 60, 0.95, "1.8721", "0.17123"),
        (5, 60, 0.95, "1.1793", "0.27751"),
        (4, 60, 0.95, "0.3191", "0.57215"),
        # Rahnamay Roodposhti and Mirghaffari (2011)
        (14, 246, 0.95, "0.2372", None),
        (10, 246, 0.99, "13.2044", None),
        (5, 246, 0.999, "20.703", None),
        # The first two papers' preferred models, at the 99% that they state
        (8, 107, 0.99, "18.79", None),
        (4, 60, 0.99, "8.58", None),
        # Where a likelihood taken outside logarithms fails
        (0, 250, 0.99, "5.025168", None),
        (216, 4000, 0.95, "1.314633", None),
    ],
)
def test_kupiec(exceptions, observations, confidence, statistic, p_value):
    test = counted(exceptions, observations, confidence).kupiec
    assert test.statistic == printed(statistic)
    assert test.rejected == (float(statistic) > 3.841459)
    assert p_value is None or test.p_value == printed(p_value)


@pytest.mark.parametrize(
    "case", [(0, 250, 0.99), (7, 250, 0.99), (216, 4000, 0.95), (3, 10, 0.5), (60, 60, 0.9)]
)
def test_the_exact_test_is_scipys(case):
    expected = stats.binomtest(case[0], case[1], 1 - case[2]).pvalue
    assert counted(*case).binomial.p_value == approx(expected, rel=1e-8)


@pytest.mark.parametrize(("observations", "confidence"), [(60, 0.99), (255, 0.95), (1000, 0.99)])
def test_the_passing_range_is_what_kupiec_accepts(observations, confidence):
    passing = counted(0, observations, confidence).passing_range
    accepted = [n for n in range(observations) if not kupiec(n, observations, confidence).rejected]
    assert accepted == list(range(passing.minimum, passing.maximum + 1))


def test_a_sample_with_no_power_says_so():
    assert codes(counted(1, 60, 0.99)) == {"backtest_low_power"}
    assert codes(counted(1, 250, 0.99)) == {"backtest_low_power"}  # no exception passes, exactly
    assert not codes(counted(1, 500, 0.99))


def test_the_exact_range_is_where_scipys_binomial_test_passes():
    passing = counted(0, 500, 0.99).binomial_range
    accepted = [n for n in range(30) if stats.binomtest(n, 500, 0.01).pvalue >= 0.05]
    assert accepted == list(range(passing.minimum, passing.maximum + 1))


@pytest.mark.parametrize(
    "places", [(3, 4, 5), (0, 6, 11), (2, 3, 8, 9), (0, 1), (1, 2, 3, 5, 6, 7, 8, 10, 11)]
)
def test_exact_independence_counts_every_order_of_the_exceptions(places):
    def hits(at):
        return np.isin(np.arange(12), at)

    own = independence(hits(places), 0.05).statistic
    every = [independence(hits(at), 0.05).statistic for at in combinations(range(12), len(places))]
    exact = of_series(np.where(hits(places), -1, 1), 0.5).exact_independence
    assert exact.statistic == approx(own)
    assert exact.p_value == approx(np.mean(np.array(every) >= own - 1e-9))


def test_the_basel_zones():
    zones = [counted(n, 250, 0.99).traffic_light.zone for n in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert counted(0, 4, 0.99).traffic_light.zone == "green"


def test_matlabs_example(shared_data):
    path = shared_data / "benchmarks" / "varbacktest_synthetic.csv"
    result = of_series(column(path, "ret").astype(float), column(path, "var_95").astype(float))
    assert result.kupiec.statistic == printed("0.46147")
    assert result.independence.statistic == printed("0.25866")
    assert result.conditional_coverage.statistic == printed("0.72013")
    assert result.first_failure.statistic == printed("1.7354")


@pytest.mark.parametrize("seed", range(4))
def test_christoffersens_tests_are_archs(seed):
    returns, var = garch_path(800, seed)[0], np.full(800, 0.015)
    result = of_series(returns, var)
    for ours, theirs in (
        (result.kupiec, reference.kupiec_pof),
        (result.independence, reference.christoffersen_independence),
        (result.conditional_coverage, reference.christoffersen_conditional_coverage),
    ):
        expected = theirs(returns, var)
        assert (ours.statistic, ours.p_value) == approx((expected.stat, expected.pval))


def test_the_duration_test_is_a_logit_on_the_time_since_the_last_exception():
    returns = garch_path(2000, seed=5)[0]
    hits = returns < -0.015
    days = np.arange(hits.argmax() + 1, len(hits))
    since = [day - np.flatnonzero(hits[:day])[-1] for day in days]
    fit = sm.Logit(hits[days].astype(float), sm.add_constant(np.log(since))).fit(disp=0)
    assert of_series(returns, 0.015).duration.statistic == approx(fit.llr, rel=1e-5)


def test_exceptions_like_clockwork_fail_the_duration_test():
    result = of_series(np.where(np.arange(1000) % 20, 0.01, -0.05), 0.02)
    assert result.duration.rejected and not result.kupiec.rejected


def test_no_exception_leaves_the_tests_of_timing_uninformative():
    result = of_series(garch_path(250, seed=1)[0], 0.1, 0.99)
    assert result.kupiec.statistic == printed("5.025168")
    for test in (result.independence, result.first_failure, result.duration):
        assert (test.informative, test.rejected, test.p_value) == (False, False, None)
    assert codes(result) == {"independence_uninformative", "backtest_low_power"}


@pytest.mark.parametrize("returns", [[-1], [1], [-1] * 30, [1] * 29 + [-1], [1] + [-1] * 29])
@pytest.mark.filterwarnings("error")
def test_degenerate_runs_of_exceptions_are_answered(returns):
    result = of_series(returns, 0.5, es=[0.7] * len(returns))
    assert result.exceptions == returns.count(-1)
    assert not (result.independence.rejected or result.expected_shortfall.informative)


def test_losses_and_the_strict_inequality():
    result = of_series([-2, -5, 1, 0], 2, 0.9, unit="percent")
    assert result.exceptions == 1
    assert result.losses.lopez_binary == 0.25
    assert result.losses.lopez_quadratic == approx((1 + 0.03**2) / 4)
    assert result.losses.quantile == approx((0.9 * 0.03 + 0.1 * 0.03 + 0.1 * 0.02) / 4)


TESTS = [
    "kupiec",
    "binomial",
    "independence",
    "exact_independence",
    "conditional_coverage",
    "first_failure",
    "duration",
    "expected_shortfall",
]


def rejection_rates(size, confidence, trials, law, assumed=None):
    """How often each test rejects the VaR and ES of an ``assumed`` law, by default the true one."""
    assumed = assumed or law
    var = -assumed.ppf(1 - confidence)
    es = -assumed.expect(ub=-var, conditional=True)
    generator, rejections = np.random.default_rng(6), []
    for _ in range(trials):
        scale = np.exp(generator.normal(0, 0.3, size))
        returns = scale * law.rvs(size, random_state=generator)
        coverage = series_coverage(
            Forecasts("", confidence, returns, var * scale, es * scale), 0.05
        )
        rejections.append([getattr(coverage, name).rejected for name in TESTS])
    return dict(zip(TESTS, np.mean(rejections, axis=0), strict=True))


def test_a_true_model_is_rejected_about_one_time_in_twenty():
    rates = rejection_rates(2500, 0.95, 1500, stats.t(6))
    assert rates == approx(dict.fromkeys(TESTS, 0.05), abs=0.02)


def test_a_right_var_with_too_thin_a_tail_fails_only_the_es_test():
    law = stats.t(3)
    rates = rejection_rates(2500, 0.95, 100, law, stats.norm(0, law.ppf(0.95) / 1.644854))
    assert rates["expected_shortfall"] > 0.9 and rates["kupiec"] < 0.15


def test_a_flat_var_under_clustering_fails_the_tests_of_timing():
    returns = garch_path(10_000, seed=7)[0]
    result = of_series(returns, -np.quantile(returns, 0.05))
    assert result.independence.rejected and result.duration.rejected
    assert not result.kupiec.rejected


@pytest.mark.parametrize(
    ("given", "code", "field"),
    [
        ({}, "coverage_input", "exceptions"),
        ({"exceptions": 3}, "coverage_input", "observations"),
        ({"returns": [0.1]}, "coverage_input", "var"),
        ({"exceptions": 0, "returns": [0.1], "var": [0.1]}, "coverage_input", "exceptions"),
        ({"exceptions": 250, "observations": 3}, "too_many_exceptions", "exceptions"),
        ({"returns": [0.1, 0.2], "var": [0.1]}, "unmatched_forecasts", "var"),
        ({"returns": [0.1, 0.2], "var": [-0.1, -0.1]}, "var_sign", "var"),
        ({"returns": [0.1, 0.2], "var": [1, 2], "es": [2, 1]}, "es_below_var", "es.1"),
    ],
)
def test_contradictory_requests_are_refused(given, code, field):
    with pytest.raises(ValidationError) as refusal:
        CoverageSpec(confidence=0.99, **given)
    error = refusal.value.errors()[0]["ctx"]["error"]
    assert (error.code, error.field) == (code, field)


def test_likely_slips_are_named():
    returns = garch_path(300, seed=8)[0]
    assert not codes(of_series(returns, 0.016))
    assert "var_scale_mismatch" in codes(of_series(returns, 1.6))
    assert "var_scale_mismatch" in codes(of_series(100 * returns, 0.016))
    assert "returns_never_negative" in codes(of_series(np.exp(returns.cumsum()), 0.016))


def test_an_es_or_some_rows_on_another_scale_are_named():
    returns = np.random.default_rng(1).normal(0, 0.01, 1_000)

    def slips(var, es):
        result = of_series(returns, var, 0.99, es=list(np.broadcast_to(es, 1_000)))
        return [(w.code, w.field) for w in result.warnings if w.weight == "serious"]

    assert slips(0.0233, 0.0267) == slips(0.0233, 0.05) == slips(0.005, 0.0267) == []
    for times in (100, 10, 250**0.5):
        assert slips(0.0233, 0.0267 * times) == [("es_scale_mismatch", "es.0")]
    later = np.repeat([1, 100], [800, 200])
    assert slips(0.0233, 0.0267 * later) == [("es_scale_mismatch", "es.800")]
    assert slips(0.0233 * later, 0.0267 * later) == [("var_scale_mismatch", "var.800")]
