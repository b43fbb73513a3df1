"""Likelihoods with many peaks, on which a plain search stops short."""

import numpy as np
import pytest
from arch import arch_model

from core.volatility import Status, fit, roll
from core.volatility.parameters import parameter_space
from tests.core.volatility.helpers import LAWS, market, model, us_index

pytestmark = pytest.mark.filterwarnings("ignore::arch.utility.exceptions.DataScaleWarning")


def check_against_arch(returns, kind, orders, law, ar):
    ours = fit(returns, model(kind, law, {"ar": ar}, orders, presample="backcast"))
    theirs = arch_model(returns, None, "AR", ar, kind, *orders, dist=law)
    assert ours.status == Status.OK
    assert ours.log_likelihood >= theirs.fit(disp="off", show_warning=False).loglikelihood - 1e-4


@pytest.mark.parametrize(
    ("name", "adjusted", "first", "length", "kind", "orders", "law", "ar"),
    [
        ("vniki", True, 3398, 1000, "aparch", (1, 1, 1), "normal", 1),
        ("vbimeh", False, 3045, 500, "aparch", (1, 1, 1), "ged", 0),
        ("vsepah", False, 160, 1000, "aparch", (1, 1, 1), "normal", 1),
        ("vsepah", False, 3346, 500, "aparch", (1, 1, 1), "normal", 1),
        ("vtoosm", True, 2553, 1000, "aparch", (1, 1, 1), "t", 1),
        ("vtoosm", True, 746, 500, "garch", (2, 0, 2), "ged", 0),
    ],
)
def test_a_share_with_many_peaks(shared_data, name, adjusted, first, length, kind, orders, law, ar):
    returns = market(shared_data, name, adjusted)[first : first + length]
    check_against_arch(100 * returns, kind, orders, law, ar)


def test_a_perturbation_finds_a_higher_cusp_on_a_us_index():
    check_against_arch(100 * us_index()[2686:3686], "aparch", (1, 1, 1), "t", 1)


@pytest.mark.parametrize(("name", "end"), [("vbimeh", 1190), ("vbimeh", 1265), ("vtoosm", 815)])
def test_a_reserve_start_finds_a_sound_egarch_on_stale_prices(shared_data, name, end):
    returns = market(shared_data, name)[end - 500 : end]
    rolled = roll(returns, model("egarch", "t", {"ar": 1}), [0], [500])
    assert np.mean(returns == 0) > 0.5 and not rolled.failed.any()
    assert 0.01 < rolled.next_volatility[0] / returns.std() < 10


@pytest.mark.parametrize("orders", [(1, 1, 1), (2, 1, 2), (1, 0, 0)])
@pytest.mark.parametrize("law", LAWS)
def test_reserve_starts_are_within_the_constraints(law, orders):
    space = parameter_space(model("egarch", law, {"ar": 1}, orders))
    reserve = space.starts[space.reserve :]
    assert len(reserve) and (reserve @ space.constraints.T >= space.limits).all()
