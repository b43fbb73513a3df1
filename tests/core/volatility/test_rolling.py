import numpy as np
import pytest

from core.common import InputError
from core.volatility import Status, arch_engine, fit, roll, simulate
from tests.core.volatility.helpers import TRUTH, model, run_equations, simulated

ENDS = np.arange(1000, 1060)


@pytest.mark.parametrize("expanding", [False, True])
@pytest.mark.parametrize("mean", [{"ar": 1}, {"ar": 1, "ma": 1}, {"in_mean": "variance"}])
@pytest.mark.parametrize("kind", TRUTH)
def test_a_refit_is_the_fit_of_its_window(kind, mean, expanding):
    # A sample on which APARCH's δ is above 1, so that there is one peak to find.
    returns, spec = simulated(kind, seed=1), model(kind, "t", mean)
    starts = 0 * ENDS if expanding else ENDS - 1000
    rolled = roll(returns, spec, starts, ENDS, keep_residuals=True)
    alone = fit(returns[starts[-1] : ENDS[-1]], spec)
    assert not rolled.failed.any()
    assert rolled.log_likelihood[-1] == pytest.approx(alone.log_likelihood, abs=1e-4)
    assert rolled.next_mean[-1] == pytest.approx(alone.next_mean, abs=2e-5)
    assert rolled.forecast(5).variance[-1] == pytest.approx(alone.forecast(5).variance, rel=2e-3)
    assert rolled.standardised_residuals(59) == pytest.approx(
        alone.standardised_residuals, abs=0.01
    )
    ahead = simulate(rolled.origin(59), [1], 10, 0)
    assert ahead.variance[0, 0] == pytest.approx(rolled.next_volatility[-1] ** 2)


@pytest.mark.parametrize("kind", TRUTH)
def test_nothing_after_a_window_moves_it(kind):
    returns, x = simulated(), np.random.default_rng(0).random(1500)
    later = np.arange(1500) >= 1030
    one, other = (
        roll(r, model(kind, "t", {"ar": 1}), ENDS - 500, ENDS, mean_regressors={"x": column})
        for r, column in ((returns, x), (returns - 0.2 * later, x + 50 * later))
    )
    assert np.array_equal(one.next_volatility[:31], other.next_volatility[:31])
    assert np.array_equal(one.next_mean[:31], other.next_mean[:31])
    assert one.next_volatility[31] != other.next_volatility[31]


def test_between_refits_the_filter_still_moves():
    returns = simulated()
    rolled = roll(returns, model("gjr"), ENDS - 1000, ENDS, refit_every=25)
    assert len(np.unique(rolled.parameters, axis=0)) == 3
    held = dict(zip(rolled.names, rolled.parameters[25], strict=True))
    variances = run_equations(model("gjr"), held, returns=returns, start=returns.var())[2]
    assert rolled.next_volatility[25:50] ** 2 == pytest.approx(variances[1025:1050])


@pytest.mark.parametrize("kind", ["garch", "egarch", "aparch"])
def test_a_window_of_zeros_forecasts_no_risk_and_is_listed(kind):
    rolled = roll(np.r_[np.zeros(100), simulated()], model(kind), [0, 100], [100, 600])
    assert rolled.status.tolist() == [Status.NO_VARIATION, Status.OK]
    assert rolled.next_volatility[0] == pytest.approx(0, abs=1e-9)


def test_windows_in_a_halt_are_marked():
    returns = np.concatenate([simulated()[:500], np.zeros(300), simulated()[500:]])
    ends = np.arange(500, 1101, 10)
    rolled = roll(returns, model("garch", "t"), ends - 250, ends)
    assert rolled.status[ends == 780] == Status.NO_VARIATION
    assert rolled.status[0] == rolled.status[-1] == Status.OK
    assert np.isfinite(rolled.next_volatility).all() and (rolled.next_volatility > 0).all()
    assert rolled.collapsed[ends == 600] and not rolled.collapsed[[0, -1]].any()
    assert all(status.reason.fa for status in Status)


def test_a_refit_that_fails_takes_the_last_good_estimates(monkeypatch):
    fit_in_arch = arch_engine.fit_in_arch
    monkeypatch.setattr(
        arch_engine, "fit_in_arch", lambda s, i, start: None if i in (0, 2) else fit_in_arch(s, i)
    )
    returns, ends = simulated(), ENDS[:4]
    rolled = roll(returns, model(engine="arch"), ends - 1000, ends)
    assert rolled.status.tolist() == [Status.NOT_CONVERGED, Status.OK] * 2
    assert rolled.next_volatility[0] == pytest.approx(returns[:1000].std())
    assert np.array_equal(rolled.parameters[2], rolled.parameters[1])
    assert rolled.next_volatility[2] != rolled.next_volatility[1]


@pytest.mark.parametrize("kind", ["gjr", "egarch", "aparch"])
def test_arch_as_the_engine_gives_the_same_forecasts(kind):
    ends = ENDS[:6]
    ours, theirs = (
        roll(
            simulated(kind),
            model(kind, "t", {"ar": 1}, engine=name, presample="backcast"),
            ends - 1000,
            ends,
            refit_every=3,
        )
        for name in ("native", "arch")
    )
    assert not theirs.failed.any() and not np.array_equal(ours.parameters, theirs.parameters)
    assert theirs.next_volatility == pytest.approx(ours.next_volatility, rel=2e-3)


def test_windows_are_checked():
    with pytest.raises(InputError, match="20"):
        roll(simulated(), model(), [0], [20])
    for starts, ends in (([-1], [100]), ([0], [2000]), ([5, 0], [100, 100]), ([], [])):
        with pytest.raises(ValueError):
            roll(simulated(), model(), starts, ends)
