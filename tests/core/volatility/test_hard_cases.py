"""Inputs on which estimators go wrong without saying so."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.common import InputError
from core.volatility import Status, VolatilityModel, fit, roll
from tests.core.volatility.helpers import (
    LAWS,
    TRUTH,
    benchmark,
    codes,
    market,
    model,
    simulated,
    us_index,
)


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        fit(*arguments, **options)
    return caught.value.code, caught.value.field


@pytest.mark.parametrize("factor", [0.01, 10_000])
@pytest.mark.parametrize("kind", TRUTH)
def test_scale_changes_nothing_but_units(kind, factor):
    plain, scaled = (fit(f * simulated(kind), model(kind, "t")) for f in (1, factor))
    for name in ("alpha[1]", "beta[1]", "nu"):
        assert scaled.parameters[name] == pytest.approx(plain.parameters[name], rel=1e-4)
    assert scaled.next_volatility == pytest.approx(factor * plain.next_volatility, rel=1e-5)
    assert scaled.log_likelihood == pytest.approx(plain.log_likelihood - 1500 * np.log(factor))


@pytest.mark.parametrize("factor", [0.01, 10_000])
def test_the_benchmark_at_other_scales(shared_data, factor):
    expected = [-0.00619041 * factor, 0.0107613 * factor**2, 0.153134, 0.805974]
    assert fit(factor * benchmark(shared_data, "dmbp")).estimates == pytest.approx(
        expected, rel=2e-5
    )


def test_a_short_egarch_is_no_worse_than_constant_variance(shared_data):
    returns = benchmark(shared_data, "nikkei")[1800:2050]
    constant = -125 * (np.log(2 * np.pi * returns.var()) + 1)
    assert fit(returns, model("egarch", "t")).log_likelihood > constant


def test_short_egarch_windows_all_forecast_sanely(shared_data):
    returns = benchmark(shared_data, "nikkei")
    ends = np.arange(250, len(returns), 25)
    rolled = roll(returns, model("egarch", "t"), ends - 250, ends)
    ratios = rolled.next_volatility / [returns[end - 250 : end].std() for end in ends]
    assert len(ends) == 160 and 0.2 < ratios.min() < ratios.max() < 5


def test_an_egarch_that_would_be_unstable_is_restricted_and_says_so():
    fitted = fit(us_index()[800:1300], model("egarch"))
    assert fitted.converged and fitted.parameters["alpha[1]"] == pytest.approx(0, abs=1e-9)
    assert "egarch_restricted" in codes(fitted)


def test_tehran_windows_converge_on_the_boundary(shared_data):
    returns = market(shared_data, "tepix")
    ends = np.arange(1000, len(returns), 10)
    rolled = roll(returns, model("gjr", "t", {"ar": 1}), ends - 1000, ends)
    assert not rolled.failed.any()
    assert 0.5 < np.mean(np.abs(rolled.persistence - 1) < 1e-9) < 0.9


def test_a_fit_at_persistence_one_withholds_long_run_figures():
    returns = np.random.default_rng(1).standard_normal(1000) * np.geomspace(0.001, 0.1, 1000)
    fitted = fit(returns)
    assert fitted.converged and fitted.persistence == pytest.approx(1, abs=1e-9)
    assert (fitted.half_life, fitted.long_run_volatility) == (None, None)
    assert {"persistence_at_one", "parameter_on_bound"} <= set(codes(fitted))
    errors = fitted.standard_errors()
    assert errors["alpha[1]"] == pytest.approx(errors["beta[1]"])
    relaxed = fit(returns, VolatilityModel(persistence="relaxed"))
    assert relaxed.persistence > 1 and relaxed.log_likelihood > fitted.log_likelihood
    assert "persistence_at_one" in codes(relaxed)


@pytest.mark.parametrize("law", ["normal", "t"])
@pytest.mark.parametrize(
    ("zeroed", "words"), [(np.arange(500) % 5 < 3, "60.0%"), (np.arange(500) >= 440, "60")]
)
def test_zeros_are_warned_of(zeroed, words, law):
    fitted = fit(np.where(zeroed, 0, simulated()[:500]), model(law=law))
    assert words in next(w.message for w in fitted.warnings if w.code == "many_zeros")
    assert ("volatility_collapsed" in codes(fitted)) == (
        fitted.next_volatility < 0.4 * fitted.residuals.std()
    )


def test_a_limit_that_holds_back_a_stationary_aparch_names_the_way_out():
    generator, power, returns = np.random.default_rng(1), 1.0, []
    for z in generator.standard_normal(3_000):  # δ = 1, α + β = 1.02, and a persistence of 0.97
        returns.append(power * z)
        power = 0.03 + 0.25 * abs(returns[-1]) + 0.77 * power
    held, free = (
        fit(np.array(returns), model("aparch", persistence=p)) for p in ("constrained", "relaxed")
    )
    assert "relaxed" in next(w.message for w in held.warnings if w.code == "persistence_limited")
    assert free.persistence < 1 and free.log_likelihood > held.log_likelihood
    assert "persistence_limited" not in {*codes(free), *codes(fit(simulated(), model("gjr", "t")))}


def test_constant_and_short_series_are_refused_and_shortish_ones_warned_of():
    assert refusal(np.full(300, 0.01)) == ("series_constant", "series")
    assert refusal(simulated()[:13]) == ("series_too_short", "series")
    assert refusal(simulated()[:40], model("aparch", "t", {"ar": 6}))[0] == "series_too_short"
    assert refusal(np.tile([0.01, -0.01], 100), model(mean={"ar": 1}))[0] == "mean_fits_exactly"
    assert "short_series" in codes(fit(simulated()[:100]))
    assert "short_series" not in codes(fit(simulated()[:250]))


def test_a_regressor_is_used_or_refused():
    returns, x = simulated(), np.random.default_rng(0).random(1500)
    holed, arch = np.r_[np.nan, x[1:]], model(engine="arch")
    assert refusal(returns, mean_regressors={"a": holed}) == (
        "value_missing",
        "mean_regressors.a.0",
    )
    assert refusal(returns, mean_regressors={"a": x[1:]}) == (
        "regressor_length",
        "mean_regressors.a",
    )
    twice = {"a": x, "b": 2 * x + 1}
    assert refusal(returns, mean_regressors=twice) == ("regressor_redundant", "mean_regressors.b")
    assert refusal(returns, variance_regressors={"a": 0 * x})[1] == "variance_regressors.a"
    assert refusal(returns, mean_regressors={"a": returns})[0] == "mean_fits_exactly"
    assert refusal(returns, arch, variance_regressors={"a": x})[0] == "not_in_arch"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"variance": {"type": "aparch", "asymmetry": 2}}, "Lower asymmetry"),
        ({"variance": {"type": "cgarch", "garch": 0}}, "short-run component"),
        ({"variance": {"arch": 0}}, "never responds"),
        ({"mean": {"ma": 1}, "engine": "arch"}, "mean.ma"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        VolatilityModel(**settings)


def test_garch_says_that_it_has_no_use_for_asymmetry():
    fitted = fit(simulated(), model("garch", orders=(1, 1, 1)))
    assert fitted.parameters == fit(simulated()).parameters
    assert codes(fitted) == ["asymmetry_unused"]


def test_the_papers_names():
    assert model("tgarch", "t", {"ar": 1}, (1, 1, 2)).label == "AR(1)-GJR(1,1,2)-t"
    assert model("pgarch") == model("aparch")


@given(
    kind=st.sampled_from(list(TRUTH)),
    law=st.sampled_from(LAWS),
    in_mean=st.sampled_from([None, "variance"]),
    ma=st.integers(0, 1),
    length=st.integers(40, 200),
    tails=st.floats(0.3, 30),
    zeros=st.floats(0, 0.9),
    seed=st.integers(0, 1000),
)
def test_any_series_gives_finite_figures_or_a_refusal(
    kind, law, in_mean, ma, length, tails, zeros, seed
):
    generator = np.random.default_rng(seed)
    returns = generator.standard_t(tails, length) * (generator.random(length) > zeros)
    try:
        fitted = fit(returns, model(kind, law, {"in_mean": in_mean, "ma": ma}))
    except InputError as error:
        assert error.code in ("fit_refused", "series_constant")
    else:
        assert np.isfinite([*fitted.estimates, fitted.log_likelihood, fitted.next_volatility]).all()
        assert (fitted.status == Status.OK) != ("fit_doubtful" in codes(fitted))
        assert all(error is None or error > 0 for error in fitted.standard_errors().values())
