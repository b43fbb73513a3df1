import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.signal import lfilter

from core.common import InputError
from core.factors import StressResult, StressSpec, StressTest
from core.factors.stress.joint import rank_models
from core.factors.stress.projection import YearProjection
from core.factors.stress.scenarios import random_years
from core.factors.stress.validation import backtest_models
from core.series import Series
from tests.core.factors.helpers import EGARCH, TRUTH, Z99, changes, codes, economy, monthly, noise

FIXED = {
    "macro": [{"name": "gdp", "lags": 0}, {"name": "usd", "lags": 1}],
    "return_lags": 1,
    "variances": [{"type": "garch"}],
}
RECESSION = {"name": "recession", "changes": {"gdp": -0.2}, "timing": "first"}


def prepared(columns, **fields):
    usual = {"macro": [{"name": "gdp"}, {"name": "usd"}], "random_scenarios": 20, "paths": 1_000}
    spec = StressSpec.model_validate(usual | fields)
    assert StressSpec.model_validate(spec.model_dump(mode="json")) == spec
    market, *macro = (c if isinstance(c, Series) else changes(c) for c in columns)
    return StressTest(market, macro, spec)


def projected(test):
    fit = rank_models(test.panel, test.spec)[0]
    return fit, YearProjection(fit, test.panel, test.spec)


@pytest.fixture(scope="module")
def garch():
    test = prepared(economy(600), **FIXED, paths=200_000)
    return test, *projected(test)


def test_a_simulated_ardl_egarch_gives_back_its_lags_and_coefficients():
    result = prepared(economy(2_400), max_lag=2, window=2_390).run()
    model = result.model
    assert model.label == "ARDL(1,0,1)-EGARCH(1,1,1)-normal"
    estimated = [*model.short_run, *model.variance_parameters, *model.long_run]
    long_run = [0.01 / 0.7, 0.8 / 0.7, 0.2 / 0.7]
    for found, truth in zip(estimated, [*TRUTH.values(), *EGARCH.values(), *long_run], strict=True):
        assert abs(found.estimate - truth) < min(3 * found.standard_error, 0.25 * abs(truth))
    assert [ranked.bic for ranked in result.ranking] == sorted(r.bic for r in result.ranking)
    assert result.long_run_tests.bounds_f.conclusion == "relation"


def weights(fit):
    """What a shock in each quarter adds to the year, through the return's own lag, squared."""
    return np.cumsum(fit.fitted.parameters["x[0:1]"] ** np.arange(4))[::-1] ** 2


def test_the_baseline_adds_the_macro_forecasts_error_to_the_variance(garch):
    _, fit, projection = garch
    baseline, variances = projection.baseline, fit.fitted.forecast(4).variance
    true_error = np.hypot(TRUTH["gdp"] * 0.03, TRUTH["usd"] * 0.08)
    assert baseline.macro_forecast_volatility == pytest.approx(true_error, rel=0.15)
    year = weights(fit) @ variances + baseline.annual_macro_volatility**2
    assert baseline.factor == pytest.approx(Z99 * np.sqrt(year), rel=2e-3)
    added = baseline.macro_forecast_volatility**2
    assert baseline.next_period_factor == pytest.approx(Z99 * np.sqrt(4 * (variances[0] + added)))


def lagged_economy(periods, paths, seed):
    """A monthly ARDL(2,3,1) whose macro variables persist, and move together."""
    shocks = np.random.default_rng(seed).standard_normal((3, paths, periods))
    usd = lfilter([0.05], [1, -0.5], shocks[0])
    cpi = lfilter([0.01], [1, -0.7], 0.6 * shocks[0] + 0.8 * shocks[1])
    driven = lfilter([0, 0.4, 0, 0.3], [1], usd) + lfilter([-0.5, 1.5], [1], cpi)
    return lfilter([1], [1, -0.2, -0.15], driven + 0.03 * shocks[2]), usd, cpi


def test_the_baseline_recovers_the_true_quantile_of_a_year_with_lags():
    years = lagged_economy(12, 100_000, seed=1)[0].sum(axis=1)
    columns = [changes(column[0], 12) for column in lagged_economy(2_400, 1, seed=2)]
    macro = [{"name": "usd", "lags": 3}, {"name": "cpi", "lags": 1}]
    test = prepared(columns, **FIXED | {"macro": macro, "return_lags": 2})
    baseline = projected(test)[1].baseline
    assert baseline.factor == pytest.approx(-np.quantile(years, 0.01), rel=0.04)
    assert baseline.next_period_factor < baseline.factor / 3


def test_the_simulations_error_is_the_spread_between_seeds(garch):
    test, fit, _ = garch
    specs = (test.spec.model_copy(update={"paths": 1_000, "seed": seed}) for seed in range(60))
    years = [YearProjection(fit, test.panel, spec) for spec in specs]
    slump = {0: np.array([-0.3, 0, 0, 0])}
    for found in ([y.baseline for y in years], [y.stress("s", slump) for y in years]):
        spread = np.std([each.factor for each in found], ddof=1)
        assert np.mean([each.standard_error for each in found]) == pytest.approx(spread, rel=0.25)


def test_a_scenario_reaches_the_mean_and_the_variance_as_garch_algebra_says(garch):
    _, fit, projection = garch
    baseline, found = projection.baseline, fit.fitted.parameters
    stressed = projection.stress("s", {0: np.array(baseline.macro["gdp"]) - [0.3, 0, 0, 0]})
    gaps = -0.3 * found["x[1:0]"] * found["x[0:1]"] ** np.arange(4)
    extra = [0.0]
    for gap in gaps[:-1]:
        extra.append(found["alpha[1]"] * gap**2 + fit.fitted.persistence * extra[-1])
    assert stressed.mean_part == pytest.approx(-gaps.sum()) == -stressed.mean_shift
    expected = Z99 * np.sqrt(baseline.annual_volatility**2 + weights(fit) @ extra)
    assert stressed.volatility_part == pytest.approx(expected, rel=3e-3)
    assert stressed.factor == stressed.volatility_part + stressed.mean_part


def test_a_favourable_shift_earns_no_credit_and_the_forecast_itself_is_no_stress(garch):
    projection = garch[2]
    forecast = np.array(projection.baseline.macro["gdp"])
    boom = projection.stress("s", {0: forecast + 0.1})
    assert boom.mean_shift > 0 == boom.mean_part
    assert boom.factor == boom.volatility_part > projection.baseline.factor
    assert projection.stress("s", {0: forecast}).volatility_part == projection.baseline.factor


@pytest.fixture(scope="module")
def egarch():
    return projected(prepared(economy(300), **FIXED | {"variances": [{"type": "egarch"}]}))[1]


@settings(max_examples=40)
@given(st.lists(st.floats(-2, 2), min_size=8, max_size=8))
def test_no_stressed_factor_is_below_its_baseline(egarch, moves):
    paths = dict(enumerate(np.reshape(moves, (2, 4))))
    assert egarch.stress("s", paths).factor >= egarch.baseline.factor


def test_a_scenario_that_calms_the_market_is_held_at_the_baseline(egarch):
    mild = egarch.stress("s", {0: np.array(egarch.baseline.macro["gdp"]) + 0.01})
    assert mild.floored and mild.volatility_part < mild.factor == egarch.baseline.factor


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_sample_size_gives_a_sane_factor(seed):
    market, gdp, usd = economy(72, seed)
    rate = Series(0.15 + noise(72, 0.003, seed).cumsum(), "levels")
    names = [{"name": name} for name in ("gdp", "usd", "cpi", "bank_rate")]
    result = prepared([market, gdp, usd, noise(72, 0.02, seed + 9) + 0.04, rate], macro=names).run()
    assert 0.5 < result.baseline.factor / (Z99 * 2 * market.std()) < 1.5
    assert result.model.parameter_count <= 72 / 4
    assert result.baseline.factor <= result.random.median_factor <= result.choices["random"].factor
    assert result.baseline.factor <= result.factor == result.choices["stagflation"].factor < 2
    assert {"factor_not_validated", "stress_small_sample"} <= set(codes(result))


def test_a_spike_in_a_short_samples_likelihood_is_passed_over_or_warned_of():
    for seed in range(30):
        test = prepared(economy(50, seed), criterion="aic")
        fits = rank_models(test.panel, test.spec)
        best = min(fits, key=lambda fit: fit.fitted.aic)
        if best.erratic:
            break
    assert best.erratic and not fits[0].erratic
    own, gdp, usd = best.structure.lags.orders
    fixed = {
        "macro": [{"name": "gdp", "lags": gdp}, {"name": "usd", "lags": usd}],
        "return_lags": own,
        "variances": [best.structure.model.variance],
    }
    result = prepared(economy(50, seed), **fixed).run()
    assert result.model.erratic and "stress_fit_erratic" in codes(result)


def test_choices_hold_the_baseline_and_each_scenario():
    alm = {"asset_duration": 4, "life": {"liability_duration": 0, "leverage": 0.5}}
    result = prepared(economy(120), **FIXED, scenarios=[RECESSION], alm=alm).run()
    stagflation, recession = result.scenarios
    assert stagflation.macro["usd"] == pytest.approx([np.log(3.5) / 4] * 4)
    assert recession.macro == {"gdp": pytest.approx([np.log(0.8), 0, 0, 0])}
    assert (stagflation.skipped, stagflation.beyond_sample) == (("cpi",), ("usd",))
    assert {"scenario_variable_skipped", "scenario_beyond_sample"} <= set(codes(result))
    assert {name: choice.factor for name, choice in result.choices.items()} == {
        "factor": max(stagflation.factor, recession.factor),
        "baseline": result.baseline.factor,
        "next_period": result.baseline.next_period_factor,
        "stagflation": stagflation.factor,
        "recession": recession.factor,
        "random": result.random.at_confidence.factor,
    }
    assert result.choices["baseline"].life == pytest.approx(2 * result.baseline.factor)
    labels = [row.label for row in result.backtest.rows]
    assert labels == ["ARDL-GARCH", "Normal", "AR(1)-GARCH(1,1)-normal"]
    assert len(result.backtest.leagues) == 1
    assert list(result.simpler_factors) == labels[1:]
    assert result.simpler_factors["Normal"] == pytest.approx(Z99 * 2 * economy(120)[0].std(ddof=1))
    assert StressResult.model_validate_json(result.model_dump_json()).model_dump() == (
        result.model_dump()
    )
    again = prepared(economy(120), **FIXED, select="baseline").run()
    assert again.factor == result.baseline.factor


def test_a_level_is_moved_from_its_last_value():
    market, gdp, _ = economy(80)
    rate = 0.15 + noise(80, 0.003).cumsum()
    rise = {"name": "rise", "changes": {"bank_rate": 0.04}}
    macro = [{"name": "growth"}, {"name": "نرخ سود بانکی"}]
    test = prepared([market, gdp, Series(rate, "levels")], macro=macro, scenarios=[rise])
    result = test.run()
    path = result.scenarios[0].macro["نرخ سود بانکی"]
    assert path == pytest.approx(rate[-1] + np.array([0.01, 0.02, 0.03, 0.04]))
    assert "stagflation" not in result.choices and "scenario_variable_skipped" in codes(result)
    for year in random_years(test.panel, test.spec):
        row = int(np.flatnonzero(gdp == year[0][0])[0])
        assert year[1][0] - rate[-1] == pytest.approx(rate[row] - rate[row - 1])
        assert year[0][1] == gdp[row + 1 if row < 79 else 1]


def test_a_variable_in_the_variance_equation_raises_the_stressed_volatility():
    _, gdp, usd = economy(1_500)
    market = noise(1_500, 1, seed=5) * np.sqrt(0.001 + 0.03 * np.abs(np.roll(usd, 1)))
    macro = [{"name": "gdp", "lags": 0}, {"name": "usd", "lags": 0, "in_variance": True}]
    fit, projection = projected(prepared([market, gdp, usd], **FIXED | {"macro": macro}))
    assert fit.fitted.parameters["variance_x[2]"] == pytest.approx(0.03, rel=0.25)
    stressed = projection.stress("s", {1: np.full(4, 0.5)})
    expected = projection.baseline.annual_volatility**2 + 3 * 0.03 * (0.5 - 0.07)
    assert stressed.volatility_part == pytest.approx(Z99 * np.sqrt(expected), rel=0.15)


@pytest.mark.parametrize("column", range(3))
def test_changing_a_period_never_moves_its_own_forecast_or_an_earlier_one(column):
    def forecasts(columns):
        macro = [{"name": "gdp"}, {"name": "usd", "in_variance": True}]
        test = prepared(columns, macro=macro, window=70)
        result = backtest_models(test.panel, test.spec, lambda done: None)
        return np.array([row.forecasts.var for row in result.rows])

    columns = np.array(economy(82))
    before = forecasts(columns)
    columns[column, 76] += 0.4
    after = forecasts(columns)
    assert np.array_equal(after[:, :7], before[:, :7])
    assert after[0, 7] != before[0, 7]


def test_the_backtest_of_a_true_model_has_about_the_right_exceptions():
    fields = FIXED | {"variances": [{"type": "egarch"}]}
    test = prepared(economy(1_200), **fields, confidence=0.9, window=400)
    own, normal, _ = backtest_models(test.panel, test.spec, lambda done: None).rows
    assert own.observations == 800 and not own.kupiec.rejected
    assert own.losses.quantile < normal.losses.quantile


def test_a_rate_that_stood_still_at_first_only_delays_the_backtest():
    market, gdp, _ = economy(90)
    rate = Series(np.append(np.full(55, 0.15), 0.15 + noise(35, 0.01)), "levels")
    assert prepared([market, gdp, rate]).run().backtest.rows[0].window == 57


MARKET, GDP, USD = economy(72)


@pytest.mark.parametrize(
    ("columns", "fields", "code", "field"),
    [
        (economy(25), {}, "too_many_parameters", "macro"),
        (
            None,
            {"return_lags": 12, "max_lag": 12, "variances": [{"arch": 5}]},
            "too_many_parameters",
            "macro",
        ),
        ([MARKET, GDP, np.full(72, 0.02)], {}, "macro_constant", "macro.1.series"),
        ([MARKET, GDP, 2 * GDP + 0.01], {}, "macro_collinear", "macro.1.series"),
        (
            [MARKET, GDP, np.sign(USD) / 10],
            {"macro": [{"name": "gdp"}, {"name": "usd", "in_variance": True}]},
            "macro_constant",
            "macro.1.in_variance",
        ),
        ([MARKET, MARKET, USD], {}, "macro_collinear", "macro.0.series"),
        (None, {"select": "storm"}, "unknown_scenario", "select"),
        (None, {"window": 70}, "stress_window", "window"),
        (
            None,
            {"scenarios": [RECESSION | {"changes": {"oil": 1}}]},
            "invalid_scenario",
            "scenarios.0.changes",
        ),
        (
            None,
            {"scenarios": [RECESSION | {"changes": {"gdp": -10}}]},
            "invalid_scenario",
            "scenarios.0.changes.gdp",
        ),
    ],
)
def test_refusals_come_before_any_fit(columns, fields, code, field):
    with pytest.raises(InputError) as refusal:
        prepared(columns or [MARKET, GDP, USD], **fields)
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_a_scenario_cannot_take_the_name_of_another_choice():
    with pytest.raises(ValidationError, match="own choices"):
        prepared([MARKET, GDP, USD], scenarios=[RECESSION | {"name": "baseline"}])


@pytest.mark.parametrize(("period", "observations"), [("month", 138), ("quarter", 46)])
def test_irans_monthly_data(shared_data, period, observations):
    columns = [monthly(shared_data, "iran_monthly.csv", column) for column in (1, 2, 3)]
    result = prepared(columns, macro=[{"name": "usd"}, {"name": "cpi"}], period=period).run()
    stagflation = result.scenarios[0]
    assert result.sample.observations == observations
    assert stagflation.skipped == ("gdp",)
    assert stagflation.mean_shift > 0 == stagflation.mean_part
    assert 0.3 < result.baseline.factor <= stagflation.factor < 1.5
