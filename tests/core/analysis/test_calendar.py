from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from core.analysis import CalendarResult, CalendarSpec, calendar_effects
from core.common import InputError
from core.series import Returns, Selection, Series, adjust_weekends, to_returns
from core.series.dates import weekdays
from tests.core.series.helpers import (
    NEW_YORK,
    TEHRAN,
    codes,
    message,
    noise,
    prices_of,
    read,
    trading_days,
)

NORMAL = CalendarSpec(method={"type": "normal"})
EFFECT = 0.004


@cache
def planted(week=TEHRAN):
    """AR(1)-GARCH returns that gain ``EFFECT`` on the first day of the week."""
    returns, variance = noise(2000, 4, 1.0), 1e-4
    for day in range(2000):
        shock = returns[day] * variance**0.5
        returns[day] = EFFECT * (day % 5 == 4) + (0.3 * returns[day - 1] if day else 0) + shock
        variance = 5e-6 + 0.1 * shock**2 + 0.85 * variance
    series = to_returns(prices_of(returns, week))
    return series, calendar_effects(series, NORMAL)


@pytest.mark.parametrize(
    ("week", "first", "middle"), [(TEHRAN, "saturday", "monday"), (NEW_YORK, "monday", "wednesday")]
)
def test_a_planted_effect_is_found_in_either_trading_week(week, first, middle):
    _, found = planted(week)
    assert (found.trading_week[0], found.base_weekday) == (first, middle)
    assert found.highest_weekday == first
    assert found.kruskal_wallis.rejected and not found.levene.rejected
    assert [fit.model for fit in found.regressions] == ["ols", "ols_lagged", "garch_in_mean"]
    for fit in found.regressions:
        coefficients = {item.name: item for item in fit.coefficients}
        assert middle not in coefficients
        assert abs(coefficients[first].estimate - EFFECT) < 3 * coefficients[first].standard_error
        assert coefficients[first].robust_p_value < 0.001
        assert fit.weekday_effect.rejected
        if fit.model != "ols":
            assert coefficients["ar[1]"].estimate == pytest.approx(0.3, abs=0.06)
    assert {"in_mean", "omega", "alpha[1]", "beta[1]"} <= set(coefficients)
    assert CalendarResult.model_validate_json(found.model_dump_json()).weekdays == found.weekdays


def test_least_squares_gives_differences_of_means():
    returns, found = planted()
    groups = [returns.values[weekdays(returns.dates) == day] for day in (5, 6, 0, 1, 2)]
    means = np.array([group.mean() for group in groups])
    assert_allclose([day.mean for day in found.weekdays], means)
    const, *dummies = found.regressions[0].coefficients
    assert const.estimate == pytest.approx(means[2])
    assert_allclose([item.estimate for item in dummies], np.delete(means - means[2], 2))
    error = np.sqrt(np.mean([group.var(ddof=1) for group in groups]) * 2 / 400)
    assert dummies[0].standard_error == pytest.approx(error)
    assert dummies[3].p_value == pytest.approx(
        2 * stats.t.sf(abs(dummies[3].estimate) / error, 1995)
    )


def test_no_effect_is_found_where_there_is_none():
    found = calendar_effects(to_returns(prices_of(noise(1000, 1))), NORMAL)
    assert not any(fit.weekday_effect.rejected for fit in found.regressions)
    assert not found.kruskal_wallis.rejected


def test_adjustments_are_tested_over_the_same_dates():
    returns, found = planted()
    assert [row.adjustment for row in found.adjustments] == ["none", "drop", "spread", "fill"]
    assert [row.observations for row in found.adjustments] == [2000, 1600, 2800, 2800]
    assert [row.backtest.window for row in found.adjustments] == [1204, 964, 1684, 1684]
    for row in found.adjustments[1:]:
        values = adjust_weekends(returns, row.adjustment).values
        assert row.var == pytest.approx(2.3263479 * values.std(ddof=1) - values.mean())
    assert codes(found.warnings).count("weekend_adjusted") == 3


def test_each_adjusted_series_is_annualised_by_its_own_count():
    # Spreading leaves 4 + 1/3 of a week's 5 units of variance, over 7 days.
    spread = calendar_effects(to_returns(prices_of(noise(3000, 1))), NORMAL).adjustments[2]
    assert spread.periods_per_year == 365
    assert spread.annual_var_change == pytest.approx((13 / 15) ** 0.5 - 1, abs=0.015)
    assert spread.annual_var_change_as_published == pytest.approx((13 / 21) ** 0.5 - 1, abs=0.015)


def test_a_var_that_fails_its_backtest_is_named():
    worsening = to_returns(prices_of(noise(1000) * np.repeat([1, 4], [700, 300])))
    found = calendar_effects(worsening, NORMAL)
    assert not found.adjustments[0].backtest.passed
    assert "No adjustment" in message(found.warnings, "adjusted_var_fails")


def test_a_market_that_never_closes_has_no_adjustments():
    found = calendar_effects(to_returns(prices_of(noise(700), "1111111")), NORMAL)
    assert (len(found.weekdays), found.adjustments) == (7, ())
    assert "no_weekend" in codes(found.warnings)


def test_filler_rows_are_left_out():
    dates = np.union1d(trading_days(600), [np.datetime64("2015-03-27")])
    returns = to_returns(Series(np.exp(np.cumsum(noise(601))), dates=dates))
    found = calendar_effects(returns, NORMAL)
    assert sum(day.observations for day in found.weekdays) == 599
    assert "1 returns fall outside" in message(found.warnings, "off_day_returns")


def test_a_regression_with_no_fit_is_left_out_and_explained():
    found = calendar_effects(to_returns(prices_of(np.tile([1, 2, -3, 4, -5], 40) / 1000)), NORMAL)
    assert found.regressions == ()
    assert codes(found.warnings).count("weekday_regression_failed") == 3


@pytest.mark.parametrize(
    ("returns", "options", "code", "field"),
    [
        (Returns(noise(300)), {}, "dates_needed", "series"),
        (to_returns(prices_of(noise(300), "Wed")), {}, "daily_data_needed", "series"),
        (to_returns(prices_of(noise(59))), {}, "series_too_short", "series"),
        (to_returns(prices_of(noise(300))), {"window": 300}, "window_too_long", "window"),
        (to_returns(prices_of(noise(300))), {"window": 32}, "window_too_short", "window"),
        (
            to_returns(prices_of(noise(300)), Selection(weekend="drop")),
            {},
            "weekend_already_adjusted",
            "series.weekend",
        ),
    ],
)
def test_refusals(returns, options, code, field):
    with pytest.raises(InputError) as refusal:
        calendar_effects(returns, CalendarSpec(**options))
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_tepix_from_1384_to_1390(shared_data):
    tepix = read(shared_data / "market/tepix_daily_spliced.csv", "close")
    found = calendar_effects(to_returns(tepix, Selection(start="1384-01-01", end="1390-12-29")))
    means = {day.weekday: round(day.mean, 6) for day in found.weekdays}
    assert sum(day.observations for day in found.weekdays) == 1688
    assert round(found.kruskal_wallis.statistic, 3) == 14.327
    assert round(found.kruskal_wallis.p_value, 4) == 0.0063
    assert (round(found.levene.statistic, 3), round(found.levene.p_value, 3)) == (1.184, 0.316)
    assert (found.highest_weekday, means["saturday"]) == ("saturday", 0.001376)
    assert (found.lowest_weekday, means["sunday"]) == ("sunday", -0.000237)
    assert len(found.regressions) == 3
