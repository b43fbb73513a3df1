import numpy as np
import pytest
from scipy.signal import lfilter

from core.factors import RiskFactorSpec, risk_factor
from core.factors.calibration.horizon import by_frequency
from core.factors.calibration.months import MonthEnds
from core.series import Returns, Series, to_returns
from tests.core.factors.helpers import (
    Z99,
    ar_garch,
    codes,
    month_ends,
    noise,
    tepix,
    trading_days,
    undated,
)


def run(returns, method="normal", **fields):
    method = {"type": method} if isinstance(method, str) else method
    return risk_factor(returns, RiskFactorSpec.model_validate({"method": method} | fields))


def test_independent_returns_give_the_same_factor_on_every_basis():
    result = run(undated(noise(2_400, 0.03) + 0.001, 12))
    check = result.horizon_check
    assert check.variance_ratio == pytest.approx(1, abs=0.15)
    for name in ("monthly", "long_run", "simulated", "variance_scaled"):
        assert check.bases[name].factor == pytest.approx(result.factor, rel=0.08)
    assert not {"horizon_disagreement", "variance_ratio_not_one"} & set(codes(result))
    assert (check.daily.factor, check.weekly.factor) == (None, None)


def test_autocorrelation_widens_the_year_as_theory_says():
    ar, size = 0.5, 40_000
    result = run(
        undated(lfilter([1], [1, -ar], noise(size))), window=size - 20, bootstrap_samples=50
    )

    def ratio(periods):
        return 1 + 2 * sum((1 - k / periods) * ar**k for k in range(1, periods))

    check = result.horizon_check
    assert check.autocorrelation == pytest.approx(ar, abs=0.02)
    assert check.variance_ratio == pytest.approx(ratio(250), rel=0.2)
    assert check.weekly.factor / check.daily.factor == pytest.approx(ratio(5) ** 0.5, rel=0.03)
    assert check.monthly.factor / check.daily.factor == pytest.approx(ratio(21) ** 0.5, rel=0.05)
    assert check.monthly.disagrees and check.variance_scaled.disagrees
    assert not check.daily.disagrees
    expected = {"horizon_disagreement", "factor_depends_on_frequency", "variance_ratio_not_one"}
    assert expected <= set(codes(result))


def test_simulated_years_carry_the_models_autocorrelation():
    returns = undated(lfilter([1], [1, -0.5], noise(3_000)))
    method = {"type": "garch", "model": {"mean": {"ar": 1}}}
    check = run(returns, method, window=2_980, bootstrap_samples=50).horizon_check
    assert check.simulated.factor == pytest.approx(Z99 * 0.01 * 250**0.5 / (1 - 0.5), rel=0.08)


def test_the_worst_year_is_found_with_its_dates():
    values, days = np.full(900, 0.001) + noise(900, 1e-5), trading_days(900)
    values[300:550] = -0.002
    result = run(Returns(values, days, 250, "daily"))
    worst = result.horizon_check.worst_year
    assert worst.factor == pytest.approx(0.5) == -result.horizon_check.worst_year_return
    assert (worst.start_date, worst.end_date) == (days[299], days[549])
    assert worst.disagrees and "worst_year_exceeds_factor" in codes(result)


def test_the_range_through_history_is_the_factor_as_it_stood_on_each_date():
    values, days = ar_garch(700)[0], trading_days(700)
    result = run(Returns(values, days, 250, "daily"), "ewma", paths=1_000)
    high = result.horizon_check.history_high
    known = int(np.searchsorted(days, high.end_date))
    assert high.factor == pytest.approx(
        run(undated(values[:known]), "ewma", paths=1_000).factor, rel=1e-3
    )
    long_run = Z99 * np.sqrt(250 * np.mean(values**2))
    assert result.horizon_check.long_run.factor == pytest.approx(long_run)
    assert "factor_depends_on_date" in codes(result)


@pytest.mark.parametrize(("method", "effective"), [("normal", 1_000), ("ewma", 1.94 / 0.06)])
def test_the_bootstrap_interval_is_as_wide_as_normal_theory(method, effective):
    samples = (undated(noise(1_000, seed=seed)) for seed in range(8))
    checks = (run(sample, method, paths=1_000, window=980).horizon_check for sample in samples)
    widths = [np.log(check.bootstrap_high.factor / check.bootstrap_low.factor) for check in checks]
    assert np.mean(widths) == pytest.approx(2 * 1.645 / np.sqrt(2 * effective), rel=0.1)


def test_under_a_year_of_data_withholds_what_it_cannot_give():
    result = run(undated(noise(100)))
    check = result.horizon_check
    assert check.variance_ratio is None and check.worst_year_return is None
    missing = {name for name, basis in check.bases.items() if basis.unavailable}
    assert missing == {"monthly", "variance_scaled", "worst_year"}
    assert not missing & set(result.choices)


def test_dated_returns_are_summed_by_jalali_week():
    values = noise(500)
    weekly = by_frequency(Returns(values, trading_days(500), 261, "daily"), "weekly", 0.99)
    sums = values.reshape(-1, 5).sum(axis=1)
    assert weekly.factor == pytest.approx(Z99 * sums.std(ddof=1) * 52**0.5)


def test_tepix_gives_38_or_68_percent_by_frequency_alone(shared_data):
    result = run(to_returns(tepix(shared_data)), "ewma", paths=1_000, bootstrap_samples=50)
    check = result.horizon_check
    bases = ("daily", "monthly", "history_low", "history_high", "worst_year")
    assert [round(100 * check.bases[name].factor) for name in bases] == [38, 68, 7, 103, 39]
    assert check.autocorrelation == pytest.approx(0.385, abs=5e-4)
    assert check.variance_ratio == pytest.approx(7, abs=0.6)
    assert "factor_depends_on_frequency" in codes(result)


def test_years_simulated_from_egarch_t_on_tepix_stay_finite_and_are_flagged(shared_data):
    model = {"mean": {"ar": 1}, "variance": {"type": "egarch"}, "distribution": "t"}
    returns = to_returns(tepix(shared_data))
    result = run(
        returns,
        {"type": "garch", "model": model},
        refit_every=250,
        bootstrap_samples=50,
        paths=5_000,
    )
    simulated = result.horizon_check.simulated
    assert result.factor < simulated.factor < 1.5
    assert "paths_exploded" in codes(result)


def falling(days):
    """A price that loses 0.001 in log terms every calendar day."""
    ages = (days - days[0]).astype(float)
    return to_returns(Series(np.exp(noise(len(days), 1e-5) - 0.001 * ages), dates=days))


def test_the_worst_year_of_a_thin_share_is_a_year_by_the_calendar():
    # It trades daily for two years, and then on about one day in three.
    kept = (np.arange(1_500) < 500) | (np.random.default_rng(1).random(1_500) < 0.3)
    days = trading_days(1_500)[kept]
    values = noise(len(days), 1e-5) + np.where(np.arange(len(days)) < 500, 0, -0.002)
    worst = run(Returns(values, days, 140, "daily")).horizon_check.worst_year
    busiest = max(((days[500:] >= day) & (days[500:] < day + 365)).sum() for day in days)
    assert worst.factor == pytest.approx(0.002 * busiest, abs=1e-3)
    assert (worst.end_date - worst.start_date).days == 365


def test_missing_months_do_not_stretch_the_worst_year():
    worst = run(falling(np.delete(month_ends(60), [20, 22, 24]))).horizon_check.worst_year
    assert worst.factor == pytest.approx(0.365, abs=0.032)


def test_a_share_that_trades_every_few_weeks_is_still_taken_at_month_ends():
    days = np.datetime64("2010-01-01") + np.cumsum(np.tile([1, 2, 20, 25, 25], 50))
    months = MonthEnds.of(falling(days))
    assert (months.per_year, months.years[-1]) == (12, pytest.approx(10, abs=0.1))
