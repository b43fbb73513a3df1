"""Returns, frequency, cutting, adjustment, resampling and weekends."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from core.common import InputError
from core.series import (
    Resampling,
    Selection,
    Series,
    adjust_weekends,
    describe,
    resample_returns,
    select,
    to_returns,
)
from core.series.dates import date_array, make_date, weekdays
from core.series.frequency import frequency_and_periods
from core.series.weekend import trading_week
from tests.core.series.helpers import (
    NEW_YORK,
    TEHRAN,
    codes,
    days,
    message,
    noise,
    prices_of,
    read,
    trading_days,
)


def refusal(series, **selection):
    with pytest.raises(InputError) as caught:
        to_returns(series, Selection(**selection))
    return caught.value.code, caught.value.field


def month_starts(count):
    return date_array(make_date(1395 + month // 12, month % 12 + 1, 1) for month in range(count))


@pytest.mark.parametrize(
    "series",
    [
        Series(np.array([100, 110, 99.0])),
        Series(np.array([0.1, -0.1]), "simple_returns"),
        Series(np.array([10, -10.0]), "simple_returns", "percent"),
        Series(np.log([1.1, 0.9]), "log_returns"),
        Series(100 * np.log([1.1, 0.9]), "log_returns", "percent"),
    ],
)
def test_every_kind_gives_the_same_log_returns(series):
    assert_allclose(to_returns(series).values, np.log([1.1, 0.9]))


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (trading_days(1306), ("daily", 261)),
        (np.arange("2020-01-01", "2022-01-01", dtype="datetime64[D]"), ("daily", 365)),
        (trading_days(30, "Wed"), ("weekly", 52)),
        (trading_days(60, "Wed")[::2], ("weekly", 26)),
        (month_starts(7), ("monthly", 12)),
        (np.append(month_starts(6), month_starts(6)[-1] + 3), ("monthly", 12)),
        (month_starts(30)[::3], ("quarterly", 4)),
        (month_starts(60)[::12], ("annual", 1)),
    ],
)
def test_frequency_and_periods_a_year(dates, expected):
    assert frequency_and_periods(dates) == expected


def test_a_halt_lowers_the_count_but_not_the_frequency():
    dates = np.delete(trading_days(523), slice(100, 361))
    assert frequency_and_periods(dates) == ("daily", 131)


def test_undated_series_assume_nothing():
    assert frequency_and_periods(None) == (None, None)
    assert frequency_and_periods(None, 12) == ("monthly", 12)
    assert frequency_and_periods(None, 241) == ("daily", 241)


def test_start_and_end_are_inclusive_and_cut_prices():
    series = prices_of(noise(20))
    returns = to_returns(series, Selection(start="1394-01-02", end="2015-03-25"))
    assert_allclose(returns.values, noise(20)[1:4])
    assert returns.start_date == date(2015, 3, 22)
    assert_array_equal(returns.dates, days("2015-03-23", "2015-03-24", "2015-03-25"))


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({"start": "1400-01-01"}, ("empty_selection", "start")),
        ({"end": "1394-01-01"}, ("series_too_short", None)),
        ({"resample": {"to": "quarter"}}, ("series_too_short", "resample")),
    ],
)
def test_selections_that_leave_nothing(selection, expected):
    assert refusal(prices_of(noise(20)), **selection) == expected


@pytest.mark.parametrize(
    "selection", [{"end": "1400-01-01"}, {"resample": {"to": "week"}}, {"weekend": "drop"}]
)
def test_options_that_need_dates(selection):
    assert refusal(Series(np.arange(1.0, 9)), **selection) == ("dates_needed", *selection)


def capital_increase():
    """The shares double on the third day, and the first and last days have no reference price."""
    return Series(
        np.array([100, 102, 52, 53.0]),
        dates=trading_days(4),
        reference_prices=np.array([0, 100, 51, np.nan]),
    )


def test_returns_are_measured_from_the_reference_price():
    adjusted = to_returns(capital_increase())
    assert_allclose(adjusted.values, np.log([1.02, 52 / 51, 53 / 52]))
    assert "2015-03-23 (1394/01/03)" in message(adjusted.warnings, "prices_adjusted")
    raw = to_returns(capital_increase(), Selection(adjust=False))
    assert_allclose(raw.values, np.log([1.02, 52 / 102, 53 / 52]))


def test_adjusted_prices_end_at_the_last_price():
    assert_allclose(select(capital_increase()).values, [50, 51, 52, 53])
    assert_allclose(select(capital_increase(), Selection(adjust=False)).values, [100, 102, 52, 53])


@pytest.mark.parametrize("by", ["last", "mean"])
@pytest.mark.parametrize(("to", "rule"), [("week", "W-SUN"), ("month", "ME"), ("quarter", "QE")])
def test_gregorian_resampling_agrees_with_pandas(to, rule, by):
    series = prices_of(noise(700), NEW_YORK)
    expected = pd.Series(series.values, series.dates).resample(rule).agg(by).to_numpy()
    selection = Selection(resample={"to": to, "by": by, "calendar": "gregorian"})
    assert_allclose(select(series, selection).values, expected)
    assert_allclose(to_returns(series, selection).values, np.diff(np.log(expected)), atol=1e-12)


def test_jalali_months_end_where_the_calendar_says():
    dates = days("2024-03-18", "2024-03-19", "2024-03-20", "2024-04-19", "2024-04-20")
    series = Series(np.array([1, 2, 3, 4, 8.0]), dates=dates)
    monthly = to_returns(series, Selection(resample={"to": "month"}))
    assert_allclose(monthly.values, np.log([2, 2]))
    assert_array_equal(monthly.dates, dates[3:])
    assert (monthly.frequency, monthly.periods_per_year) == ("monthly", 12)


def test_monthly_returns_add_up_to_quarters():
    series = Series(noise(12), "log_returns", dates=month_starts(12))
    quarterly = to_returns(series, Selection(resample={"to": "quarter"}))
    assert_allclose(quarterly.values, noise(12).reshape(4, 3).sum(axis=1))
    assert refusal(series, resample={"to": "week"}) == ("resample_too_fine", "resample.to")


def test_levels_are_resampled_as_they_are_and_have_no_returns():
    rates = Series(np.array([-1, 0, 4, 5, 6, 7.0]), "levels", "percent", month_starts(6))
    quarterly = select(rates, Selection(resample={"to": "quarter", "by": "mean"}))
    assert (quarterly.values.tolist(), quarterly.unit) == ([1, 6], "percent")
    assert describe(rates).periods_per_year == 12
    assert refusal(rates) == ("levels_have_no_returns", "kind")


def test_resampling_warns_of_a_partial_period_and_of_averaging():
    returns = to_returns(prices_of(noise(50)))
    assert codes(resample_returns(returns, Resampling(to="week")).warnings) == ["partial_period"]
    returns = to_returns(prices_of(noise(49)))
    weekly = resample_returns(returns, Resampling(to="week", by="mean"))
    assert codes(weekly.warnings) == ["averaged_prices"]


@pytest.mark.parametrize(
    ("week", "expected", "weekend"),
    [
        (TEHRAN, (5, 6, 0, 1, 2), 2),
        (NEW_YORK, (0, 1, 2, 3, 4), 2),
        ("1111011", (5, 6, 0, 1, 2, 3), 1),
    ],
)
def test_the_trading_week_comes_from_the_dates(week, expected, weekend):
    with_filler = np.union1d(trading_days(200, week), days("2015-04-03"))
    found = trading_week(with_filler)
    assert (found.days, found.weekend_length) == (expected, weekend)


@pytest.mark.parametrize("week", [TEHRAN, NEW_YORK])
@pytest.mark.parametrize(
    ("adjustment", "expected"),
    [
        ("drop", [1, 2, 3, 4, 6]),
        ("spread", [1, 2, 3, 4, 8 / 3, 8 / 3, 8 / 3, 6]),
        ("fill", [1, 2, 3, 4, 4, 4, 8, 6]),
    ],
)
def test_weekend_adjustments_by_hand(week, adjustment, expected):
    series = prices_of(np.array([1, 2, 3, 4, 8, 6]) / 1000, week, periods_per_year=240)
    adjusted = to_returns(series, Selection(weekend=adjustment))
    assert_allclose(1000 * adjusted.values, expected)
    assert adjusted.periods_per_year == 40 * len(expected)
    assert "weekend_adjusted" in codes(adjusted.warnings)


@given(st.sets(st.integers(0, 199), max_size=30), st.sets(st.integers(0, 270), max_size=6))
def test_spreading_keeps_the_total_return_whatever_the_holidays(holidays, fillers):
    dates = np.delete(trading_days(200), list(holidays))
    dates = np.union1d(dates, dates[0] + np.array(list(fillers), dtype=int))
    returns = to_returns(Series(np.exp(np.cumsum(noise(len(dates)))), dates=dates))
    spread = adjust_weekends(returns, "spread")
    assert spread.values.sum() == pytest.approx(returns.values.sum(), abs=1e-12)
    assert (np.diff(spread.dates).astype(int) > 0).all()
    assert set(weekdays(np.setdiff1d(spread.dates, returns.dates))) == {3, 4}


def test_weekends_need_daily_data_with_a_weekend():
    assert refusal(prices_of(noise(30), "1111111"), weekend="drop")[0] == "no_weekend"
    assert refusal(prices_of(noise(30), "Wed"), weekend="drop")[0] == "daily_data_needed"


def test_tepix_has_241_days_a_year_and_nothing_to_warn_of(shared_data):
    profile = describe(read(shared_data / "market/tepix_daily.csv", "close"))
    assert (profile.observations, profile.frequency, profile.periods_per_year) == (
        3510,
        "daily",
        241,
    )
    assert (profile.first_date_jalali, profile.warnings) == ("1387-09-14", ())


def test_tepix_jalali_monthly_means(shared_data):
    tepix = read(shared_data / "market/tepix_daily.csv", "close")
    returns = to_returns(tepix, Selection(end="1397-09-30", resample={"to": "month", "by": "mean"}))
    deviation = returns.values.std(ddof=1)
    assert len(returns) == 120
    assert round(returns.values.mean(), 7) == 0.0241756
    assert round(np.median(returns.values), 6) == 0.017607
    assert round(deviation, 7) == 0.0566799
    assert round(2.3263479 * deviation * returns.periods_per_year**0.5, 6) == 0.456766


def test_foolad_adjusts_to_the_exchanges_own_series(shared_data):
    raw = read(shared_data / "stocks/foolad_unadjusted.csv", "PClosing", "PriceYesterday", "DEven")
    published = read(shared_data / "stocks/foolad_adjusted.csv", "PClosing", date="DEven")
    ours, unadjusted = to_returns(raw), to_returns(raw, Selection(adjust=False))
    theirs = to_returns(published)
    shared = np.isin(ours.dates, theirs.dates)
    assert_allclose(ours.values[shared], theirs.values, atol=0.0004)
    assert round(ours.values[shared].std(ddof=1), 5) == 0.02086
    assert round(unadjusted.values[shared].std(ddof=1), 5) == 0.03055
    assert "unadjusted_jump" in codes(unadjusted.warnings)
