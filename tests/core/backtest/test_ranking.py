"""Leagues of forecasts that were made elsewhere."""

import numpy as np
import pytest
from arch.bootstrap import MCS

from core.backtest import Forecasts, judge
from core.backtest.confidence_set import confidence_set
from core.backtest.severity import quantile_losses
from tests.core.var.helpers import MU, codes, garch_path

RETURNS, SIGMA = garch_path(3000, seed=11)
TRUE = 1.644854 * SIGMA[:-1] - MU


def series(label, var, returns=RETURNS, **more):
    return Forecasts(label, 0.95, returns, var, **more)


def test_those_that_pass_lead_whatever_their_loss():
    noisy = TRUE * np.exp(np.random.default_rng(2).normal(0.07, 0.25, len(TRUE)))
    league = [series("low", 0.88 * TRUE), series("noisy", noisy), series("true", TRUE)]
    result = judge([*league, series("high", 2 * TRUE)])
    low, noisy, _, high = result.rows
    assert low.losses.quantile < noisy.losses.quantile
    assert [(row.passed, row.rank) for row in result.rows] == [
        (False, 3),
        (True, 2),
        (True, 1),
        (False, 4),
    ]
    (table,) = result.leagues
    assert (table.order, table.winner, table.conclusive) == ((2, 1, 0, 3), 2, True)
    assert table.by_kupiec[2:] == (0, 3)
    # Lopez's losses reward a VaR for never being exceeded.
    assert table.by_lopez_binary[::3] == table.by_lopez_quadratic[::3] == (3, 0)
    assert result.rows[2].in_confidence_set and not high.in_confidence_set
    assert not codes(result)


def test_it_says_when_none_passes():
    result = judge([series("low", 0.7 * TRUE), series("high", 2 * TRUE)])
    assert (result.leagues[0].winner, codes(result)) == (None, {"no_method_passes"})


def test_it_says_when_the_sample_cannot_tell():
    result = judge(
        [series("true", TRUE[:15], RETURNS[:15]), series("high", 9 * TRUE[:15], RETURNS[:15])]
    )
    assert [(row.passed, row.in_confidence_set) for row in result.rows] == [(True, None)] * 2
    assert not result.leagues[0].conclusive
    assert codes(result) == {"backtest_low_power"}


@pytest.mark.filterwarnings("error")
def test_twins_share_their_place_in_the_confidence_set():
    rows = judge([series("a", TRUE), series("high", 2 * TRUE), series("b", TRUE)]).rows
    assert [row.confidence_set_p_value for row in rows] == [1, 0, 1]


def test_only_forecasts_of_the_same_returns_compete():
    result = judge([series("a", TRUE), series("b", TRUE, RETURNS[::-1]), series("c", 2 * TRUE)])
    assert [league.order for league in result.leagues] == [(0, 2), (1,)]


def test_the_confidence_set_is_archs_within_its_sampling_error():
    noise = np.random.default_rng(3).normal(0, 0.1, (6, len(TRUE)))
    candidates = TRUE * np.exp(noise + np.array([[0], [0.05], [-0.08], [0.1], [0.13], [0.3]]))
    losses = np.array([quantile_losses(RETURNS, var, 0.95) for var in candidates])
    reference = MCS(losses.T, size=0.05, reps=4000, seed=1)
    reference.compute()
    expected = reference.pvalues["Pvalue"].sort_index().to_numpy()
    assert ((expected > 0.02) & (expected < 0.98)).sum() >= 2
    ours = np.mean([confidence_set(losses, seed) for seed in range(8)], axis=0)
    assert ours == pytest.approx(expected, abs=0.025)


def test_equally_good_methods_seldom_leave_the_confidence_set():
    generator = np.random.default_rng(4)
    samples = (generator.exponential(size=(4, 400)) for _ in range(300))
    rate = np.mean([confidence_set(losses, 1).min() < 0.05 for losses in samples])
    assert 0.02 < rate < 0.11
