import numpy as np
import pytest
from arch import univariate
from scipy import integrate, stats

from core.volatility import Innovations

CASES = [
    ("normal", [], univariate.Normal),
    ("t", [2.3], univariate.StudentsT),
    ("t", [8.0], univariate.StudentsT),
    ("ged", [1.01], univariate.GeneralizedError),
    ("ged", [3.0], univariate.GeneralizedError),
    ("skew_t", [4.0, -0.4], univariate.SkewStudent),
    ("skew_t", [12.0, 0.7], univariate.SkewStudent),
]
LEVELS = np.array([1e-4, 0.01, 0.3, 0.5, 0.9])


def test_the_t_quantile_is_scaled_to_unit_variance():
    assert Innovations("t", np.array([5.0])).quantile(0.01) == pytest.approx(-2.606464, abs=1e-6)


@pytest.mark.parametrize(("name", "shape", "peer"), CASES)
def test_quantiles_tail_means_and_moments(name, shape, peer):
    law = Innovations(name, np.array(shape))
    quantiles, tail_means = law.tail(LEVELS)
    assert quantiles == pytest.approx(peer().ppf(LEVELS, shape), abs=1e-9)
    partial = [peer().partial_moment(1, quantile, shape) for quantile in quantiles]
    assert tail_means == pytest.approx(partial / LEVELS, rel=1e-6)
    assert sum(law.half_moments(2)) == pytest.approx(1, abs=1e-5)
    falls = integrate.quad(lambda z: z**0.7 * law.density(-z), 0, np.inf)[0]
    assert law.half_moments(0.7)[1] == pytest.approx(falls, rel=1e-6)


@pytest.mark.parametrize(("name", "shape", "peer"), CASES)
def test_draws_follow_the_law(name, shape, peer):
    draws = Innovations(name, np.array(shape)).draw(np.random.default_rng(0), 50_000)
    assert stats.kstest(draws, lambda z: peer().cdf(z, shape)).pvalue > 0.001


def test_many_fits_at_once():
    shapes = np.array([[4.0, -0.4], [12.0, 0.7]])
    one_by_one = [Innovations("skew_t", shape).tail_mean(LEVELS) for shape in shapes]
    assert Innovations("skew_t", shapes).tail_mean(LEVELS) == pytest.approx(np.array(one_by_one))


def test_the_flattest_ged_is_uniform():
    quantiles, tail_means = Innovations("ged", np.array([500.0])).tail([0.01, 0.45])
    assert quantiles == pytest.approx(np.sqrt(3) * np.array([-0.98, -0.1]), rel=1e-4)
    assert tail_means == pytest.approx(np.sqrt(3) * np.array([-0.99, -0.55]), rel=1e-3)


def test_a_moment_that_does_not_exist_is_infinite():
    assert Innovations("t", np.array([3.0])).half_moments(3.5)[0] == np.inf
