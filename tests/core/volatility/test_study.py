"""What a request for a fit reports."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from core.common import InputError
from core.series import Returns
from core.volatility import FitResult, FitSpec, fit, fit_volatility
from tests.core.volatility.helpers import codes, model, simulated


def study(values=None, **spec):
    return fit_volatility(Returns(simulated() if values is None else values), FitSpec(**spec))


def test_criteria_p_values_and_eviews_forms():
    result = study(simulated("egarch"), model=model("egarch", "t", {"ar": 1}))
    p, n, deviance = result.parameters, 1499, -2 * result.log_likelihood
    assert result.observations == len(result.path.volatility) == n
    penalties = 7 * np.array([2, np.log(n), 2 * np.log(np.log(n))])
    assert [result.aic, result.bic, result.hq] == pytest.approx(deviance + penalties)
    assert result.eviews.bic == pytest.approx(result.bic / n)
    assert result.eviews.const == pytest.approx(p["const"] / (1 - p["ar[1]"]))
    assert result.eviews.omega == pytest.approx(p["omega"] - 0.7978845608 * p["alpha[1]"])
    score = p["const"] / result.standard_errors.opg["const"]
    assert result.p_values.opg["const"] == pytest.approx(2 * stats.norm.sf(abs(score)))
    assert [step.approximate for step in result.forecast[:2]] == [False, True]
    assert FitResult.model_validate_json(result.model_dump_json()).forecast == result.forecast


def test_diagnostics_match_statsmodels_and_find_what_a_model_misses():
    result = study(model=model("gjr", "t", {"ar": 1}))
    z, found = np.divide(result.path.residuals, result.path.volatility), result.diagnostics
    ljung_box = acorr_ljungbox(z, [found.lags], model_df=1)
    assert found.ljung_box.p_value == pytest.approx(ljung_box["lb_pvalue"].item())
    arch_lm = het_arch(z, nlags=found.lags, result_object=True)
    assert found.arch_lm.p_value == pytest.approx(arch_lm.lmpval)
    assert not found.sign_bias.rejected and found.jarque_bera.rejected
    poor = study(simulated(count=8000), model=model(orders=(1, 0, 0))).diagnostics
    assert poor.ljung_box.rejected and poor.ljung_box_squared.rejected and poor.arch_lm.rejected
    assert study(simulated(count=8000), model=model(mean={"ar": 1})).diagnostics.sign_bias.rejected


def test_selection_finds_the_true_model_and_ranks_all_on_one_sample():
    returns = simulated(count=3000)
    search = {"types": ["garch", "tgarch"], "distributions": ["normal", "t"], "ar": [0, 1, 2]}
    result = study(returns, select=search | {"arch": [1]})
    assert result.label == result.ranking[0].label == "AR(1)-GJR(1,1,1)-t"
    assert [entry.rank for entry in result.ranking] == list(range(1, 25))
    assert (np.diff([entry.bic for entry in result.ranking]) >= 0).all()
    plainest = next(entry for entry in result.ranking if entry.model == model())
    assert plainest.log_likelihood == pytest.approx(fit(returns[2:]).log_likelihood)


def test_a_candidate_that_cannot_be_fitted_is_listed_with_its_reason():
    search = {"types": ["garch"], "distributions": ["t"], "arch": [1], "garch": [1], "ma": [0, 12]}
    last = study(simulated()[:45], select=search).ranking[-1]
    assert (last.rank, last.label) == (None, "ARMA(1,12)-GARCH(1,1)-t") and "45" in last.failure.en


@pytest.mark.parametrize("engine", ["native", "arch"])
@pytest.mark.parametrize("spec", [("gjr", "t", {"ar": 1}), ("egarch", "ged", {"in_mean": "sd"})])
def test_the_cross_check_refits_with_the_other_engine(spec, engine):
    result = study(model=model(*spec, engine=engine), cross_check=True)
    check = result.cross_check
    assert check.agrees and check.engine != engine
    assert 0 < abs(check.log_likelihood_difference) < 0.05
    difference = result.parameters["beta[1]"] - check.parameters["beta[1]"]
    assert check.parameter_differences["beta[1]"] == difference


def test_simulated_quantiles_at_one_step_are_the_laws():
    wanted = {"horizons": [1, 20], "paths": 200_000, "confidence": [0.99]}
    result = study(simulation=wanted)
    low, middle, _ = result.simulation.horizons[0].quantiles
    expected = result.next_mean - 2.326348 * result.next_volatility
    assert (low.probability, middle.probability) == (0.01, 0.5)
    assert low.cumulative_return == pytest.approx(expected, rel=0.01)
    resampled = study(simulation=wanted | {"innovations": "bootstrap"}).simulation
    z = np.divide(result.path.residuals, result.path.volatility)
    expected = result.next_mean + np.quantile(z, 0.01) * result.next_volatility
    assert resampled.horizons[0].quantiles[0].cumulative_return == pytest.approx(expected, rel=0.03)


def test_regressors_reach_the_forecast_or_are_said_to_be_held():
    busy = np.arange(1500) % 5 == 0
    returns = simulated() * (1 + busy) + 0.01 * busy
    columns = {"busy": busy.astype(float).tolist()}
    spec = {"model": model("egarch"), "mean_regressors": columns, "variance_regressors": columns}
    assert "regressors_held" in codes(study(returns, **spec))
    calm, lively = (study(returns, **spec, horizon=1, future={"busy": [x]}) for x in (0, 1))
    assert "regressors_held" not in codes(calm)
    assert lively.next_mean - calm.next_mean == pytest.approx(calm.parameters["x[busy]"])
    effect = np.exp(calm.parameters["variance_x[busy]"] / 2)
    assert lively.next_volatility / calm.next_volatility == pytest.approx(effect)
    with pytest.raises(InputError, match="negative"):
        study(returns, variance_regressors=columns, horizon=1, future={"busy": [-100]})


def test_a_simulation_too_large_to_hold_is_refused():
    with pytest.raises(InputError, match="20,000,000"):
        study(simulation={"paths": 10**7, "horizons": [1, 2, 3]})
