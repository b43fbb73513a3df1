import numpy as np
import pytest

from core.common import InputError
from core.factors import MacroVariable
from core.factors.stress.alignment import align
from core.series import Selection, Series, select
from core.series.dates import date_array, make_date
from tests.core.factors.helpers import changes, codes, month_ends, noise

X = MacroVariable(name="x")


def growing(count, rate, **dating):
    return Series(100 * np.exp(rate * np.arange(count)), dates=month_ends(count, **dating))


def without(series, row):
    return Series(np.delete(series.values, row), series.kind, dates=np.delete(series.dates, row))


def lost(panel):
    return [(r.field, r.first_period, r.last_period, r.count, r.reason) for r in panel.lost]


def test_series_meet_on_the_months_they_share_and_lost_rows_are_named():
    panel = align(growing(36, 0.02), [growing(36, 0.01, year=1381)], [X])
    assert panel.values == pytest.approx(np.tile([0.02, 0.01], (23, 1)))
    assert (panel.label(0), panel.label(22), panel.per_year) == ("1381-02", "1382-12", 12)
    assert panel.dates[-1] == make_date(1382, 12, 29)
    assert lost(panel) == [
        ("series", "1380-01", "1380-01", 1, "no_previous"),
        ("series", "1380-02", "1381-01", 12, "unmatched"),
        ("macro.0.series", "1381-01", "1381-01", 1, "no_previous"),
        ("macro.0.series", "1383-01", "1383-12", 12, "unmatched"),
    ]
    assert codes(panel) == ["macro_rows_lost"]


def test_a_quarterly_series_makes_the_panel_quarterly():
    rate = Series(np.arange(14.0), "levels", "percent", month_ends(14))
    variables = [X, MacroVariable(name="rate")]
    panel = align(growing(14, 0.02), [growing(8, 0.05, every=3), rate], variables)
    assert panel.transforms == ("log_change", "level")
    assert panel.values == pytest.approx(np.array([[0.06, 0.05, r] for r in (0.05, 0.08, 0.11)]))
    assert panel.label(0) == "1380-Q2"
    assert ("series", "1381-Q1", "1381-Q1", 1, "incomplete") in lost(panel)


@pytest.mark.parametrize("kind", ["prices", "log_returns"])
def test_daily_data_is_cut_at_jalali_month_ends_and_a_part_month_is_dropped(kind):
    first, last = date_array([make_date(1380, 1, 10), make_date(1380, 8, 12)])
    days = np.arange(first, last)
    values = np.exp(0.001 * np.arange(len(days))) if kind == "prices" else np.full(len(days), 0.001)
    panel = align(Series(values, kind, dates=days), [growing(12, 0.01)], [X])
    assert panel.values[:, 0] == pytest.approx([0.031] * 5 + [0.030])
    assert ("series", "1380-08", "1380-08", 1, "incomplete") in lost(panel)


def test_no_change_or_lag_is_taken_across_a_hole():
    panel = align(growing(40, 0.02), [without(growing(40, 0.01), 30)], [X])
    assert panel.values[:, 1] == pytest.approx([0.01] * 29)
    assert lost(panel)[1:3] == [
        ("series", "1382-07", "1382-08", 2, "unmatched"),
        ("series", "1382-09", "1383-04", 8, "gap"),
    ]
    assert codes(panel) == ["macro_rows_lost", "macro_ends_early"]


def test_undated_series_are_matched_from_their_ends():
    market = Series(np.exp(np.cumsum([0, 1, 2, 3.0])), periods_per_year=4)
    macro = [Series(np.log1p([0.1, 0.2, 0.3]), "log_returns"), Series(np.arange(4.0), "levels")]
    panel = align(market, macro, [X, X])
    assert panel.values == pytest.approx(
        np.array([[1, 2, 3], np.log([1.1, 1.2, 1.3]), [1, 2, 3]]).T
    )
    assert (panel.period, panel.dates, panel.label(0)) == ("quarter", None, "2")


@pytest.mark.parametrize(
    ("market", "macro", "code", "field"),
    [
        (growing(24, 0.1), growing(24, 0.1, year=1390), "macro_no_overlap", "macro"),
        (growing(24, 0.1), changes(np.ones(24), 12), "macro_dates_needed", "macro.0.series.dates"),
        (changes(np.zeros(24)), changes(np.zeros(23)), "macro_dates_needed", "macro.0.series"),
        (
            changes([0.1, 0], 250),
            changes([0.1, 0]),
            "macro_dates_needed",
            "series.periods_per_year",
        ),
        (growing(24, 0.1), growing(5, 0.1, every=12), "macro_too_coarse", "macro.0.series"),
        (
            growing(3, 0.1),
            Series(np.array([2, -1, 3.0]), "levels", dates=month_ends(3)),
            "macro_not_positive",
            "macro.0.series.values.1",
        ),
    ],
)
def test_refusals(market, macro, code, field):
    with pytest.raises(InputError) as refusal:
        align(market, [macro], [MacroVariable(name="x", transform="log_change")])
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_a_bank_rate_in_percent_is_warned_of_until_its_unit_is_given():
    def said(*kind_and_unit):
        rate = Series(np.repeat([15.0, 18.0, 20.0], 12), *kind_and_unit, dates=month_ends(36))
        return codes(align(growing(36, 0.02), [rate], [MacroVariable(name="bank_rate")]))

    assert said() == said("levels") == ["macro_rate_in_percent"]
    assert said("levels", "percent") == []


def test_a_rate_of_inflation_is_not_taken_for_the_index_in_silence():
    def said(series):
        return codes(align(growing(36, 0.02), [series], [MacroVariable(name="inflation")]))

    rates = 30 + 10 * np.sin(np.arange(36) / 3)
    assert said(Series(rates, dates=month_ends(36))) == ["macro_rate_as_index"]
    assert said(Series(np.cumprod(1 + rates / 1200), dates=month_ends(36))) == []


DAYS = np.arange("2001-01-01", "2009-01-01", dtype="datetime64[D]")
WALK = Series(np.exp(np.cumsum(noise(len(DAYS)))), dates=DAYS)


def sampled(period, calendar):
    return select(WALK, Selection(resample={"to": period, "calendar": calendar}))


@pytest.mark.parametrize(
    ("period", "months", "first"), [("month", 1, "2001-02"), ("quarter", 3, "2001-Q2")]
)
@pytest.mark.parametrize("dated_at", ["end", "last weekday", "start"])
def test_a_daily_market_is_cut_at_the_ends_of_gregorian_periods(period, months, first, dated_at):
    macro = sampled(period, "gregorian")
    dates = {
        "end": macro.dates,
        "last weekday": np.busday_offset(macro.dates, 0, roll="backward"),
        "start": (macro.dates.astype("datetime64[M]") - (months - 1)).astype("datetime64[D]"),
    }[dated_at]
    panel = align(WALK, [Series(macro.values, dates=dates)], [X])
    assert panel.values[:, 0] == pytest.approx(panel.values[:, 1])
    assert (panel.label(0), list(panel.dates)) == (first, list(macro.dates[1:]))
    assert [(w.code, w.weight) for w in panel.warnings] == [("macro_calendar", "note")]


@pytest.mark.parametrize(("period", "first"), [("month", "1379-11"), ("quarter", "1380-Q1")])
def test_beside_a_jalali_series_a_gregorian_period_goes_where_it_overlaps_most(period, first):
    macro = sampled(period, "gregorian")
    panel = align(WALK, [macro, sampled(period, "jalali")], [X, X])
    # February 2001 is mostly Bahman 1379, and that year's second quarter is mostly spring 1380.
    assert panel.label(0) == first
    assert panel.values[:, 1] == pytest.approx(np.diff(np.log(macro.values)))
    assert panel.values[:, 0] == pytest.approx(panel.values[:, 2])
    assert (panel.warnings[0].field, panel.warnings[0].weight) == ("macro.0.series", "caution")


def test_gregorian_months_resampled_to_jalali_quarters_are_warned_of():
    macro = select(sampled("month", "gregorian"), Selection(resample={"to": "quarter"}))
    assert "February, May" in align(WALK, [macro], [X]).warnings[1].message
