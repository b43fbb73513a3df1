"""Dates, values, kinds and reference prices, and what is refused."""

import json
from datetime import date, datetime

import numpy as np
import pytest

from app.series.reading import ReadOptions
from core.series import to_jalali
from tests.app.file_samples import codes, observed, read, refusal, workbook


def dated(*days, heading="date"):
    return "\n".join([f"{heading};close", *(f"{day};{n + 10}" for n, day in enumerate(days))])


def valued(*values, heading="close", separator=";"):
    rows = (f"2024-01-{n + 10}{separator}{value}" for n, value in enumerate(values))
    return "\n".join([f"date{separator}{heading}", *rows])


@pytest.mark.parametrize(
    "written",
    [
        *("1403/12/30", "۱۴۰۳-۱۲-۳۰", "14031230", "14031230.0", "30/12/1403", "1403.12.30"),
        *("۳۰ اسفند ۱۴۰۳", "پنج‌شنبه ۳۰ اسفندماه ۱۴۰۳", "30 Esfand 1403", "12:30 - 1403/12/30"),
        *("2025/3/20", "3/20/2025 12:00:00 AM", "20.03.2025", "20-Mar-25", "20MAR2025", "45736"),
        *("Thursday, March 20th, 2025", "20. März 2025", "۲۰ مارس ۲۰۲۵", "3/20/25", "1742428800"),
        *("2025-03-20T00:00:00+03:30", "2025-03-19T20:30:00.000Z", "1742416200000"),
        *(
            "20,250,320",
            "1.40312E+05",
            "1403-12",
            "140312",
            "12/1403",
            "اسفند ۱۴۰۳",
            "1403M12",
            "اسفند 03",
        ),
        *("1403Q4", "Q4 1403", "زمستان ۱۴۰۳", "سه‌ماهه چهارم 1403", "1403", "سال ۱۴۰۳"),
    ],
)
def test_spellings_of_the_last_day_of_1403(written):
    assert observed(read(dated(written))) == {"2025-03-20": 10}


@pytest.mark.parametrize(
    ("days", "heading", "last"),
    [
        (("Jan-24", "Feb-24"), "month", "2024-02-29"),
        (("2023 Q4", "2024 Q1"), "period", "2024-03-31"),
        (("1402;اول", ";دوم"), "سال;فصل", "2023-09-22"),
        (("2024-01-01/2024-01-07",), "week", "2024-01-07"),
        (("1402-1", "1402-2"), "فصل", "2023-09-22"),
        (("1401-1", "1401-2", "1401-3", "1401-4", "1402-1"), "date", "2023-06-21"),
        (("1402-1", "1402-2"), "date", "2023-05-21"),
        (("2021", "2022", "2023"), "", "2023-12-31"),
        (("95/02/30", "95/02/31"), "date", "2016-05-20"),
        (("01/02/2024", "13/02/2024"), "date", "2024-02-13"),
        (("01/02/1402", "02/02/1402"), "date", "2023-04-22"),
    ],
)
def test_the_column_settles_its_dates(days, heading, last):
    assert max(observed(read(dated(*days, heading=heading)))) == last


def test_day_and_month_are_not_guessed():
    text = dated("01/02/2024", "01/03/2024")
    assert (refusal(text).code, refusal(text).field) == ("ambiguous_dates", "date_order")
    assert max(observed(read(text, date_order="dmy"))) == "2024-03-01"
    assert max(observed(read(text, date_order="month_first"))) == "2024-01-03"
    both = "date;jdate;close\n01/02/2024;1402/11/12;1\n01/03/2024;1402/12/11;2"
    assert max(observed(read(both))) == "2024-03-01"


def test_more_than_a_year_of_month_starts_shows_its_order():
    file = read(dated(*(f"{n % 12 + 1:02}/01/{2022 + n // 12}" for n in range(15))))
    assert (max(observed(file)), codes(file)) == ("2023-03-01", ["date_order_assumed"])


def test_a_short_year_needs_its_calendar():
    text = dated("99/05/11", "99/05/12")
    assert refusal(text).field == "calendar"
    file = read(text, calendar="jalali")
    assert (min(observed(file)), codes(file)) == ("2020-08-01", ["century_assumed"])


@pytest.mark.parametrize(
    ("content", "code", "said"),
    [
        (dated("1402/12/29", "1402/12/30"), "unreadable_date", "Row 3"),
        (dated("2023-02-30", "2023-03-01", "2023-03-02"), "unreadable_date", "Row 2"),
        (dated("2023-03-01", "soon", "2023-03-03"), "unreadable_date", "Row 3"),
        (dated("oops", "2023-03-02", "2023-03-03", "2023-03-04"), "unreadable_date", "Row 2"),
        (dated("2023-03-01", "", "2023-03-03"), "unreadable_date", "no date"),
        (dated("2023-03-01", "2023-03", "2023-03-03"), "unreadable_date", "Row 3"),
        (dated("139.501", "139.502", heading="Month"), "unreadable_date", "Row 2"),
        (dated("first", "second"), "unreadable_date", "Row 2"),
        (dated("2024-01-13", "1402/10/23"), "conflicting_dates", "Rows 2, 3"),
        (valued(5, 0, 6, -1), "non_positive_prices", "rows: 3, 5"),
        (valued(5, "about 6", 7), "unreadable_number", "Row 3"),
        (valued("x5", 6, 7, 8), "unreadable_number", "Row 2"),
        (valued(5, "1e999"), "unreadable_number", "Row 3"),
        (valued(5, "#DIV/0!", 6), "unreadable_number", "#DIV/0!"),
        (valued("1.5", "2.5", "3,5"), "unreadable_number", "decimal mark"),
        (valued("5 ریال", "6 ریال", "1 تومان"), "unreadable_number", "Row 4"),
        (valued("1%", "2%", "0.03"), "mixed_percents", "rows 4"),
        (valued("-", "-"), "no_series", "no values"),
        (valued("998.5", "1,002.5", "999", separator=","), "extra_cells", "Row 3"),
        (valued("12,5", "13,5", separator=","), "extra_cells", "Row 2"),
        (valued(5, 6) + "\ndate;volume\n2024-02-01;700", "second_table", "Row 4"),
        ("close\n5\nsix\n7", "unreadable_number", "Row 3"),
        ("date,close\n", "no_series", "No column"),
        (workbook(S=[["date", "close"], [20240110, "=1"]]), "formula_without_value", "Row 2"),
        (workbook(S=[["date", "close"], [20240110, "#REF!"]]), "error_cell", "#REF!"),
        (
            workbook(S=[[datetime(2024, 11, 1), 5], [datetime(2024, 12, 1), 6], ["13/01/2024", 7]]),
            "half_converted_dates",
            "row 1",
        ),
        (
            workbook(S=[["", "2024Q1", "2024Q2", "2024Q3", "2024Q4"], ["GDP", 5, 6, "x", 7]]),
            "unreadable_number",
            "count its columns",
        ),
        ('{"dates": ["2024-01-10", "2024-01-11"], "values": [1, 2, 3]}', "uneven_lists", "dates"),
        ('{"dates": ["2024-01-10"], "values": [1, 2, 3]}', "uneven_lists", "dates"),
    ],
    ids=range(29),
)
def test_faults_are_named(content, code, said):
    error = refusal(content)
    assert error.code == code
    assert said in error.notice.message


@pytest.mark.parametrize(
    ("text", "code", "count"),
    [
        (valued(5, "n/a", "#N/A", ".", "", 6), "missing_values", 2),
        (valued(5, 6) + "\n2024-01-11;6", "repeated_rows", 2),
        (valued(5, 6) + "\n;11", "rows_without_date", 2),
        (valued(5, 6) + "\n2024-01-12,7\n2024-01-13;8", "rows_without_date", 3),
        (dated("1395/01/10", "1359/01/11", "1395/01/12"), "rows_out_of_order", 3),
        (dated("1401/12", "1402", "1402/01"), "rows_without_date", 2),
        (dated("1590/01/10"), "future_dates", 1),
        (valued("15;7", "16;7", "1", heading="close;volume"), "short_rows", 3),
        (valued("1402/01/01;5", "1402/01/02;6", heading="jdate;close"), "date_columns_differ", 2),
        ("close\n5\n6\nmean,5.5", "read_without_dates", 2),
    ],
)
def test_doubts_are_warned_of(text, code, count):
    file = read(text)
    assert (codes(file), len(file.series.values)) == ([code], count)


def test_three_digits_after_a_mark():
    assert refusal(valued("1.012", "1.020")).field == "decimal_mark"
    assert refusal(valued("987", "1.012", separator=",")).field == "decimal_mark"
    assert read(valued("1.012"), decimal_mark="comma").series.values == [1012]
    assert read(valued("1.012;0,5", heading="close;change")).series.values == [1012]
    assert read(valued("1.012", separator=",")).series.values == [1.012]
    assert refusal(valued("987", "1/012")).field == "decimal_mark"
    assert codes(read(valued("1/012", "1/020"))) == ["decimal_mark_assumed"]
    assert refusal(valued("1,012")).field == "decimal_mark"
    assert read(valued("1,012", heading="قیمت")).series.values == [1012]
    assumed = read(valued("1,012", separator="\t"))
    assert (assumed.series.values, codes(assumed)) == ([1012], ["decimal_mark_assumed"])


@pytest.mark.parametrize(
    ("heading", "cell", "kind", "unit"),
    [
        ("log_return", "-1.5", "log_returns", "fraction"),
        ("return_pct", "-1.5", "log_returns", "percent"),
        ("بازده ساده (درصد)", "(1/5)", "simple_returns", "percent"),
        ("Change %", "-1.5%", "simple_returns", "percent"),
        ("Total Return Index", "1.5", "prices", "fraction"),
        ("نرخ ارز", "1.5", "prices", "fraction"),
        ("نرخ سود بانکی", "۱٫۵٪", "levels", "percent"),
        ("inflation", "-1.5", "levels", "fraction"),
    ],
)
def test_kind_and_unit_follow_the_heading(heading, cell, kind, unit):
    series = read(valued(cell, heading=heading)).series
    assert (series.kind, series.unit, abs(series.values[0])) == (kind, unit, 1.5)


def test_a_percent_format_is_not_scaled_twice():
    content = workbook({"B2": "0.0%"}, S=[["date", "log return %"], [date(2024, 1, 10), 0.015]])
    file = read(content, unit="percent")
    assert (file.series.unit, file.series.values) == ("fraction", [0.015])
    assert codes(file) == ["unit_overruled"]


def test_a_title_tells_what_a_vague_heading_does_not():
    file = read("بازده ساده (درصد)\n" + valued(1.5, heading="مقدار"))
    assert (file.series.kind, file.series.unit) == ("simple_returns", "percent")
    assert codes(file) == ["unit_assumed"]


def test_kind_and_unit_can_be_given():
    text = valued(1.5, -2, heading="x")
    assert refusal(text, unit="percent").code == "percent_prices"
    series = read(text, kind="simple_returns", unit="percent").series
    assert (series.kind, series.unit) == ("simple_returns", "percent")
    inline = {"values": [1, -2], "kind": "log_returns", "unit": "percent", "periods_per_year": 12}
    series = read(json.dumps(inline)).series
    assert (series.kind, series.unit, series.periods_per_year) == ("log_returns", "percent", 12)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1395.5\n1396.25\n1402\n", {}),
        ("close\n1395/5\n1396/25\n1402\n", {}),
        ("t,x\n1,1395.5\n2,1396.25\n3,1402", {}),
        ("day,price\n1,1395.5\n2,1396.25\n3,1402", {}),
        ("[1395.5, 1396.25, 1402]", {}),
        ("date,x\n2024-01-10,1395.5\n2024-01-10,1396.25\n2024-01-09,1402", {"date_column": "none"}),
    ],
)
def test_undated_files_keep_their_order(text, options):
    series = read(text, **options).series
    assert (series.values.tolist(), series.dates) == ([1395.5, 1396.25, 1402], None)


def test_losses_on_one_day_are_a_sample():
    series = read("date,loss\n2024-01-10,5\n2024-01-10,6").series
    assert (series.kind, series.values.tolist(), series.dates) == ("levels", [5, 6], None)


CLOSES = [2000, 2100, 2200, 1150, 1180, 1170, 1190, 1200]
REFERENCES = [0, 2000, 2100, 1100, 1150, 1180, 1170, 1190]  # A one-for-one bonus issue.


def share(heading, row, closes=CLOSES, references=REFERENCES):
    pairs = zip(closes, references, strict=True)
    return valued(*(row.format(c=c, r=r, x=c + 7) for c, r in pairs), heading=heading)


@pytest.mark.parametrize(
    ("heading", "row", "options"),
    [
        ("<FIRST>;<CLOSE>;<OPEN>;<LAST>", "{x};{c};{r};{x}", {}),
        ("<OPEN>;<CLOSE>;<OPENINT>;<OPENINT>;<COL9>", "{x};{c};55;{r};{x}", {}),
        ("PDrCotVal;PriceYesterday;PClosing", "{x};{r};{c}", {}),
        ("adjClose;yesterday;close", "{c};{r};{x}", {}),
        ("قيمت پاياني ديروز;قيمت پاياني", "{r};{c}", {}),
        ("a;b", "{r};{c}", {"column": "b", "reference_column": "2"}),
    ],
)
def test_each_layouts_reference_prices(heading, row, options):
    file = read(share(heading, row), **options)
    assert (file.series.values.tolist(), codes(file)) == (CLOSES, [])
    np.testing.assert_array_equal(file.series.reference_prices, [np.nan, *REFERENCES[1:]])


@pytest.mark.parametrize(
    ("heading", "row", "options", "warned"),
    [
        ("open;close", "{r};{c}", {}, []),
        ("close;yesterday", "{c};{x}", {}, ["doubtful_reference"]),
        ("close;yesterday", "{c};{r}", {"reference_column": "none"}, []),
        ("Final;Y-Final;Adj Final", "{c};{r};{x}", {}, []),
    ],
)
def test_what_is_not_a_reference_price(heading, row, options, warned):
    file = read(share(heading, row), **options)
    assert (file.series.reference_prices, codes(file)) == (None, warned)


def test_the_last_trade_is_adjusted_in_proportion():
    series = read(share("adjClose;yesterday;close", "{c};{r};{x}"), column="close").series
    shares = series.reference_prices[1:] / series.values[:-1]
    assert shares.tolist() == [1, 1, 0.5, 1, 1, 1, 1]


def test_rounding_and_the_par_value_are_not_events():
    text = share("close;yesterday", "{c};{r}", [39.36, 40.83, 41.2, 41.5], [39, 39, 41, 1000])
    np.testing.assert_array_equal(read(text).series.reference_prices, [39, 39.36, 40.83, np.nan])


def test_options_as_a_form_sends_them():
    options = ReadOptions(column=6, sheet="", kind=" ", separator="tab", encoding="CP1256")
    assert options == ReadOptions(column="6", separator="\t", encoding="windows-1256")
    assert ReadOptions.model_validate(options.model_dump(mode="json")) == options


def test_a_price_before_its_compact_date_is_no_decimal_comma():
    assert observed(read("12373,14031229\n11908,14031230")) == {
        "2025-03-19": 12373,
        "2025-03-20": 11908,
    }


def test_eviews_periods_are_months_or_quarters():
    quarters = read(dated("1402:1", "1402:2", "1402:3", "1402:4", "1403:1"))
    assert list(observed(quarters))[-2:] == ["2024-03-19", "2024-06-20"]
    assert list(observed(read(dated("1403:11", "1403:12")))) == ["2025-02-18", "2025-03-20"]


@pytest.mark.parametrize("write", [to_jalali, date.isoformat])
def test_the_trading_week_tells_the_calendar_of_two_digit_years(write):
    days = np.busday_offset("2018-01-06", np.arange(120), weekmask="Sat Sun Mon Tue Wed").tolist()
    file = read(dated(*(write(day)[2:] for day in days)), date_order="ymd")
    assert list(observed(file)) == [day.isoformat() for day in days]
    assert "century_assumed" in codes(file)


def test_a_padded_figure_beside_a_bare_one_shows_that_commas_group_thousands():
    file = read(valued("987", "1,012", "1,200"))
    assert list(observed(file).values()) == [987, 1012, 1200]
    assert "decimal_mark_assumed" in codes(file)
    assert refusal(valued("987", "1,012", "1,201")).notice.code == "ambiguous_number"
