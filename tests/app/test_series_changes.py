"""Changes in percent, which are returns only if each covers one period. All are invented."""

import numpy as np
import pytest

from tests.app.file_samples import codes, read, table
from tests.app.macro_tables import period_end

STEPS = np.random.default_rng(3).normal(1, 3, 72).round(2)
RETURNS, DOUBTED, LEVELS = ("simple_returns", False), ("simple_returns", True), ("levels", True)


def verdict(*heads, months=1, figures=STEPS, **options):
    ends = (divmod(months * n + months - 1, 12) for n in range(len(figures)))
    days = [period_end(1950 + year, month + 1) for year, month in ends]
    file = read(table(*heads, *zip(days, figures, strict=True)), **options)
    return file.series.kind, "kind_assumed" in codes(file)


@pytest.mark.parametrize(
    "heading",
    [
        "درصد تغییر از ابتدای سال",
        "درصد تغییر از ابتدای دوره",
        "درصد تغییر نسبت به اسفند",
        "درصد تغییر نسبت به اسفند ماه",
        "درصد تغییر نسبت به ماه مشابه",
        "درصد تغییر در دوازده ماه منتهی به ماه جاری",
        "درصد تغییر ۱۲ماهه",
        "درصد تغییر شش‌ماهه",
        "درصد تغییر نسبت به سال پایه",
        "درصد تغییر نسبت به ماه پایه",
        "درصد تغییر نسبت به سال ۱۳۹۵",
        "درصد تغییر نقطه‌به‌نقطه",
        "درصد تغییر ماهانه نسبت به سال قبل",
        "بازده از ابتدای سال (درصد)",
        "Percent change, year to date",
        "Percent change since December",
        "Percent change since launch",
        "Percent change over twelve months",
        "Percent change from preceding period at annual rate",
        "Cumulative % change",
        "3-month percent change",
        "% change 6M",
        "YoY % change",
        "YTD simple return %",
        "12-month log change",
    ],
)
def test_a_change_over_several_months_is_no_monthly_return(heading):
    assert verdict(["date", heading]) == LEVELS


@pytest.mark.parametrize(
    ("heading", "months"),
    [
        ("Change %", 1),
        ("درصد تغییر بانک دی", 1),
        ("درصد تغییر دلار نسبت به ریال", 1),
        ("درصد تغییر نسبت به ماه قبل (سال پایه ۱۳۹۵)", 1),
        ("درصد تغییر نسبت به دوره قبل", 1),
        ("درصد تغییر از ابتدای ماه", 1),
        ("S&P 500 monthly % change", 1),
        ("M2 % change, MoM", 1),
        ("10-year bond, simple return", 1),
        ("% change on previous month (2015=100)", 1),
        ("3-month percent change", 3),
        ("درصد تغییر نسبت به فصل قبل", 3),
        ("Percent change over twelve months", 12),
        ("درصد تغییر نسبت به اسفند سال قبل", 12),
    ],
)
def test_a_change_over_the_series_own_period_is_a_return(heading, months):
    assert verdict(["date", heading], months=months) == RETURNS


def test_the_period_may_be_given_under_the_heading_or_in_a_title():
    assert verdict(["date", "% change"], ["", "year to date"]) == LEVELS
    assert verdict(["Change on a year ago"], ["date", "% change"]) == LEVELS
    assert verdict(["5-year returns"], ["date", "Simple return"]) == RETURNS
    assert verdict(["Annual report"], ["date", "% change"]) == RETURNS
    assert verdict(["Change on a year ago"], ["date", "Monthly % change"]) == RETURNS


def test_a_period_that_is_shorter_or_cannot_be_checked_is_warned_of():
    assert verdict(["date", "Monthly % change"], months=12) == DOUBTED
    undated = {"date_column": "none", "column": "2"}
    assert verdict(["date", "YTD % change"], **undated) == DOUBTED
    assert verdict(["date", "YTD % change"], periods_per_year=12, **undated) == LEVELS


@pytest.mark.parametrize(
    "figures",
    [np.convolve(STEPS, np.ones(12), "valid"), (STEPS + 2).reshape(-1, 12).cumsum(axis=1).ravel()],
    ids=["on a year ago", "year to date"],
)
def test_figures_that_overlap_are_warned_of_where_no_period_is_named(figures):
    assert verdict(["date", "% change"], figures=figures.round(2)) == DOUBTED
    assert verdict(["date", "Monthly % change"], figures=figures.round(2)) == RETURNS


ON_A_YEAR_AGO = np.convolve(STEPS, np.ones(12), "valid").round(2)


def daily_verdict(*heads):
    days = np.datetime64("2022-01-01") + np.arange(len(STEPS))
    file = read(table(*heads, *zip(days, STEPS, strict=True)))
    return file.series.kind, "kind_assumed" in codes(file)


@pytest.mark.parametrize(
    "heading",
    [
        "بازده ساده ماهانه از 1395 تا 1402",
        "درصد تغییر از فروردین 1395 تا اسفند 1402",
        "درصد تغییر ماهانه از ابتدای سال 1395",
        "بازده ساده ماهانه اسناد خزانه یک ساله",
        "بازده ساده غیرتجمعی",
        "Monthly simple return, 2016 to 2023",
        "Monthly simple return since 2016",
        "Simple return on Mehr fund",
        "Monthly % change (not annualised)",
        "Monthly % change, non-cumulative",
        "Monthly simple return of 10-year government bonds",
    ],
)
def test_other_mentions_of_time_leave_a_monthly_return(heading):
    assert verdict(["date", heading], figures=STEPS[:12]) == RETURNS


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Daily log return 2022 to 2023", "log_returns"),
        ("بازده لگاریتمی روزانه سال جاری", "log_returns"),
        ("Log return on Dey Bank", "log_returns"),
        ("Same-day log return", "log_returns"),
        ("درصد تغییر نسبت به قیمت پایه", "simple_returns"),
        ("درصد تغییر نسبت به قیمت مبنا", "simple_returns"),
    ],
)
def test_other_mentions_of_time_leave_a_daily_return(heading, kind):
    assert daily_verdict(["date", heading]) == (kind, False)


@pytest.mark.parametrize(
    "title",
    [
        "درصد تغییر ماهانه شاخص از 1395 تا 1402",
        "تغییرات شاخص کل از 1395 تا 1402",
        "بازده ماهانه شاخص در هشت سال گذشته",
        "گزارش سالانه تغییرات شاخص",
        "بازده ماهانه و تجمعی صندوق",
        "Monthly returns since 2016",
        "Annual report: monthly returns",
        "Returns since inception",
    ],
)
def test_a_title_on_the_sample_leaves_a_return(title):
    assert verdict([title], ["date", "درصد تغییر"]) == RETURNS
    assert verdict([title], ["date", "Log return"]) == ("log_returns", False)


@pytest.mark.parametrize("title", ["Returns since inception", "تغییرات ماهانه و سالانه"])
def test_the_figures_settle_words_that_are_unclear(title):
    heads = [title], ["date", "% change"]
    assert verdict(*heads) == RETURNS
    assert verdict(*heads, figures=ON_A_YEAR_AGO) == LEVELS
    assert verdict(*heads, figures=STEPS[:12]) == DOUBTED


def test_a_named_kind_of_return_yields_only_to_plain_words():
    assert verdict(["date", "Simple return (12 months)"], figures=ON_A_YEAR_AGO) == DOUBTED
    assert verdict(["date", "Simple return 3M"]) == DOUBTED
    assert verdict(["date", "Monthly simple return on a year ago"]) == LEVELS
    assert verdict(["date", "12-month percent change, monthly"]) == LEVELS


def in_units(*heads, figures=(20, -21, 35), **options):
    file = read(table(*heads, *zip(range(2020, 2023), figures, strict=True)), **options)
    return file.series.values.tolist(), file.series.unit, "unit_assumed" in codes(file)


@pytest.mark.parametrize(
    "heads",
    [
        [["year", "Simple return (bp)"]],
        [["year", "Log return in BPS"]],
        [["year", "return_bps"]],
        [["year", "Change in yield, basis points"]],
        [["سال", "بازده ساده (نقطهٔ پایه)"]],
        [["year", "Simple return"], ["", "bp"]],
        [["Unit: basis points"], ["year", "Simple return"]],
    ],
)
def test_basis_points_are_stored_as_percents(heads):
    assert in_units(*heads) == ([0.2, -0.21, 0.35], "percent", True)
    assert in_units(*heads, unit="percent") == ([20, -21, 35], "percent", True)


def test_other_words_on_basis_points_leave_the_figures():
    kept = ([20, -21, 35], "percent", False)
    assert in_units(["year", "BP simple return (%)"]) == kept
    assert in_units(["Spreads in basis points"], ["year", "Simple return (%)"]) == kept
    assert in_units(["year", "Simple return (%), less a fee of 25 basis points"]) == kept
    fractions = [0.02, -0.01, 0.03]
    assert in_units(["year", "Simple return (BP)"], figures=fractions)[0] == fractions
