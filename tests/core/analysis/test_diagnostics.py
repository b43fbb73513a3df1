import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller, pacf

from core.analysis import DiagnosticsResult, DiagnosticsSpec, diagnose
from core.common import InputError
from core.series import Returns, to_returns
from tests.core.series.helpers import codes, noise, prices_of, read


def clustered(count, seed=1):
    returns, variance = noise(count, seed, 1.0), 1.0
    for day in range(count):
        returns[day] *= variance**0.5
        variance = 0.05 + 0.25 * returns[day] ** 2 + 0.7 * variance
    return returns / 100


def autocorrelated(count):
    return signal.lfilter([1], [1, -0.4], noise(count, 2))


def advice(values):
    return {item.code: item.methods for item in diagnose(Returns(values)).advice}


def test_statistics_agree_with_their_definitions():
    values = clustered(1000) + autocorrelated(1000) + 0.001
    found = diagnose(to_returns(prices_of(values)))
    centred, skewness, kurtosis = values - values.mean(), stats.skew(values), stats.kurtosis(values)
    assert found.moments.skewness == pytest.approx(skewness)
    assert found.moments.excess_kurtosis == pytest.approx(kurtosis)
    assert found.moments.annual_volatility == pytest.approx(values.std(ddof=1) * 261**0.5)
    assert found.jarque_bera.statistic == pytest.approx(1000 / 6 * (skewness**2 + kurtosis**2 / 4))
    assert found.durbin_watson == pytest.approx((np.diff(values) ** 2).sum() / (centred**2).sum())
    assert found.ljung_box.lags == found.arch_lm.lags == 7
    for test, tested in ((found.ljung_box, values), (found.ljung_box_squared, centred**2)):
        assert_allclose([test.statistic, test.p_value], acorr_ljungbox(tested, [7]).iloc[0])
    assert_allclose(found.correlogram.pacf, pacf(values, 30, "ywm")[1:], atol=1e-12)
    assert found.correlogram.band == pytest.approx(1.959964 / 1000**0.5)
    assert found.adf.statistic == pytest.approx(adfuller(values, result_object=False)[0])
    assert sum(found.histogram.counts) == 1000


def test_arch_lm_with_one_lag_is_n_times_a_squared_correlation():
    values = clustered(500) + 0.01
    squares = (values - values.mean()) ** 2
    found = diagnose(Returns(values), DiagnosticsSpec(lags=1)).arch_lm
    assert found.statistic == pytest.approx(499 * np.corrcoef(squares[1:], squares[:-1])[0, 1] ** 2)


def test_white_noise_is_rejected_about_as_often_as_the_significance():
    spec = DiagnosticsSpec(significance=0.1)
    results = [diagnose(Returns(noise(300, seed)), spec) for seed in range(150)]
    for test in ("jarque_bera", "ljung_box", "ljung_box_squared", "arch_lm"):
        assert 5 <= sum(getattr(result, test).rejected for result in results) <= 25
    assert all(result.phillips_perron.rejected for result in results)


def test_advice_follows_the_findings():
    assert advice(noise(1000, 3)) == {"no_arch_effect": ("ewma",), "normal": ("normal",)}
    assert "garch" in advice(clustered(1000))["arch_effect"]
    assert advice(clustered(1000))["not_normal"] == ("filtered_historical", "garch_evt")
    assert "arch_effect_short" in advice(clustered(240))
    assert "gpd" in advice(np.random.default_rng(1).standard_t(3, 1000) / 100)["not_normal"]
    assert "autocorrelation" in advice(autocorrelated(1000))
    assert "unit_root" in advice(np.cumsum(noise(1000, 1)))
    assert "many_zeros" in advice(np.where(np.arange(500) % 5 < 3, 0, noise(500)))


def test_a_test_says_what_it_means():
    found = diagnose(Returns(autocorrelated(1000))).ljung_box
    assert found.null_hypothesis.en == "The returns are not autocorrelated."
    assert found.conclusion.en.startswith("The returns are autocorrelated")


def test_zeros():
    found = diagnose(Returns(np.append(noise(440), np.zeros(60))))
    assert (found.zeros.share, found.zeros.longest_run) == (0.12, 60)
    assert codes(found.warnings) == ["many_zeros"]


def test_a_long_qq_plot_is_thinned_but_keeps_its_tails():
    values = noise(5000)
    plot = diagnose(Returns(values)).qq_plot
    ordered = np.sort(stats.zscore(values))
    assert len(plot.sample) <= 200
    assert_allclose(plot.sample[:10] + plot.sample[-10:], np.append(ordered[:10], ordered[-10:]))
    assert plot.theoretical[0] == pytest.approx(stats.norm.ppf(0.5 / 5000))


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_no_statistic_depends_on_scale(scale):
    plain, scaled = (diagnose(Returns(factor * clustered(300))) for factor in (1, scale))
    for test in ("jarque_bera", "ljung_box", "arch_lm", "adf", "phillips_perron"):
        assert getattr(scaled, test).statistic == pytest.approx(getattr(plain, test).statistic)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize(
    "values",
    [np.tile([0.01, -0.01], 50), np.eye(12)[-1] / 10, np.eye(40)[0] / 10, np.arange(20) / 100],
)
def test_degenerate_series_are_undecided_rather_than_broken(values):
    found = diagnose(Returns(values))
    assert (found.adf.informative, found.adf.rejected, found.adf.statistic) == (False, False, None)
    assert DiagnosticsResult.model_validate_json(found.model_dump_json()).adf == found.adf


@pytest.mark.parametrize(
    ("values", "lags", "code"),
    [
        (noise(11), None, "series_too_short"),
        (np.full(300, 0.01), None, "series_constant"),
        (noise(100), 26, "too_many_lags"),
    ],
)
def test_refusals(values, lags, code):
    with pytest.raises(InputError) as refusal:
        diagnose(Returns(values), DiagnosticsSpec(lags=lags))
    assert refusal.value.code == code


def test_tepix(shared_data):
    found = diagnose(to_returns(read(shared_data / "market/tepix_daily.csv", "close")))
    assert round(found.correlogram.acf[0], 3) == 0.385
    assert [item.code for item in found.advice] == ["arch_effect", "not_normal", "autocorrelation"]
