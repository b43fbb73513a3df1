from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from core.common import InputError
from core.series import (
    Resampling,
    Returns,
    Selection,
    Series,
    adjust_weekends,
    beta,
    contributions,
    portfolio,
    portfolio_returns,
    resample_returns,
    to_returns,
)
from core.series.selection import as_series
from tests.core.series.helpers import codes, message, noise, prices_of

WEIGHTS = np.array([0.5, 0.3, 0.2])
MARKET = noise(400, seed=9)


def stock(seed, missing=slice(0), loading=1.0):
    series = prices_of(loading * MARKET + noise(400, seed) + 0.001 * seed)
    values, dates = np.delete(series.values, missing), np.delete(series.dates, missing)
    return Series(values, dates=dates, name=f"stock {seed}")


def combine(stocks, weights=WEIGHTS, **options):
    return portfolio_returns([to_returns(series) for series in stocks], weights, **options)


def pandas_returns(stocks):
    """Simple returns, which a portfolio's weights add up."""
    prices = pd.concat([pd.Series(s.values, s.dates) for s in stocks], axis=1, sort=True)
    return prices.ffill().pct_change().iloc[1:]


HALTED = [stock(1, slice(50, 90)), stock(2, slice(80, 83)), stock(3)]
LATE = [stock(1), stock(2, slice(0, 100)), stock(3, slice(0, 30))]


def test_a_halted_stock_stays_at_its_last_price():
    returns, expected = combine(HALTED), pandas_returns(HALTED)
    assert_allclose(returns.values, np.log1p(expected @ WEIGHTS), atol=1e-14)
    assert_array_equal(returns.dates, expected.index)
    assert codes(returns.warnings) == ["long_halt"]
    assert "stock 1 for 59 days to 2015-07-25" in returns.warnings[0].message


def test_weights_are_equal_unless_given():
    expected = np.log1p(pandas_returns(HALTED).mean(axis=1))
    assert_allclose(combine(HALTED, None).values, expected, atol=1e-14)


def test_the_papers_sum_of_log_returns_is_an_option():
    table = np.log1p(pandas_returns(LATE))
    expected = (table.fillna(0) @ WEIGHTS) / (table.notna() @ WEIGHTS)
    returns = combine(LATE, aggregation="log_sum")
    assert_allclose(returns.values, expected.astype(float), atol=1e-14)
    monthly = resample_returns(returns, Resampling(to="month"))
    assert_allclose(sum(w * part.values for w, part in monthly.holdings), monthly.values)


def test_a_short_position_loses_what_the_price_gains_and_can_lose_everything():
    rises = Returns(np.log([1.4, 0.9, 1.0]))
    assert_allclose(np.expm1(portfolio_returns([rises], [-1]).values), [-0.4, 0.1, 0])
    with pytest.raises(InputError, match=r"loses 120% of its value in one period \(return 1\)"):
        portfolio_returns([rises], [-3])
    with pytest.raises(InputError, match="log_sum"):
        portfolio_returns([Returns(np.array([900.0, -400.0]))])


@pytest.mark.parametrize("rule", ["reweight", "cash", "cut"])
def test_before_a_listing(rule):
    table = pandas_returns(LATE)
    expected = {
        "reweight": (table.fillna(0) @ WEIGHTS) / (table.notna() @ WEIGHTS),
        "cash": table.fillna(0) @ WEIGHTS,
        "cut": table.dropna() @ WEIGHTS,
    }[rule]
    returns = combine(LATE, before_listing=rule)
    assert_allclose(returns.values, np.log1p(expected.astype(float)), atol=1e-14)
    assert "stock 2 on 2015-08-08" in message(returns.warnings, "late_listing")


@pytest.mark.parametrize("as_returns", [[0], [1], [0, 1, 2]])
def test_holdings_given_as_returns_make_the_same_portfolio(as_returns):
    stocks = [stock(1, slice(0, 4)), stock(2, slice(0, 99)), stock(3, slice(0, 30))]
    expected = combine(stocks)
    for index in as_returns:
        stocks[index] = as_series(to_returns(stocks[index]))
    assert_array_equal(combine(stocks).dates, expected.dates)
    assert_allclose(combine(stocks).values, expected.values)


def test_a_holding_that_ends_early_is_reported():
    returns = combine([stock(1), stock(2, slice(380, None)), stock(3)])
    assert "stock 2 on 2016-08-31" in message(returns.warnings, "holdings_end_early")


def test_every_holding_has_a_history_that_outlasts_resampling():
    returns = combine([stock(1, slice(50, 90)), stock(2, slice(0, 100)), stock(3)])
    halted, late, whole = resample_returns(returns, Resampling(to="month")).histories
    assert (halted.missed_days, halted.longest_gap, whole.longest_gap) == (40, 59, 3)
    assert (late.first_date_jalali, late.missed_days, late.weight) == ("1394-05-17", 0, 0.3)


def test_a_seldom_traded_share_is_not_taken_for_a_weekly_series():
    thin = stock(2, ~np.isin(np.arange(401) % 25, [0, 1, 11]))
    assert to_returns(thin).frequency == "weekly"
    stocks = [stock(1), thin, stock(3)]
    assert_allclose(combine(stocks).values, np.log1p(pandas_returns(stocks) @ WEIGHTS), atol=1e-14)


def test_holdings_warnings_are_named_and_do_not_flood():
    crashed = prices_of(np.append(noise(100), -0.7))
    warnings = combine([replace(crashed, name=f"S{n}") for n in range(40)], None).warnings
    assert codes(warnings) == ["unadjusted_jump"] * 6
    assert (warnings[1].field, warnings[1].message[:4]) == ("holdings.1.series", "S1: ")
    assert "S39" in warnings[-1].message


@pytest.mark.parametrize(
    "reshape",
    [
        lambda returns: resample_returns(returns, Resampling(to="month")),
        lambda returns: resample_returns(returns, Resampling(to="week", by="mean")),
        lambda returns: adjust_weekends(returns, "fill"),
    ],
)
def test_holdings_still_add_up_after_reshaping(reshape):
    returns = reshape(combine(LATE))
    assert_allclose(
        sum(w * np.expm1(part.values) for w, part in returns.holdings),
        np.expm1(returns.values),
        atol=1e-14,
    )


def test_mixed_frequencies_need_resampling():
    monthly = Resampling(to="month")
    holdings = [to_returns(stock(1)), to_returns(stock(2), Selection(resample=monthly))]
    with pytest.raises(InputError) as refusal:
        portfolio_returns(holdings)
    assert (refusal.value.code, refusal.value.field) == (
        "holdings_not_aligned",
        "holdings.1.series",
    )
    mixed = resample_returns(portfolio_returns(holdings, resampling=monthly), monthly)
    expected = np.logaddexp(
        resample_returns(holdings[0], monthly).values, holdings[1].values
    ) - np.log(2)
    assert_allclose(mixed.values, expected)


def test_weeks_that_end_on_different_days_are_refused():
    with pytest.raises(InputError, match="end on different days"):
        combine([prices_of(noise(60), "Sat"), prices_of(noise(60), "Sun")], None)


def test_undated_holdings_line_up_by_position_or_not_at_all():
    first, second = Returns(noise(50, 1)), Returns(noise(50, 2))
    expected = np.logaddexp(first.values, second.values) - np.log(2)
    assert_allclose(portfolio_returns([first, second]).values, expected)
    with pytest.raises(InputError, match="differ in frequency"):
        portfolio_returns(
            [replace(first, periods_per_year=12), replace(second, periods_per_year=4)]
        )
    for other in (Returns(noise(49)), to_returns(prices_of(noise(50)))):
        with pytest.raises(InputError, match="cannot be lined up"):
            portfolio_returns([first, other])


def test_size_is_limited(monkeypatch):
    monkeypatch.setattr(portfolio, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="more than 1,000"):
        combine(HALTED)


def test_beta_sets_a_halts_return_against_the_markets_over_the_halt():
    market, holding = prices_of(MARKET), stock(1, slice(50, 90), loading=1.5)
    shared = np.diff(np.log(np.delete(market.values, slice(50, 90))))
    expected = stats.linregress(shared, np.diff(np.log(holding.values))).slope
    assert beta(to_returns(holding), to_returns(market)) == pytest.approx(expected)
    with pytest.raises(InputError, match="shares 10"):
        beta(to_returns(stock(1, slice(11, None))), to_returns(market))


def normal_var(returns):
    return 2.326 * returns.std(ddof=1) - returns.mean()


def ewma_var(returns):
    variance = returns.var(ddof=1)
    for value in returns:
        variance = 0.99 * variance + 0.01 * value**2
    return 2.326 * variance**0.5


@pytest.mark.parametrize(
    ("var", "options"), [(normal_var, {"mean_periods": 1}), (ewma_var, {"decay": 0.99})]
)
def test_contributions_are_eulers(var, options):
    table = np.log1p(pandas_returns(HALTED).to_numpy())
    returns = combine(HALTED, aggregation="log_sum")
    steps = 1e-6 * np.eye(3)
    slopes = [(var(table @ (WEIGHTS + h)) - var(table @ (WEIGHTS - h))) / 2e-6 for h in steps]
    parts = contributions(returns, var(returns.values), **options)
    assert_allclose([part.contribution for part in parts], WEIGHTS * slopes, rtol=1e-6)
    assert sum(part.share for part in parts) == pytest.approx(1)
    assert [part.name for part in parts] == ["stock 1", "stock 2", "stock 3"]

    exact = combine(HALTED)
    parts = contributions(exact, var(exact.values), **options)
    assert sum(part.share for part in parts) == pytest.approx(1)
    assert_allclose([part.contribution for part in parts], WEIGHTS * slopes, rtol=0.02)


def test_a_hedge_contributes_less_than_nothing_and_a_single_series_has_no_parts():
    hedged = combine([stock(1), stock(2, loading=-1)], [0.9, 0.1])
    assert contributions(hedged, 0.03)[1].contribution < 0
    assert contributions(to_returns(stock(1)), 0.03) == ()


@pytest.mark.parametrize("period", ["month", "quarter"])
@pytest.mark.parametrize(("own", "other"), [("gregorian", "jalali"), ("jalali", "gregorian")])
def test_a_holding_of_the_other_calendar_goes_to_the_period_it_overlaps_most(period, own, other):
    daily = to_returns(prices_of(noise(2_000), start="2015-01-03"))
    coarse = resample_returns(daily, Resampling(to=period, calendar=own))

    def combined(calendar, holdings=(daily, coarse)):
        resampling = Resampling(to=period, calendar=calendar)
        return resample_returns(portfolio_returns(holdings, resampling=resampling), resampling)

    mixed = combined(other)
    assert_allclose(mixed.holdings[1][1].values[:20], coarse.values[:20], atol=1e-12)
    assert np.abs(mixed.dates[:20] - coarse.dates[:20]).max() < np.timedelta64(16, "D")
    assert f"`{own}`" in message(mixed.warnings, "holdings_calendar")
    assert_allclose(combined(own).values, coarse.values, atol=1e-12)
    for agreed in (combined(own), combined(other, (coarse, coarse))):
        assert "holdings_calendar" not in codes(agreed.warnings)


def with_late_holding(weights, sigmas, days=250, **options):
    early, late = (prices_of(noise(1_500, seed, sigma)) for seed, sigma in enumerate(sigmas))
    late = Series(late.values[-days - 1 :], dates=late.dates[-days - 1 :])
    return combine([early, late], weights, **options)


def stand_in_weights(returns):
    return [warning.weight for warning in returns.warnings if warning.code == "stand_in_risk"]


@pytest.mark.parametrize(
    ("weights", "sigmas", "days", "expected"),
    [
        ([1.5, -0.5], [0.02, 0.02], 250, ["serious"]),
        ([1, -1], [0.02, 0.02], 250, ["serious"]),
        ([0.5, 0.5], [0.0002, 0.02], 250, ["serious"]),
        ([0.5, 0.5], [0.0002, 0.02], 1_100, ["caution"]),
        ([0.5, 0.5], [0.0002, 0.02], 1_450, []),
        ([0.5, 0.5], [0.02, 0.0002], 250, ["caution"]),
        ([0.9, 0.1], [0.02, 0.02], 250, []),
        ([0.5, 0.5], [0.02, 0.02], 5, ["serious"]),
        ([0.95, 0.05], [0.02, 0.02], 5, []),
    ],
)
def test_a_stand_in_is_warned_of_by_how_far_it_misstates_risk(weights, sigmas, days, expected):
    assert stand_in_weights(with_late_holding(weights, sigmas, days)) == expected
    assert not stand_in_weights(with_late_holding(weights, sigmas, days, before_listing="cut"))


def test_the_warning_gives_the_share_of_the_true_volatility():
    # The fund alone has almost no variance, and it stands in for five sixths of the sample.
    said = message(with_late_holding([0.5, 0.5], [0.0002, 0.02]).warnings, "stand_in_risk")
    assert f"{(1 / 6) ** 0.5:.0%}" in said and "`cut`" in said
