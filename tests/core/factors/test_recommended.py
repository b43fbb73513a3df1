"""The through-the-cycle factor, the advice for each type of series, and the year's record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf

from benchmarks import one_year
from benchmarks.tehran import read_shares
from core.common import InputError
from core.factors import RiskFactorSpec, RulebookFactor, risk_factor
from core.factors.calibration.cycle import cycle_factor
from core.factors.calibration.months import MonthEnds
from core.factors.calibration.recommendation import judge_type
from core.series import Returns, Selection, Series, portfolio_returns, to_jalali, to_returns
from core.series.dates import period_numbers
from tests.core.factors.helpers import Z99, codes, month_ends, noise, trading_days, undated
from tests.core.series.helpers import read

MONTHLY = lfilter([1], [1, -0.3], noise(120, 0.07))
RULEBOOK = RulebookFactor(id="r", version="1", asset="equities", factor=0.283)


def run(returns, rulebook=None, **fields):
    quick = {"method": {"type": "normal"}, "bootstrap_samples": 50, "paths": 2_000}
    return risk_factor(returns, RiskFactorSpec.model_validate(quick | fields), rulebook)


def own(values, per_year=12):
    """The spread of a year's sum, from the covariance matrix of an AR(1)."""
    lags = np.abs(np.subtract.outer(np.arange(per_year), np.arange(per_year)))
    return values.std(ddof=1) * np.sqrt((max(acf(values, nlags=1)[1], 0) ** lags).sum())


def blended(volatility, multiple=2.7, prior=0.3):
    return 1 - np.exp(-multiple * (volatility + prior) / 2)


def factor_of(returns, confidence=0.99):
    return cycle_factor(returns, MonthEnds.of(returns), 0.3, confidence)


def daily(count, seed=1, **fields):
    prices = 1000 * np.exp(np.cumsum(noise(count, 0.015, seed)))
    return Series(prices, dates=trading_days(count), **fields)


@pytest.mark.parametrize(
    ("confidence", "k"), [(0.95, 1.3), (0.975, 1.8), (0.99, 2.7), (0.995, 3.5)]
)
def test_the_blend_at_each_tested_confidence(confidence, k):
    assert factor_of(undated(MONTHLY, 12), confidence) == approx(blended(own(MONTHLY), k))


def test_it_rises_smoothly_between_them_and_is_refused_or_warned_of_beyond():
    returns = undated(MONTHLY, 12)
    steps = np.diff([factor_of(returns, level) for level in np.linspace(0.95, 0.995, 46)])
    assert 0 < steps.min() < steps.max() < 0.03
    for level, k in ((0.9, 1.3 * 1.28155 / 1.64485), (0.999, 3.5 + 0.8 * 0.51440 / 0.24948)):
        with pytest.raises(InputError, match=r"from 95% to 99\.5%"):
            run(returns, basis="through_the_cycle", confidence=level)
        result = run(returns, basis="recommended", confidence=level)
        assert result.basis == "through_the_cycle" and "factor_extrapolated" in codes(result)
        assert result.factor == approx(blended(own(MONTHLY), k), abs=1e-5)
    assert "factor_extrapolated" not in codes(run(returns, basis="recommended", confidence=0.995))


@pytest.mark.parametrize("series_type", ["index", "share", "property", "other"])
@pytest.mark.parametrize("sd", [0.02, 0.2])
def test_the_recommended_factor_rises_with_the_confidence(series_type, sd):
    returns, levels = undated(noise(120, sd), 12), (0.8, 0.949, 0.95, 0.995, 0.996, 0.9999)
    advised = [run(returns, confidence=c, series_type=series_type).recommended for c in levels]
    assert np.diff([each.factor for each in advised]).min() > 0


def test_daily_prices_are_taken_at_jalali_month_ends_and_a_halt_keeps_its_months():
    whole, halt = daily(1_600), slice(500, 580)
    series = Series(np.delete(whole.values, halt), dates=np.delete(whole.dates, halt))
    by_day = pd.Series(series.values, series.dates).asfreq("D").ffill()
    closes = by_day.groupby([to_jalali(day.date())[:7] for day in by_day.index]).last()
    assert factor_of(to_returns(series)) == approx(blended(own(np.diff(np.log(closes)))))


def test_quarters_make_a_year_of_four_and_mean_reversion_earns_no_credit():
    values = lfilter([1], [1, 0.4], noise(40, 0.1))
    returns = to_returns(Series(values, "log_returns", dates=month_ends(40, every=3)))
    assert factor_of(returns) == approx(blended(2 * values.std(ddof=1)))


def test_a_short_history_can_raise_the_factor_but_not_lower_it():
    calm, wild = noise(30, 0.02), noise(30, 0.2)
    advised = run(undated(calm, 12)).recommended
    assert advised.factor == approx(blended(0.3)) and "only 2.5 years" in advised.reason.en
    assert factor_of(undated(wild, 12)) == approx(blended(own(wild)))
    assert factor_of(undated(noise(100, 0.04))) == approx(blended(0.04 * 250**0.5))


def test_the_default_stays_the_papers_rule_and_is_warned_of_when_far_off():
    values = noise(120, 0.04)
    result, advised = run(undated(values, 12)), run(undated(values, 12), basis="recommended")
    assert (result.basis, result.factor) == ("next_period", approx(Z99 * 0.04 * 12**0.5))
    assert result.recommended == advised.recommended
    assert (advised.basis, advised.factor) == ("through_the_cycle", approx(blended(own(values))))
    assert advised.fall_in_value == advised.factor == result.choices["recommended"].factor
    assert "factor_far_from_recommended" in set(codes(result)) - set(codes(advised))
    assert "factor_far_from_recommended" not in codes(run(undated(noise(120, 0.07), 12)))


def test_a_blend_is_set_against_the_worst_year_as_a_fall_in_value():
    values = noise(360, 0.05) + 0.01
    values[99:113] = [0.1, *[-0.05] * 12, 0.1]  # 60% in log return, but a fall of 45%
    assert "worst_year_exceeds_factor" not in codes(run(undated(values, 12), basis="recommended"))
    values[100:112] = -0.15
    assert "worst_year_exceeds_factor" in codes(run(undated(values, 12), basis="recommended"))


def test_a_share_property_and_other_assets_each_get_their_own_advice():
    returns = undated(MONTHLY, 12)
    share = run(returns, series_type="share", basis="through_the_cycle")
    assert share.recommended.basis == "single_share" and "factor_prior_unsuited" in codes(share)
    assert share.recommended.factor == approx(blended(own(MONTHLY), prior=0.45))
    assert "`series_type`" not in share.recommended.reason.en

    house = run(returns, RULEBOOK.model_copy(update={"asset": "real_estate"}))
    assert (house.recommended.basis, house.recommended.factor) == ("next_period", house.factor)
    assert "taken to be property" in house.recommended.reason.en
    stale = undated(np.append(MONTHLY, np.zeros(80)), 12)
    assert (
        run(stale, series_type="property", method={"type": "ewma"}).recommended.basis == "monthly"
    )
    assert run(returns, series_type="other").recommended.basis == "monthly"


def test_the_type_is_told_from_the_data():
    def judged(returns):
        return judge_type(returns, MonthEnds.of(returns))

    index = daily(400)
    shares = [
        to_returns(daily(400, n, reference_prices=np.roll(daily(400, n).values, 1)))
        for n in range(6)
    ]
    stale = np.delete(np.repeat(index.values[::2], 2), slice(100, 130))
    halted = Series(stale, dates=np.delete(index.dates, slice(100, 130)))
    assert judged(to_returns(index)) == judged(portfolio_returns(shares)) == "index"
    assert judged(shares[0]) == judged(to_returns(halted)) == "share"
    assert judged(portfolio_returns(shares, [0.75] + [0.05] * 5)) == "share"
    assert judged(portfolio_returns(shares[:2], [1.5, -0.5])) == "other"
    assert judged(undated(0.015 + noise(60, 0.001), 12)) == "other"


def test_the_record_holds_what_a_run_would_have_given_on_each_date():
    series = daily(1_700)
    record = run(to_returns(series), window=500).year_record
    for row in (0, 40):
        past = to_returns(series, Selection(end=record.dates[row]))
        check = run(replace(past, periods_per_year=261)).horizon_check
        for name in ("through_the_cycle", "daily", "monthly"):
            assert record.bases[name].factors[row] == approx(check.bases[name].factor)
        rule = Z99 * past.values[-500:].std(ddof=1) * 261**0.5
        assert record.bases["next_period"].factors[row] == approx(rule)
        then, later = (
            series.values[series.dates == np.datetime64(record.dates[at])] for at in (row, row + 12)
        )
        assert record.falls[row] == approx(1 - later[0] / then[0])
    # The last month is not over, so thirteen month ends have no whole year after them.
    assert [fall is None for fall in record.falls[-14:]] == [False] + [True] * 13


def test_the_record_counts_overlapping_years_once():
    values = noise(180, 0.002)
    values[60] = -0.5
    once = run(undated(values, 12), RULEBOOK).year_record
    assert (once.rulebook.tested, once.rulebook.exceeded, once.independent_years) == (145, 12, 13)
    assert once.rulebook.verdict == "too_short"
    assert once.worst_fall == approx(1 - np.exp(-0.5), abs=0.02)

    values[120] = -0.5
    twice = run(undated(values, 12), RULEBOOK, basis="monthly")
    assert twice.year_record.bases["monthly"].verdict == "failed"
    assert "factor_failed_year_record" in codes(twice)
    assert twice.year_record.bases["through_the_cycle"].verdict == "too_short"
    assert run(Returns(values[:35], periods_per_year=12)).year_record is None


@pytest.mark.parametrize(
    ("name", "end", "expected"),
    [
        ("tepix_daily", None, 0.617404),
        ("tepix_daily", "2022-12-31", 0.620540),
        ("tepix_daily_spliced", None, 0.590865),
    ],
)
def test_tepix_against_figures_computed_separately(shared_data, name, end, expected):
    series = read(shared_data / f"market/{name}.csv", "close")
    assert factor_of(to_returns(series, Selection(end=end))) == approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("folder", "exceeded", "mean", "loss"),
    [("daily", 0.010, 0.571, 8.3), ("monthly", 0.008, 0.547, 6.9)],
)
def test_the_worlds_markets_give_the_figures_of_a_separate_study(
    shared_data, folder, exceeded, mean, loss
):
    table = one_year.seasoned(
        one_year.month_ends(one_year.read_markets(shared_data / "world" / folder))
    )
    factors = table.through_the_cycle
    assert round((table.fall > factors).mean(), 3) <= exceeded
    assert round(one_year.losses(table, factors).mean(), 1) <= loss
    assert factors.mean() == approx(mean, abs=0.003)


def test_tehran_shares_exceed_their_own_blend_in_under_one_year_in_a_hundred(shared_data):
    table = one_year.month_ends(read_shares(shared_data))
    table = table[table.years >= 2]
    assert (
        (table.fall > table.single_share).mean()
        < 0.01
        < (table.fall > table.through_the_cycle).mean()
    )


def priced(values, referenced=False):
    prices = 10_000 * np.exp(np.append(0, np.cumsum(values)))
    references = np.append(prices[0], prices[:-1]) if referenced else None
    return to_returns(Series(prices, dates=trading_days(len(prices)), reference_prices=references))


@pytest.mark.parametrize("referenced", [False, True])
@pytest.mark.parametrize("count", [100, 200, 1_600])
def test_a_bond_fund_is_neither_a_share_nor_an_index(count, referenced):
    returns = priced(0.0008 + noise(count, 0.0003), referenced)
    result = run(returns, basis="recommended")
    assert result.recommended.series_type == "other"
    assert result.factor == run(returns, series_type="other").recommended.factor < Z99 * 0.01
    assert "factor_not_traded" not in codes(result)


def test_a_bond_fund_does_not_make_a_portfolio_one_of_few_shares():
    fund, index = priced(0.0008 + noise(600, 0.0003), True), priced(noise(600, 0.015, 2))
    mixed = portfolio_returns([fund, index])
    assert judge_type(mixed, MonthEnds.of(mixed)) == "index"


@pytest.mark.parametrize("drift", [-0.001, 0, 0.04])
def test_a_share_that_waits_in_a_queue_is_no_bond_fund(drift):
    returns = priced(drift + noise(300, 0.0003), referenced=True)
    assert judge_type(returns, MonthEnds.of(returns)) == "share"


@pytest.mark.parametrize(("traded", "tick"), [(15, 0), (15, 1e-5), (100, 0), (1_200, 0)])
def test_a_frozen_share_gets_no_low_factor_in_silence(traded, tick):
    returns = priced(np.append(noise(traded, 0.025), noise(2_500 - traded, tick)))
    result = run(returns, basis="recommended")
    assert result.basis == "single_share" and result.factor > 0.45
    for each in (result, run(returns, basis="recommended", series_type="other")):
        assert ("factor_not_traded", "serious") in [(w.code, w.weight) for w in each.warnings]


def test_a_price_that_is_published_once_a_quarter_is_not_frozen():
    values = np.zeros(120)
    values[::3] = 0.05 + noise(40, 0.02)
    assert "factor_not_traded" not in codes(run(undated(values, 12)))


def test_a_thin_share_that_creeps_up_is_not_taken_for_a_bond_fund_in_silence():
    values = np.where(noise(400) > 0, 0.001, 0)
    assert run(priced(values, referenced=True)).recommended.series_type == "share"
    assert "factor_not_traded" in codes(run(priced(values), basis="recommended"))
    assert "factor_not_traded" not in codes(run(priced(values), series_type="other"))


def test_a_fund_that_returns_to_par_each_month_is_not_frozen():
    days = np.arange("2018-03-21", "2023-03-21", dtype="datetime64[D]")
    months = period_numbers(days, "month")
    accrued = np.arange(len(days)) - np.searchsorted(months, months)
    last_day = np.append(np.diff(months) > 0, True)
    prices = np.where(last_day, 1, 1 + 0.0005 * (1 + accrued))
    result = run(to_returns(Series(prices, dates=days)), basis="recommended")
    assert result.recommended.series_type == "other" and "factor_not_traded" not in codes(result)
