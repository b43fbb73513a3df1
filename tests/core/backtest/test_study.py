"""Rolling forecasts: no look-ahead, shared fits, failed windows and the cut into parts."""

import json

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from core import volatility
from core.backtest import (
    BacktestResult,
    BacktestSpec,
    Study,
    backtest,
    blocks,
    rolling_forecasts,
    study,
)
from core.common import InputError, set_threads
from core.series import Returns
from tests.core.var.helpers import (
    ALL_METHODS,
    MU,
    codes,
    column,
    dated,
    estimate,
    garch_path,
    tepix,
)

VALUES = garch_path(420, seed=1, nu=6)[0]
GJR_T = {"mean": {"ar": 1}, "variance": {"type": "gjr"}, "distribution": "t"}


def spec_of(*methods, **settings):
    listed = [{"type": method} if isinstance(method, str) else method for method in methods]
    return BacktestSpec(methods=listed, **{"window": 300, "paths": 1000} | settings)


@pytest.mark.parametrize("expanding", [False, True])
@pytest.mark.parametrize("refit_every", [1, 7])
def test_no_forecast_sees_its_own_period(expanding, refit_every):
    spec = spec_of(*ALL_METHODS, horizon=[1, 5], expanding=expanding, refit_every=refit_every)
    crashed = VALUES[:350].copy()
    crashed[335] = -0.08
    before, after = (rolling_forecasts(dated(values), spec) for values in (VALUES[:350], crashed))
    for old, new in zip(before, after, strict=True):
        period = 35 // old.horizon
        assert np.array_equal(old.var[: period + 1], new.var[: period + 1]), old.label
        assert np.array_equal(old.es[: period + 1], new.es[: period + 1]), old.label
        assert new.returns[period] < old.returns[period]
        assert new.es[-1] != old.es[-1], old.label


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("rule", ["sqrt_time", "root_sum_square", "simulated"])
def test_a_forecast_is_the_estimate_from_its_window(method, rule):
    asked = {"confidence": [0.95, 0.99], "horizon": 10, "horizon_rule": rule, "paths": 1000}
    forecasts = rolling_forecasts(dated(VALUES), spec_of(method, expanding=True, **asked))
    for series, alone in zip(
        forecasts, estimate(VALUES[:410], method, **asked).estimates, strict=True
    ):
        ours = series.var[-1], series.es[-1], series.volatility[-1]
        assert ours == approx((alone.var, alone.es, alone.volatility), rel=2e-3)


@pytest.mark.parametrize("method", ["student_t", "gpd", "filtered_historical", "garch_evt"])
def test_windows_fitted_together_equal_each_fitted_alone(method):
    (series,) = rolling_forecasts(dated(VALUES), spec_of(method))
    alone = [estimate(VALUES[i : i + 300], method).estimates[0].var for i in (0, 57, 119)]
    assert series.var[[0, 57, 119]] == approx(alone, rel=2e-3)


def test_longer_periods_do_not_overlap():
    returns = dated(VALUES[:325])
    ten, three = rolling_forecasts(returns, spec_of("normal", horizon=[10, 3]))
    assert ten.returns == approx([VALUES[300:310].sum(), VALUES[310:320].sum()])
    assert list(ten.dates) == list(returns.dates[[309, 319]])
    assert len(three.returns) == 8
    assert ten.var[1] == approx(estimate(VALUES[10:310], "normal", horizon=10).estimates[0].var)


def test_refitting_seldom_holds_only_optimised_parameters():
    methods = "student_t", "normal", "garch"
    daily = rolling_forecasts(dated(VALUES), spec_of(*methods))
    held = rolling_forecasts(dated(VALUES), spec_of(*methods, refit_every=50))
    assert np.array_equal(held[0].var, daily[0].var[np.arange(120) // 50 * 50])
    assert np.array_equal(held[1].var, daily[1].var)
    assert held[2].var[::50] == approx(daily[2].var[::50], rel=2e-3)
    assert len(set(held[2].var)) == 120


def test_a_model_is_fitted_once_for_all_its_methods_and_levels(monkeypatch):
    fitted, roll = [], volatility.roll

    def counting(values, model, starts, ends, **options):
        fitted.extend(ends)
        return roll(values, model, starts, ends, **options)

    monkeypatch.setattr(volatility, "roll", counting)
    backtest(dated(VALUES), spec_of(*ALL_METHODS, confidence=[0.95, 0.99], horizon=[1, 10]))
    assert sorted(fitted) == list(range(300, 420))


def test_parts_and_threads_do_not_change_the_result(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_WINDOWS", 50)
    monkeypatch.setattr(study, "_PART_SECONDS", 0.01)
    spec = spec_of(*ALL_METHODS, window=[300, 350], horizon=[1, 10, 60], include_forecasts=True)
    whole, reported = Study(dated(VALUES), spec), []
    assert whole.parts >= 4
    parts = [Study(dated(VALUES), spec).compute_part(part) for part in range(whole.parts)]
    set_threads(1)
    try:
        assert whole.combine(parts[::-1]) == whole.run(reported.append)
    finally:
        set_threads(None)
    assert len(reported) > 10 and reported == sorted(reported) and reported[-1] == 1


def test_blocks_join_without_a_seam(monkeypatch):
    spec = spec_of(
        "student_t", "garch", horizon=[2, 60], refit_every=6, horizon_rule="root_sum_square"
    )
    whole = rolling_forecasts(dated(VALUES), spec)
    monkeypatch.setattr(blocks, "_BLOCK_WINDOWS", 1)
    for one, cut in zip(whole, rolling_forecasts(dated(VALUES), spec), strict=True):
        assert cut.var == approx(one.var, rel=2e-3)


def test_a_study_that_would_not_fit_in_memory_is_refused():
    spec = spec_of("filtered_historical", window=10_000, refit_every=10_000)
    with pytest.raises(InputError) as refusal:
        Study(Returns(np.tile(VALUES, 50)), spec)
    assert (refusal.value.code, refusal.value.field) == ("backtest_too_large", "refit_every")


def test_only_a_long_study_is_split():
    returns = dated(garch_path(3500, seed=2)[0])
    assert Study(returns, spec_of("normal", "garch")).parts == 1
    assert 8 <= Study(returns, BacktestSpec(preset="parametric_var")).parts <= 64


def test_rows_follow_the_request_and_survive_storage():
    spec = spec_of("historical", "ewma", confidence=[0.99, 0.9], include_forecasts=True)
    result = backtest(dated(VALUES), spec)
    order = [(row.method.type, row.confidence) for row in result.rows]
    assert order == [("historical", 0.99), ("historical", 0.9), ("ewma", 0.99), ("ewma", 0.9)]
    row = result.rows[1]
    listed = row.forecasts
    assert (listed.dates[0], listed.dates[-1]) == (row.first_date, row.last_date)
    assert listed.returns == tuple(VALUES[300:])
    assert listed.exceptions == tuple(np.flatnonzero(-VALUES[300:] > listed.var))
    assert len(listed.exceptions) == row.exceptions > 0
    assert BacktestResult.model_validate(json.loads(result.model_dump_json())).rows == result.rows


def test_forecasts_of_a_known_model_track_the_truth_and_win():
    values, sigma = garch_path(5000, seed=3)
    spec = spec_of("normal", "garch", window=2000, confidence=0.95, include_forecasts=True)
    result = backtest(Returns(values), spec)
    flat, right = result.rows
    truth = 1.644854 * sigma[2000:-1] - MU
    assert np.abs(right.forecasts.var / truth - 1).mean() < 0.04
    assert right.passed and result.leagues[0].winner == 1
    assert (flat.in_confidence_set, right.in_confidence_set) == (False, True)


@pytest.mark.parametrize("method", ["normal", "student_t", "gpd", "garch", "garch_evt"])
@pytest.mark.filterwarnings("error")
def test_a_halt_is_listed_and_never_gives_a_zero_var(method):
    asked = {"horizon": [1, 2], "horizon_rule": "root_sum_square", "include_forecasts": True}
    values = np.concatenate([VALUES[:200], np.zeros(130), VALUES[200:300]])
    result = backtest(dated(values), spec_of(method, window=120, **asked))
    row = result.rows[0]
    halted = [failed for failed in row.failed_windows if failed.reason == "no_variation"]
    assert [failed.period for failed in halted] == list(range(200, 211))
    assert halted[0].forecast_date == row.forecasts.dates[200]
    assert set(row.forecasts.var[200:211]) == {row.forecasts.var[199]}
    assert {"failed_windows", "many_zeros"} <= codes(result)


def test_a_method_that_never_fits_cannot_pass_or_lead():
    spec = spec_of({"type": "gpd", "threshold": 0.5}, "normal", confidence=0.95)
    result = backtest(dated(VALUES), spec)
    never, normal = result.rows
    assert len(never.failed_windows) == never.observations
    assert never.losses == normal.losses
    assert (never.passed, never.rank, normal.passed) == (False, 2, True)
    assert "method_unreliable" in codes(result)


@pytest.mark.parametrize(
    ("spec", "code", "field"),
    [
        (spec_of("normal", window=420), "window_too_long", "window"),
        (spec_of("normal", horizon=121), "window_too_long", "window"),
        (spec_of("normal", "gpd", window=99), "window_too_short", "window"),
        (
            spec_of("ewma", "gpd", confidence=0.8),
            "level_outside_tail",
            "methods.1.threshold_quantile",
        ),
        (spec_of("monte_carlo", confidence=0.999), "too_few_paths", "paths"),
        (
            spec_of(*["normal"] * 60, confidence=[0.9] * 20, horizon=[1, 2]),
            "backtest_too_large",
            "methods",
        ),
        (
            spec_of(*["normal"] * 60, confidence=[0.9] * 20, window=20, include_forecasts=True),
            "backtest_too_large",
            "include_forecasts",
        ),
    ],
)
def test_impossible_studies_are_refused_before_any_work(spec, code, field):
    with pytest.raises(InputError) as refusal:
        Study(dated(VALUES), spec)
    assert (refusal.value.code, refusal.value.field) == (code, field)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"window": 100}, "at least one method"),
        ({"methods": [{"type": "normal"}]}, "Give `window`"),
        ({"preset": "basel"}, "asset_factors, parametric_var, alm"),
    ],
)
def test_an_incomplete_request_says_what_it_lacks(given, words):
    with pytest.raises(ValidationError, match=words):
        BacktestSpec(**given)


@pytest.mark.parametrize(
    ("preset", "methods", "rows"),
    [("asset_factors", 8, 16), ("parametric_var", 21, 7 * 3 * 3 * 4 * 2), ("alm", 4, 8)],
)
def test_a_preset_is_only_a_request_filled_in(preset, methods, rows):
    spec = BacktestSpec(preset=preset)
    assert len({method.label for method in spec.methods}) == methods
    assert methods * len(spec.confidence) * len(spec.window) * len(spec.horizon) == rows
    assert BacktestSpec.model_validate(spec.model_dump(mode="json")) == spec


@pytest.mark.parametrize(("preset", "rows"), [("asset_factors", 16), ("parametric_var", 168)])
def test_a_request_overrides_its_preset(preset, rows):
    result = backtest(dated(VALUES), BacktestSpec(preset=preset, window=400))
    assert (len(result.rows), {row.window for row in result.rows}) == (rows, {400})


def test_the_alm_preset_works_on_months():
    daily = dated(garch_path(2500, seed=4)[0])
    result = backtest(daily, BacktestSpec(preset="alm"))
    assert [row.observations for row in result.rows] == [22] * 8
    assert {"backtest_low_power", "short_window"} <= codes(result)
    monthly = Returns(VALUES[:90], periods_per_year=12, frequency="monthly")
    assert backtest(monthly, BacktestSpec(preset="alm")).rows[0].observations == 30
    assert "not_resampled" in codes(backtest(Returns(VALUES[:70]), BacktestSpec(preset="alm")))


def test_tepix(shared_data):
    spec = spec_of("normal", "historical", "ewma", window=1000)
    rows = backtest(tepix(shared_data), spec).rows
    assert [(row.exceptions, row.observations) for row in rows] == [
        (76, 2509),
        (51, 2509),
        (32, 2509),
    ]
    assert [row.kupiec.statistic for row in rows] == approx([67.6868, 20.8056, 1.7683], abs=5e-5)


def test_tepix_with_a_gjr_model(shared_data):
    methods = ({"type": "garch", "model": GJR_T | {"presample": p}} for p in ("backcast", "sample"))
    spec = spec_of(*methods, window=1000, refit_every=50)
    as_arch, default = backtest(tepix(shared_data), spec).rows
    assert as_arch.exceptions == 23  # arch's own count
    assert as_arch.passed and default.passed


def test_short_egarch_windows_on_the_nikkei_never_forecast_wildly(shared_data):
    values = column(shared_data / "benchmarks" / "nikkei.csv", "return_pct").astype(float) / 100
    model = {"variance": {"type": "egarch"}, "distribution": "t"}
    spec = spec_of({"type": "garch", "model": model}, "normal", window=250, refit_every=25)
    egarch, normal = rolling_forecasts(Returns(values), spec)
    ratio = egarch.volatility / normal.volatility
    assert ratio[~egarch.failed].min() > 0.1 and ratio.max() < 10
