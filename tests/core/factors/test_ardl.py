from itertools import product

import numpy as np
import pytest
from statsmodels.datasets import danish_data
from statsmodels.tsa.ardl import ARDL, UECM

from core.factors.stress.ardl import Lags, MeanEquation, least_squares, rank_lags
from core.factors.stress.bounds import relation_tests, simulated_t_bounds

NAMES = ["lry", "ibo", "ide"]
DANISH = danish_data.load().data[["lrm", *NAMES]]
ORDERS = {"lry": 1, "ibo": 3, "ide": 2}


@pytest.fixture(scope="module")
def danish():
    return least_squares(DANISH.to_numpy(), Lags((3, 1, 3, 2)), 3)


def test_danish_long_run_is_that_of_the_r_package(danish):
    estimates = [c.estimate for c in danish.long_run(NAMES)]
    assert estimates == pytest.approx([6.2856579, 0.9964676, -4.5381160, 2.8915201], abs=1e-6)


def test_danish_relation_tests_are_those_of_the_r_package(danish):
    tests = relation_tests(danish, 52, seed=1)
    assert tests.error_correction == pytest.approx(-0.41685, abs=5e-6)
    assert tests.error_correction_t.statistic == pytest.approx(-4.5479, abs=5e-5)
    assert tests.bounds_f.statistic == pytest.approx(6.205875, abs=1e-6)
    at_five = tests.bounds_f.bounds[1]
    assert at_five.significance == 0.05
    assert (at_five.stationary, at_five.integrated) == pytest.approx((3.23, 4.35), abs=0.05)
    assert tests.bounds_f.conclusion == tests.error_correction_t.conclusion == "relation"


def test_coefficients_and_errors_agree_with_statsmodels(danish):
    theirs = ARDL(DANISH.lrm, 3, DANISH[NAMES], ORDERS).fit()
    ours = danish.short_run(NAMES)
    assert [c.estimate for c in ours] == pytest.approx(list(theirs.params), rel=1e-7)
    assert [c.standard_error for c in ours] == pytest.approx(list(theirs.bse), rel=1e-7)
    assert [(c.variable, c.lag) for c in ours[2:6]] == [
        (None, 2),
        (None, 3),
        ("lry", 0),
        ("lry", 1),
    ]
    errors = UECM(DANISH.lrm, 3, DANISH[NAMES], ORDERS).fit().ci_bse.drop("lrm")
    long_run = [c.standard_error for c in danish.long_run(NAMES)]
    assert long_run == pytest.approx(list(errors), rel=1e-6)


def test_simulated_t_bounds_are_near_the_published_asymptotic_ones():
    # Pesaran, Shin and Smith (2001), case III with three regressors, at 5%.
    assert simulated_t_bounds(3, 1_000, seed=1)[:, 1] == pytest.approx([-2.86, -3.78], abs=0.06)


def test_unrelated_random_walks_seldom_show_a_relation():
    generator = np.random.default_rng(4)
    bound = simulated_t_bounds(2, 70, seed=2)[1, 1]
    rejected = 0
    for _ in range(1_000):
        fit = least_squares(generator.standard_normal((71, 3)).cumsum(axis=0), Lags((1, 1, 1)), 1)
        rejected += (fit.coefficients[1] - 1) / np.sqrt(fit.covariance[1, 1]) < bound
    assert 25 <= rejected <= 70


def test_lags_are_ranked_as_statsmodels_criterion_ranks_them():
    choices = [range(1, 3), range(3), range(3), range(1, 2)]

    def aic(orders):
        macro = dict(zip(NAMES, orders[1:], strict=True))
        return ARDL(DANISH.lrm, orders[0], DANISH[NAMES], macro, hold_back=2).fit().aic

    ranked = rank_lags(DANISH.to_numpy(), choices, 2, penalty=2, most_terms=99)
    assert [lags.orders for lags in ranked] == sorted(product(*choices), key=aic)
    assert [lags.orders for lags in rank_lags(DANISH.to_numpy(), choices, 2, 2, 5)] == [
        (1, 0, 0, 1)
    ]


def test_a_lasting_change_moves_the_mean_by_the_long_run_coefficient(danish):
    history = DANISH.to_numpy()
    held = np.tile(history[-1, 1:], (400, 1))
    moved = danish.means(history, held + np.array([0, 0.01, 0])) - danish.means(history, held)
    assert moved[0] == pytest.approx(0.01 * danish.short_run(NAMES)[6].estimate)
    assert moved[-1] == pytest.approx(-0.04538116)


def test_an_explosive_equation_has_no_long_run():
    assert MeanEquation(Lags((1, 0)), np.array([0, 1.01, 0.5]), np.eye(3)).long_run(["x"]) == ()
