"""Published estimates, and arch's likelihood on real series."""

import warnings

import numpy as np
import pytest
from arch import arch_model

from core.volatility import Status, fit, roll
from tests.core.volatility.helpers import LAWS, benchmark, market, model, us_index


def test_garch_of_fiorentini_calzolari_and_panattoni(shared_data):
    fitted = fit(benchmark(shared_data, "dmbp"))
    assert fitted.estimates == pytest.approx([-0.00619041, 0.0107613, 0.153134, 0.805974], rel=2e-5)
    assert fitted.log_likelihood == pytest.approx(-1106.607881, abs=1e-6)
    assert fitted.next_volatility == pytest.approx(0.383396, abs=1e-6)
    for kind, published in {
        "hessian": [0.00846212, 0.00285271, 0.0265228, 0.0335527],
        "opg": [0.00843359, 0.00132298, 0.0139737, 0.0165604],
        "robust": [0.00918935, 0.00649319, 0.0535317, 0.0724614],
    }.items():
        assert list(fitted.standard_errors(kind).values()) == pytest.approx(published, rel=1e-4)


def test_aparch_of_laurent(shared_data):
    fitted = fit(benchmark(shared_data, "nikkei"), model("aparch"))
    published = [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403]
    assert fitted.estimates == pytest.approx(published, abs=5e-5)
    assert fitted.log_likelihood == pytest.approx(-6549.4575, abs=1e-4)


def test_egarch_as_quoted_by_rugarch(shared_data):
    const, *rest = fit(benchmark(shared_data, "dmbp"), model("egarch")).estimates
    assert const == pytest.approx(-0.01168, abs=2e-4)
    assert rest == pytest.approx([-0.12634, 0.33306, -0.03846, 0.91265], rel=5e-3)


def test_arma_gjr_as_quoted_by_rugarch(shared_data):
    fitted = fit(benchmark(shared_data, "alcoa"), model("gjr", "t", {"ar": 1, "ma": 1}))
    _, ar, ma, _, *rest = fitted.estimates
    assert (ar, ma) == pytest.approx((-0.585, 0.640), abs=0.02)
    assert rest == pytest.approx([0.0324, 0.0301, 0.9456, 6.93], rel=0.01)
    assert fitted.log_likelihood == pytest.approx(14002, abs=3)


def by_arch(returns, kind, law, orders):
    p, o, q = orders
    kind, law = kind.replace("gjr", "garch"), law.replace("_", "")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        built = arch_model(returns, mean="AR", lags=1, vol=kind, p=p, o=o, q=q, dist=law)
        return built, built.fit(disp="off", show_warning=False)


SHARED_WITH_ARCH = [
    ("garch", (1, 0, 1)),
    ("garch", (2, 0, 2)),
    ("gjr", (1, 1, 2)),
    ("egarch", (1, 2, 1)),
    ("aparch", (1, 1, 1)),
]


def check_against_arch(returns, kind, orders, law):
    ours = fit(returns, model(kind, law, {"ar": 1}, orders, presample="backcast"))
    built, theirs = by_arch(returns, kind, law, orders)
    assert ours.log_likelihood >= theirs.loglikelihood - 1e-4
    # A higher figure counts only if it is the same function.
    assert built.fix(ours.estimates).loglikelihood == pytest.approx(ours.log_likelihood, abs=1e-5)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("kind", "orders"), SHARED_WITH_ARCH)
def test_never_below_arch_on_a_us_index(kind, orders, law):
    check_against_arch(100 * us_index()[2000:3000], kind, orders, law)


@pytest.mark.parametrize(("name", "law"), [("tepix", "t"), ("nikkei", "ged"), ("dmbp", "skew_t")])
@pytest.mark.parametrize(("kind", "orders"), SHARED_WITH_ARCH)
def test_never_below_arch_on_the_reference_series(shared_data, name, kind, orders, law):
    check_against_arch(100 * market(shared_data, name), kind, orders, law)


@pytest.mark.parametrize("law", ["normal", "skew_t"])
def test_aparch_finds_the_best_cusp(law):
    returns = 100 * us_index()[556:1556]
    ours = fit(returns, model("aparch", law, {"ar": 1}, presample="backcast"))
    assert ours.converged and ours.parameters["delta"] < 1 and "gamma[1]" in ours.on_bound
    assert ours.log_likelihood >= by_arch(returns, "aparch", law, (1, 1, 1))[1].loglikelihood


@pytest.mark.parametrize("kind", ["garch", "gjr", "egarch", "aparch", "cgarch"])
@pytest.mark.parametrize("name", ["tepix", "nikkei", "vniki"])
def test_nearly_every_window_converges(shared_data, name, kind):
    returns = market(shared_data, name)
    ends = np.arange(500, len(returns), 5)
    rolled = roll(returns, model(kind, "t", {"ar": 1}), ends - 500, ends)
    # On a share, an EGARCH can converge and still be set aside for the volatility it forecasts.
    converged = (
        [Status.OK, Status.IMPLAUSIBLE] if (name, kind) == ("vniki", "egarch") else [Status.OK]
    )
    assert np.isin(rolled.status, converged).mean() >= 0.995
