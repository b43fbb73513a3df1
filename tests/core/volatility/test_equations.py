"""The compiled likelihood against the equations written out, and against finite differences."""

import numpy as np
import pytest

from core.volatility import fit
from core.volatility.compiled.likelihood import BACKCAST
from core.volatility.compiled.windows import evaluate
from core.volatility.sample import ScaledSample
from tests.core.volatility.helpers import LAWS, TRUTH, innovations, model, run_equations, simulated

MEANS = [
    {"constant": False},
    {"ar": 2, "trend": True},
    {"ar": 1, "ma": 2, "in_mean": "variance"},
    {"ma": 1, "in_mean": "standard_deviation"},
]


@pytest.mark.parametrize("presample", ["sample", "backcast"])
@pytest.mark.parametrize("mean", MEANS)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", TRUTH)
def test_gradient_matches_finite_differences(kind, law, mean, presample):
    generator = np.random.default_rng(1)
    orders = (2, 0 if kind == "garch" else 2, 3) if "ma" in mean else None
    spec = model(kind, law, mean, orders, presample=presample)
    x, w = generator.random((2, 300))
    sample = ScaledSample.of(
        simulated()[:300], spec, {"x": x}, {"w": w}, np.array([0]), np.array([300])
    )
    window, size = sample.window(), len(sample.space.names)
    window.scalars[BACKCAST] = 0.8
    theta = sample.space.starts[1] + 0.01 * generator.random(size)
    exact, unused = np.empty((2, size))
    assert np.isfinite(evaluate(window, theta, exact))
    differences = [
        (evaluate(window, theta + step, unused) - evaluate(window, theta - step, unused)) / 2e-7
        for step in 1e-7 * np.eye(size)
    ]
    assert exact == pytest.approx(differences, rel=1e-5, abs=1e-5)
    assert size == spec.parameter_count(2)


@pytest.mark.parametrize("kind", TRUTH)
def test_paths_are_those_of_the_equations_in_the_users_units(kind):
    returns, generator = simulated(kind, count=3000), np.random.default_rng(2)
    x, w = 50 * generator.random((2, 3000))
    mean = {"ar": 1, "ma": 1, "trend": True, "in_mean": "variance"}
    spec = model(kind, "t", mean, (2, int(kind != "garch"), 2))
    fitted = fit(returns, spec, {"x": x}, {"w": w})
    _, residuals, variances = run_equations(
        spec, fitted.parameters, returns=returns, x=x, w=w, start=returns.var()
    )
    # The two start differently, and have forgotten it by the end.
    assert fitted.residuals[-100:] == pytest.approx(residuals[-100:], abs=1e-8)
    assert fitted.volatility[-100:] ** 2 == pytest.approx(variances[-100:], rel=1e-6)
    densities = fitted.innovations.density(fitted.standardised_residuals) / fitted.volatility
    assert fitted.log_likelihood == pytest.approx(np.log(densities).sum(), abs=1e-7)


@pytest.mark.parametrize(
    ("kind", "law", "mean", "truth"),
    [
        ("garch", "normal", {"in_mean": "variance"}, {"in_mean": 0.2}),
        ("garch", "ged", {"ar": 1, "ma": 1}, {"ar[1]": 0.6, "ma[1]": -0.3}),
        ("gjr", "skew_t", {"in_mean": "standard_deviation"}, {"in_mean": 0.3}),
        ("egarch", "t", {"trend": True}, {"trend": 2e-5}),
        ("aparch", "t", {"ar": 1}, {"ar[1]": 0.3}),
        ("cgarch", "normal", {}, {}),
        ("cgarch", "t", {"in_mean": "variance"}, {"in_mean": 0.15}),
    ],
)
def test_a_model_recovers_its_own_parameters(kind, law, mean, truth):
    z, shape = innovations(law, 12_000, seed=3)
    x, w = np.random.default_rng(4).random((2, len(z)))
    truth = truth | TRUTH[kind] | shape | {"const": 0.05, "x[x]": 0.4, "variance_x[w]": 0.02}
    spec = model(kind, law, mean)
    fitted = fit(run_equations(spec, truth, z=z, x=x, w=w)[0], spec, {"x": x}, {"w": w})
    assert set(fitted.parameters) == set(truth)
    for kind_of_error in ("hessian", "opg", "robust"):
        errors = fitted.standard_errors(kind_of_error)
        assert all(abs(fitted.parameters[n] - truth[n]) < 3.5 * errors[n] for n in truth)
        assert errors["alpha[1]"] < 0.02 and errors["x[x]"] < 0.05


@pytest.mark.parametrize("kind", ["gjr", "egarch", "aparch"])
def test_standard_errors_match_the_spread_of_the_estimates(kind):
    fits = [
        fit(simulated(kind, "t", 1500, seed), model(kind, "t", {"ar": 1})) for seed in range(40)
    ]
    for name in ("const", "ar[1]", "beta[1]"):
        spread = np.std([fitted.parameters[name] for fitted in fits])
        typical = np.median([fitted.standard_errors()[name] for fitted in fits])
        assert typical == pytest.approx(spread, rel=0.35)


def test_a_larger_model_is_never_worse_than_one_nested_in_it():
    returns = simulated()
    smallest = fit(returns).log_likelihood
    for larger in (
        model("garch", orders=(2, 0, 2)),
        model("gjr"),
        model("cgarch"),
        model("garch", mean={"in_mean": "variance"}),
        model("garch", mean={"ma": 2}),
        model("garch", persistence="relaxed"),
    ):
        assert fit(returns, larger).log_likelihood >= smallest - 1e-7
