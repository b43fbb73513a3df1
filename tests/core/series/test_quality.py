"""Slips of kind and unit, and faults in prices, each named; and silence on a clean series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.common import InputError
from core.series import Series, describe, to_returns
from core.series.checks import require_variation
from tests.core.series.helpers import codes, days, message, noise, prices_of, trading_days

WALK = prices_of(noise(500))


def warnings_of(series):
    return to_returns(series).warnings


def with_returns(**changes):
    returns = noise(500)
    for row, value in changes.items():
        returns[int(row.removeprefix("day"))] = value
    return prices_of(returns)


@pytest.mark.parametrize("seed", range(20))
def test_clean_heavy_tailed_prices_raise_no_alarm(seed):
    returns = 0.01 * np.random.default_rng(seed).standard_t(5, 2000)
    assert describe(prices_of(returns)).warnings == ()
    assert warnings_of(Series(100 * returns, "log_returns", "percent")) == ()


@pytest.mark.parametrize(
    ("series", "code", "field"),
    [
        (Series(noise(300)), "returns_as_prices", "kind"),
        (replace(WALK, kind="log_returns"), "prices_as_returns", "kind"),
        (replace(WALK, kind="simple_returns", unit="percent"), "prices_as_returns", "kind"),
        (Series(np.array([5, 6, 0, 7.0])), "price_not_above_zero", "values.2"),
        (Series(np.array([0.5, -1.2]), "simple_returns"), "impossible_return", "values.1"),
        (Series(np.array([0.5, 1e200]), "log_returns"), "series_value_too_large", "values.1"),
        (Series(np.array([1, np.nan])), "series_value_too_large", "values.1"),
        (Series(np.ones(3), dates=trading_days(2)), "series_lengths_differ", "dates"),
        (
            Series(np.ones(2), dates=days("2020-01-01", "2020-01-01")),
            "dates_out_of_order",
            "dates.1",
        ),
    ],
)
def test_refusals(series, code, field):
    for use in (to_returns, describe):
        with pytest.raises(InputError) as refusal:
            use(series)
        assert (refusal.value.code, refusal.value.field) == (code, field)


@pytest.mark.parametrize(
    ("series", "code"),
    [
        (Series(100 * noise(300), "log_returns"), "percent_as_fractions"),
        (Series(30 * noise(300), "log_returns", periods_per_year=241), "percent_as_fractions"),
        (Series(noise(300), "log_returns", "percent"), "fractions_as_percent"),
        (Series(1 + noise(300)), "returns_as_prices"),
        (replace(WALK, unit="percent"), "returns_as_prices"),
        (Series(WALK.values / 1e4, "log_returns"), "prices_as_returns"),
        (Series(np.array([100, 101, 99.0]), "log_returns"), "implausible_returns"),
        (
            Series(-1 - np.random.default_rng(0).pareto(1.5, 500), "log_returns"),
            "implausible_returns",
        ),
        (replace(WALK, periods_per_year=12), "periods_disagree"),
        (prices_of(noise(300), "Sat Mon Wed"), "thin_trading"),
        (
            replace(WALK, reference_prices=WALK.values * (1 + noise(501, 1))),
            "doubtful_reference_prices",
        ),
    ],
)
def test_likely_slips_are_named(series, code):
    assert codes(warnings_of(series)) == [code]


@pytest.mark.parametrize(
    ("series", "code", "words"),
    [
        (with_returns(day4=np.log(0.5)), "unadjusted_jump", "-50% on 2015-03-28 (1394/01/08)"),
        (with_returns(day4=np.log(0.1)), "level_break", "-90% on 2015-03-28"),
        (with_returns(day4=np.log(10)), "level_break", "+900% on 2015-03-28"),
        (with_returns(day4=np.log(10), day5=-np.log(10)), "price_spike", "+900% on 2015-03-28"),
        (replace(with_returns(day4=-0.7), dates=None), "unadjusted_jump", "on return 5"),
    ],
)
def test_jumps_are_told_apart_and_dated(series, code, words):
    warnings = warnings_of(series)
    assert codes(warnings) == [code]
    assert words in warnings[0].message


def test_only_the_worst_jumps_are_listed():
    series = with_returns(**{f"day{10 * n}": -0.3 - n / 10 for n in range(1, 9)})
    words = message(warnings_of(series), "unadjusted_jump")
    assert "-67%" in words and "-33%" not in words and "and 3 more" in words


def test_a_halt_is_dated_and_nowruz_is_not_one():
    def without(rows):
        return Series(np.delete(WALK.values, rows), dates=np.delete(WALK.dates, rows))

    assert warnings_of(without(slice(5, 14))) == ()
    words = message(warnings_of(without(slice(5, 45))), "long_halt")
    assert "59 days from 2015-03-25 (1394/01/05) to 2015-05-23" in words


def test_stale_prices_are_dated():
    series = with_returns(**{f"day{n}": 0 for n in range(4, 16)})
    assert "12 periods from 2015-03-28" in message(warnings_of(series), "stale_prices")


@pytest.mark.parametrize(
    ("zeroed", "words"),
    [
        (
            np.arange(500) % 5 < 3,
            "60.0% of the returns are zero, and the longest run of zeros is 3",
        ),
        (
            np.arange(500) >= 440,
            "12.0% of the returns are zero, and the longest run of zeros is 60",
        ),
    ],
)
def test_zeros_are_counted(zeroed, words):
    assert words in message(require_variation(np.where(zeroed, 0, noise(500)), 30), "many_zeros")


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (np.full(300, 0.01), "series_constant"),
        (np.diff(np.log(1.01 ** np.arange(300))), "series_constant"),
        (noise(13), "series_too_short"),
    ],
)
def test_nothing_to_estimate(values, code):
    with pytest.raises(InputError) as refusal:
        require_variation(values, 30)
    assert (refusal.value.code, refusal.value.field) == (code, "series")


def test_a_warning_band_lies_above_the_minimum():
    assert codes(require_variation(noise(30), 30, 100)) == ["short_series"]
    assert require_variation(noise(100), 30, 100) == ()


def test_the_benchmarks_in_and_out_of_their_units(shared_data):
    def column(name, heading):
        return pd.read_csv(shared_data / f"benchmarks/{name}.csv")[heading].to_numpy()

    dmbp = column("dmbp", "return_pct")
    assert warnings_of(Series(dmbp, "log_returns", "percent")) == ()
    assert codes(warnings_of(Series(dmbp, "log_returns"))) == ["percent_as_fractions"]
    losses = column("danish", "loss_mdkk")
    assert codes(warnings_of(Series(-losses, "log_returns"))) == ["implausible_returns"]
