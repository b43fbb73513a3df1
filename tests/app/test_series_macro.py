"""Tables as statistical offices lay them out. Every figure and country is invented."""

import json
import re
from datetime import date

import jdatetime
import numpy as np
import pytest

from app.files import FileLimits
from app.series.reading import ReadOptions, read_series
from core.common import InputError
from tests.app.file_samples import codes, observed, read, refusal, table, workbook
from tests.app.macro_tables import GREGORIAN_MONTHS, JALALI_MONTHS, SEASONS, period_end

YEARS = [2019, 2020, 2021, 2022]
FIGURES = [100.5, 110.5, 125.5, 140.5]
YEARLY = {f"{year}-12-31": figure for year, figure in zip(YEARS, FIGURES, strict=True)}


def down(heading, periods, name="CPI", figures=FIGURES):
    return table([heading, name], *zip(periods, figures, strict=True))


def steps(year, month, step, count=4):
    """The last days of periods that are `step` months apart."""
    months = (divmod(12 * year + month - 1 + step * n, 12) for n in range(count))
    return [period_end(year, month + 1) for year, month in months]


def skipped(file, reason):
    return next((one.rows for one in file.reading.skipped if one.reason == reason), ())


@pytest.mark.parametrize(
    ("rows", "values", "warned"),
    [
        ([["claim", "cause"], [1, "glass"], [95, "total loss"], [8, "total loss"]], [1, 95, 8], []),
        ([["خسارت", "شدت"], [1, "کم"], [9, "متوسط"], [3, "کم"], [7, "متوسط"], [5, "زیاد"]],
         [1, 9, 3, 7, 5], []),
        ([["شدت", "خسارت"], ["کم", 1], ["متوسط", 9], ["کم", 3], ["متوسط", 7]],
         [1, 9, 3, 7], ["summary_kept"]),
        ([["cause", "claim"], ["a", 1], ["b", 2], ["c", 6], ["Average", 3]],
         [1, 2, 6], ["summary_rows"]),
        ([["cause", "claim"], ["a", 1], ["b", 2], ["Total of 2020", 3], ["c", 4], ["d", 5],
          ["Total of 2021", 9], ["Total claims", 12]], [1, 2, 4, 5], ["summary_rows"]),
        ([["claim", "cause"], [1, "a"], [2, "b"], [4, "c"], [7, "Total"]],
         [1, 2, 4], ["summary_rows"]),
        ([["claim", "date"], [1, "2024-01-10"], [2, "2024-01-11"], [1.5, "Monthly mean figure"]],
         [1, 2], ["summary_rows"]),
    ],
)  # fmt: skip
def test_only_a_rows_own_label_marks_a_summary(rows, values, warned):
    file = read(table(*rows), date_column="none", kind="levels")
    assert (file.series.values.tolist(), codes(file)) == (values, warned)


def test_a_remark_does_not_excuse_a_missing_date():
    error = refusal("date,claim,cause\n2024-01-10,1,glass\n,95,total loss\n2024-01-12,8,glass")
    assert (error.code, "Row 3" in str(error)) == ("unreadable_date", True)


def test_a_faulty_first_value_is_not_silently_a_heading():
    file = read(
        "claim,cause\nabout 120,fire\n80,glass\n90,glass", date_column="none", kind="levels"
    )
    assert (file.series.values.tolist(), codes(file)) == ([80, 90], ["rows_taken_as_headings"])


def test_figures_above_the_headings_are_warned_of():
    file = read("2018,90\n" + down("year", YEARS))
    assert (observed(file), codes(file)) == (YEARLY, ["rows_above_header"])


@pytest.mark.parametrize(
    "names",
    [
        ("حجم نقدینگی", "پایه پولی"),
        ("حجم نقدینگی", "رشد نقدینگی"),
        ("Export volume", "Wages"),
        ("Change in stocks", "GDP"),
        ("سه ماهه", "یک ساله"),
        ("DE", "PL"),
        ("NO", "DE"),
    ],
)
def test_share_market_words_count_only_in_a_share_market_file(names):
    text = table(["year", *names], *([y, f, 7.5] for y, f in zip(YEARS, FIGURES, strict=True)))
    assert refusal(text).code == "ambiguous_column"
    assert observed(read(text, column=names[0])) == observed(read(down("year", YEARS, names[0])))


@pytest.mark.parametrize("beside", ["حجم معاملات", "gold volume", "YoY % change", "Volume"])
def test_what_accompanies_a_named_series_is_still_set_aside(beside):
    rows = ([year, 7, figure] for year, figure in zip(YEARS, FIGURES, strict=True))
    assert observed(read(table(["year", beside, "gold"], *rows))) == YEARLY


@pytest.mark.parametrize("names", [JALALI_MONTHS, range(1, 13)])
def test_a_year_among_its_months_is_left_out_with_a_warning(names):
    months = [[name, 100 + n] for n, name in enumerate(names)]
    file = read(table(["دوره", "شاخص"], [1401, 500], *months, [1402, 600], *months))
    assert file.series.values.tolist() == [*range(100, 112)] * 2
    assert list(observed(file)) == steps(1401, 1, 1, 24)
    assert (skipped(file, "summary"), codes(file)) == ((2, 15), ["rows_without_date"])


def test_a_year_may_stand_in_the_middle_of_its_quarters():
    years = ["", 1401, "", "", "", 1402, "", ""]
    file = read(table(["", *years], ["شرح", *SEASONS * 2], ["شاخص", *range(100, 108)]))
    quarters = steps(1401, 3, 3, 8)
    assert observed(file) == dict(zip(quarters, range(100, 108), strict=True))


def test_whole_years_before_the_quarters_are_warned_of():
    file = read(table(["", 1400, 1401, 1402], ["", "", "", *SEASONS], ["شاخص", 80, 90, *FIGURES]))
    assert list(observed(file)) == steps(1402, 3, 3)
    assert (skipped(file, "summary"), codes(file)) == ((2, 3), ["rows_without_date"])


def test_names_may_stand_to_the_right_of_the_periods():
    text = table([*YEARS[::-1], "شرح", "ردیف"], [*FIGURES[::-1], "مسکن", 1], [*[7] * 4, "خوراک", 2])
    assert observed(read(text, column="مسکن")) == YEARLY


def test_each_series_keeps_its_own_frequency():
    text = table(
        ["", "2020", "2021", "2021Q1", "2021Q2", "2021Q3"],
        ["GDP", 100, 110, "", "", ""],
        ["CPI", 120, 130, 128, 130, 132],
    )
    assert observed(read(text, column="GDP")) == {"2020-12-31": 100, "2021-12-31": 110}
    assert list(observed(read(text, column="CPI")).values()) == [128, 130, 132]


def titled(title, name, figures=(4.1, 4.2, 4.3, 4.2)):
    return title + "\n" + down("month", [f"2024-0{n}" for n in range(1, 5)], name, figures)


@pytest.mark.parametrize(
    ("text", "kind", "unit", "warned"),
    [
        (titled("نرخ تورم بر اساس شاخص قیمت (درصد)", "شاخص کل"), "levels", "percent", True),
        (titled("درصد تغییر شاخص نسبت به ماه قبل", "کل"), "simple_returns", "percent", True),
        (titled("درصد تغییر شاخص نسبت به سال قبل", "کل"), "levels", "percent", True),
        (titled('"Bond yield, per cent"', "GB10"), "levels", "percent", True),
        (titled('GB10,"Yield, percent"\nX,Index', "GB10"), "levels", "percent", True),
        (titled("Unit,%", "GB10"), "levels", "percent", True),
        (titled("", "کل") + "واحد: درصد", "levels", "percent", True),
        (titled("", "CPIAUCSL_PC1"), "levels", "percent", True),
        (titled("", "Annual % change"), "levels", "percent", True),
        (titled("", "Consumer price inflation"), "levels", "fraction", True),
        (titled("", "نرخ بین بانکی"), "levels", "fraction", True),
        (titled("", "بازده تا سررسید"), "levels", "fraction", True),
        (titled("", "نرخ بازده", (23.1, 23.4, 23.2, 23.6)), "levels", "fraction", True),
        (titled("", "GB10"), "prices", "fraction", True),
        (titled("", "CPI"), "prices", "fraction", True),
        (titled("Growth fund", "close"), "prices", "fraction", False),
        (titled("Interest rates", "close"), "prices", "fraction", True),
        (titled("شاخص قیمت و درصد تغییر آن", "کل"), "prices", "fraction", True),
        (titled("Up 5% this year", "CPI", FIGURES), "prices", "fraction", False),
        (titled("", "GB10", (1200, 1300, 1250, 1400)), "prices", "fraction", False),
    ],
    ids=range(20),
)
def test_the_kind_follows_titles_and_units_and_a_guess_is_warned_of(text, kind, unit, warned):
    file = read(text)
    assert (file.series.kind, file.series.unit) == (kind, unit)
    assert ("kind_assumed" in codes(file)) == warned
    assert "kind_assumed" not in codes(read(text, kind=kind))


def test_a_rate_with_no_unit_is_warned_of():
    assert codes(read(titled("", "inflation"))) == ["kind_assumed", "unit_assumed"]
    assert codes(read(titled("", "inflation"), unit="percent")) == ["kind_assumed"]


def test_a_unit_column_outranks_the_name():
    text = table(
        ["Code", "Subject", "Units", *YEARS, "Estimates start after"],
        ["PCPI", "Inflation", "Index", *FIGURES, 2021],
        ["PCPIPCH", "Inflation", "Percent change", 9, 10, 13, 12, 2021],
    )
    index, rate = (read(text, column=code) for code in ("PCPI", "PCPIPCH"))
    assert (observed(index), index.series.kind) == (YEARLY, "prices")
    assert (rate.series.kind, rate.series.unit) == ("levels", "percent")


def test_a_codes_description_may_stand_on_another_sheet():
    data = [["observation_date", "GB10"], *([date(2024, 1, day), 4.1] for day in (8, 9, 10))]
    series = read(workbook(README=[["GB10", "Bond yield, Percent"]], Daily=data)).series
    assert (series.kind, series.unit) == ("levels", "percent")


@pytest.mark.parametrize(
    ("heading", "periods", "days"),
    [
        ("fiscal year", YEARS, list(YEARLY)),
        ("fiscal year", ["2,019", "2,020", "2,021", "2,022"], list(YEARLY)),
        ("سال", ["98.0", "99.0", "100.0", "101.0"], steps(1398, 12, 12)),
        ("code", [f"YR{year}" for year in YEARS], list(YEARLY)),
        ("year", ["2019", "2020*", "2021 (1)", "2022p"], list(YEARLY)),
        ("x", [f"پایان سال {year}" for year in range(1399, 1403)], steps(1399, 12, 12)),
        ("x", ["2020 III", "2020 IV", "2021 I", "2021 II"], steps(2020, 9, 3)),
        ("x", ["2020-S1", "2020-S2", "2021H1", "2021H2"], steps(2020, 6, 6)),
        ("x", [f"2024-W0{n}" for n in range(1, 5)], [f"2024-01-{d:02}" for d in (7, 14, 21, 28)]),
        ("x", ["2020 Nov", "Dec", "2021 Jan", "Feb"], steps(2020, 11, 1)),
        ("سال", [99, 100, 101, 102], steps(1399, 12, 12)),
        ("سال", [98, 99, "00", "01"], steps(1398, 12, 12)),
        ("سال", [98, 99, 1400, 1401], steps(1398, 12, 12)),
        ("تاریخ", ["98/11", "98/12", "99/01", "99/02"], steps(1398, 11, 1)),
        ("تاریخ", ["11/98", "12/98", "01/99", "02/99"], steps(1398, 11, 1)),
        ("تاریخ", [9811, 9812, 9901, 9902], steps(1398, 11, 1)),
        ("date", [1402.09, 1402.1, 1402.11, 1402.12], steps(1402, 9, 1)),
        ("date", [1402.1, 1402.11, 1402.12, 1403.1], steps(1402, 10, 1)),
        ("date", [1020105, 1020106, 1020107, 1020108], [f"2023-03-{d}" for d in range(25, 29)]),
    ],
    ids=range(19),
)
def test_periods_as_offices_write_them(heading, periods, days):
    assert observed(read(down(heading, periods))) == dict(zip(days, FIGURES, strict=True))


@pytest.mark.parametrize(
    ("periods", "last"),
    [
        ([990105, 990106, 990109, 990110], "2020-03-29"),
        ([991227, 991228, "000105", "000106"], "2021-03-26"),
        ([20105, 20106, 20107, 20108], "2023-03-28"),
        (["98/11", "98/12", "99/01", "99/02"], "2020-05-20"),
    ],
)
def test_short_years_wait_for_their_calendar(periods, last):
    file = read(down("date", periods), calendar="jalali", date_order="ymd")
    assert (max(observed(file)), codes(file)) == (last, ["century_assumed"])
    assert periods[0] == 20105 or refusal(down("date", periods)).code == "ambiguous_dates"


def test_a_century_that_excel_added_is_undone_only_if_asked():
    days = np.busday_offset("2020-06-21", np.arange(90), weekmask="Sat Sun Mon Tue Wed").tolist()
    parts = {day: jdatetime.date.fromgregorian(date=day) for day in days}
    made = {day: date(j.year + 600, j.month, j.day) for day, j in parts.items() if j.day < 31}
    content = workbook(S=[["تاریخ", "قیمت"], *([day, 5] for day in made.values())])
    assert refusal(content).field == "calendar"
    assert list(observed(read(content, calendar="jalali"))) == list(map(str, made))
    assert list(observed(read(content, calendar="gregorian"))) == list(map(str, made.values()))
    few = read(down("date", list(made.values())[:4]), calendar="jalali")
    assert (min(observed(few)), codes(few)) == ("1999-04-01", ["calendar_ignored"])


FISCAL = ["2009/10", "2010/11", "2011/12", "2012/13"]


@pytest.mark.parametrize(
    ("heading", "periods", "why"),
    [
        ("Year", FISCAL, "spans two years"),
        ("x", [f"{year}-{year + 1}" for year in YEARS], "spans two years"),
        ("Month", GREGORIAN_MONTHS[:4], "has no year"),
        ("time", [2019.25, 2019.5, 2019.75, 2020.25], "no day, month"),
        ("Year", [96, 97, 98, 99], "fits both calendars"),
    ],
)
def test_periods_that_cannot_be_read_are_named_and_must_run_forwards(heading, periods, why):
    file = read(down(heading, periods))
    (warning,) = file.warnings
    assert (file.series.values.tolist(), file.series.dates) == (FIGURES, None)
    assert warning.code == "read_without_dates"
    assert f"'{heading}'" in warning.message
    assert why in warning.message
    backwards = down(heading, periods[::-1])
    assert "newest to oldest" in str(refusal(backwards))
    assert read(backwards, date_column="none").series.values.tolist() == FIGURES


def test_periods_that_cannot_be_read_must_not_repeat_stack_or_mix():
    assert "rows 3, 4" in str(refusal(down("Year", [*FISCAL[:2], *FISCAL[1:3]])))
    stacked = table(
        ["item", "Year", "CPI"], *([i, y, 100] for i in ("food", "rent") for y in FISCAL)
    )
    assert "food, rent" in str(refusal(stacked))
    assert len(read(stacked, symbol="rent").series.values) == 4
    assert "row 2" in str(refusal(down("x", [2020, "janeiro", "fevereiro", "março"])))


def test_a_second_table_does_not_hide_the_dates():
    months = [[202001 + n, n + 0.5] for n in range(6)]
    appended = read(table(["", "x"], *months, [], ["Annual"], ["", "x"], [2019, 21]))
    assert list(observed(appended)) == steps(2020, 1, 1, 6)
    twice = table(["Urban"], ["", "x"], *months, ["Rural"], ["", "x"], *([m, 9] for m, _ in months))
    assert "Urban, Rural" in str(refusal(twice))
    assert set(read(twice, symbol="Rural").series.values) == {9}


SDMX = table(
    ["LAST UPDATE", "unit", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG", "DECIMALS"],
    *(
        ["17/01/24 11:00:00", unit, geo, year, figure if unit == "I15" else 5.5, "", 1]
        for unit in ("I15", "RCH_A")
        for geo in ("AT: Atlantis", "UT: Utopia")
        for year, figure in zip(YEARS, FIGURES, strict=True)
    ),
)


def test_stacked_series_are_chosen_by_several_labels():
    choices = refusal(SDMX).choices
    assert len(choices) == 4
    assert [read(SDMX, symbol=one).series.kind for one in choices] == [
        *["prices"] * 2,
        *["levels"] * 2,
    ]
    assert len(refusal(SDMX, symbol="Utopia").choices) == 2
    assert observed(read(SDMX, symbol="UT / I15")) == YEARLY
    assert refusal(SDMX, symbol="UT / I10").code == "unknown_symbol"


def test_words_like_periods_are_not_always_periods():
    groups = table(
        ["year", "quintile", "income"], *([y, f"Q{q}", 100 * q] for y in YEARS for q in (1, 2))
    )
    assert observed(read(groups, symbol="Q2")) == dict.fromkeys(YEARLY, 200)
    futures = table(["date", *GREGORIAN_MONTHS[:4]], *([day, 1, 2, 3, 4] for day in YEARLY))
    assert observed(read(futures, column="Feb")) == dict.fromkeys(YEARLY, 2)
    terms = table(["year", "3 month", "12 month"], *([year, 5, 7] for year in YEARS))
    assert observed(read(terms, column="12 month")) == dict.fromkeys(YEARLY, 7)
    creeping = table(["x", "y"], *([f"98.{n}", 7 * n] for n in range(2, 8)))
    assert refusal(creeping).code == "ambiguous_column"
    assert read(table(["سال", "قیمت"], *([n, 5] for n in range(1, 70)))).series.dates is None


@pytest.mark.parametrize(
    "headings", [["Iran", 1375, 1385, 1390, 1395], ["Iran", *FISCAL], ["شرح", 96, 97, 98, 99]]
)
def test_a_heading_is_never_a_value(headings):
    assert read(table(headings, ["CPI", *FIGURES]), column="2").series.values.tolist() == FIGURES


def test_what_a_grid_leaves_out_or_assumes_is_warned_of():
    misspelt = ["اردبیهشت" if n == 1 else name for n, name in enumerate(JALALI_MONTHS)]
    file = read(table(["سال", *misspelt], [1401, *range(2000, 2012)]))
    assert (len(file.series.values), codes(file)) == (11, ["columns_left_out"])
    assert "اردبیهشت" in file.warnings[0].message
    assert codes(read(table(["سال", *range(1, 13)], [1401, *range(2000, 2012)]))) == [
        "months_assumed"
    ]


def test_a_faulty_value_under_a_merged_heading_is_refused():
    headings = [cell for year in YEARS for cell in (year, "")]
    text = table(["", *headings], ["CPI", "", "about 100", "", 110, "", 120, "", 130])
    assert "about 100" in str(refusal(text))


def test_a_grid_may_hold_several_series():
    rows = (
        [city if year == 1401 else "", year, *[price] * 4]
        for city, price in (("تهران", 5), ("قم", 6))
        for year in (1401, 1402)
    )
    text = table(["شهر", "سال", *SEASONS], *rows)
    assert refusal(text).choices == ("تهران", "قم")
    assert read(text, symbol="قم").series.values.tolist() == [6] * 8


def test_periods_that_come_twice_across_are_told_apart_by_their_headings():
    under = table(
        ["", *(cell for year in YEARS for cell in (year, ""))],
        ["", *["Index", "Percent change"] * 4],
        ["Atlantis", *(cell for figure in FIGURES for cell in (figure, 2.5))],
    )
    over = table(
        ["", "Index", "", "", "", "Percent change"],
        ["", *YEARS * 2],
        ["Atlantis", *FIGURES, *[2.5] * 4],
    )
    for text in (under, over):
        assert refusal(text).choices == ("Index", "Percent change")
        assert observed(read(text, symbol="index")) == YEARLY
        assert read(text, symbol="percent change").series.kind == "simple_returns"


def test_rows_under_other_periods_are_not_dated_by_the_first():
    text = table(["", *YEARS], ["CPI", *FIGURES], ["", 2023, 2024, 2025, 2026], ["M2", 1, 2, 3, 4])
    assert (observed(read(text)), codes(read(text))) == (YEARLY, ["second_table"])
    assert refusal(text, column="M2").code == "unknown_column"


def test_flags_and_marks_for_no_value():
    text = table(
        ["unit,geo\\time", 2018, *YEARS, 2023],
        ["I15,AT", ": c", "100.5 ", "110.5 b", "125.5*", "140.5 ep", "000"],
        ["I15,UT", *[": "] * 5, 7],
        separator="\t",
    )
    file = read(text, column="AT")
    assert (observed(file), codes(file)) == (YEARLY, ["flagged_values", "missing_values"])
    assert refusal(down("year", YEARS, figures=[1, 2, "3 m", 4])).code == "unreadable_number"


def indicators(count):
    rows = (
        [f"Country {n % 2}", f"C{n % 2}", f"Thing {n // 2}", f"T.{n // 2}", *[n] * 4]
        for n in range(count)
    )
    return table(["Country Name", "Country Code", "Series Name", "Series Code", *YEARS], *rows)


@pytest.mark.parametrize("wanted", ["C1 / T.2", "Thing 2 | Country 1", "Thing 2 / Country 1", "7"])
def test_a_row_is_chosen_by_any_of_its_headings(wanted):
    assert set(read(indicators(8), column=wanted).series.values) == {5}


def test_choices_are_whole_and_show_values():
    assert "Thing 34 / Country 1" in str(refusal(indicators(70)))
    assert refusal(indicators(8), column="T.2").choices == (
        "Thing 2 / Country 0",
        "Thing 2 / Country 1",
    )
    many = refusal(indicators(320), column="g 159")
    assert (len(many.choices), "and 21 more" in str(many)) == (321, True)
    assert "one of: Thing 159 / Country 0" in str(many)
    assert "2 = [5; 6], 3 = [50; 60]" in str(refusal("2024-01-10,5,50\n2024-01-11,6,60"))


def test_rows_of_series_may_outnumber_the_columns_allowed():
    content, limits = indicators(100).encode(), FileLimits(max_columns=10)
    assert set(
        read_series(content, None, ReadOptions(column="T.49 / C1"), limits).series.values
    ) == {99}
    with pytest.raises(InputError, match="more than 90 series"):
        read_series(content, limits=FileLimits(max_columns=9))


@pytest.mark.parametrize("wanted", ["Crude oil, Brent", "BRENT", "$/bbl"])
def test_a_column_is_chosen_by_any_of_its_headings(wanted):
    heads = [["", "Crude oil, Brent", "Gold"], ["", "($/bbl)", "($/oz)"], ["", "BRENT", "GOLD"]]
    rows = ([f"{year}M12", figure, 7] for year, figure in zip(YEARS, FIGURES, strict=True))
    assert observed(read(table(*heads, *rows), column=wanted)) == YEARLY


@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
@pytest.mark.parametrize("at", [0, 3])
def test_an_error_in_a_date_cell_is_refused_by_row(error, at):
    days = [error if n == at else day for n, day in enumerate(YEARLY)]
    for content in (down("x", days), workbook(S=[["x", "CPI"], *zip(days, FIGURES, strict=True)])):
        found = refusal(content)
        assert (found.code, found.field) == ("error_cell", "date_column")
        assert f"Row {at + 2}" in str(found)


def test_errors_among_years_and_headings_are_refused_too():
    grid = table(["سال", *SEASONS], [1401, *FIGURES], ["#REF!", *FIGURES], [1403, *FIGURES])
    across = table(["", 2018, 2019, "#REF!", 2021, 2022], ["CPI", 90, *FIGURES])
    for text in (grid, across, down("Year", ["#VALUE!"] * 4)):
        assert refusal(text).code == "error_cell"


PAIRS = list(zip(map(str, YEARS), FIGURES, strict=True))
RECORDS = [{"year": year, "value": figure} for year, figure in PAIRS]
NAMES = ("A", "Utopia")
OBSERVATIONS = {"observations": {str(3 - n): [figure, 0] for n, figure in enumerate(FIGURES)}}
SDMX_JSON = {
    "dataSets": [{"series": {"0": OBSERVATIONS, "1": OBSERVATIONS}}],
    "structure": {
        "dimensions": {
            "series": [{"id": "AREA", "values": [{"id": "A"}, {"id": "UT", "name": "Utopia"}]}],
            "observation": [{"id": "TIME", "values": [{"id": year} for year, _ in PAIRS[::-1]]}],
        }
    },
}
STAT = {
    "id": ["geo", "time"],
    "value": {"0": 1, **{str(4 + n): figure for n, figure in enumerate(FIGURES)}},
    "dimension": {
        "geo": {"category": {"index": {"UT": 1, "AT": 0}, "label": {"UT": "Utopia"}}},
        "time": {"category": {"index": [year for year, _ in PAIRS]}},
    },
}


@pytest.mark.parametrize(
    ("document", "option"),
    [
        ([{"name": "A", "List": RECORDS[:3]}, {"name": "Utopia", "List": RECORDS}], "sheet"),
        ({"series": [{"id": len(n), "label": n, "data": PAIRS} for n in NAMES]}, "sheet"),
        ([{"code": name, "values": dict(PAIRS)} for name in NAMES], "sheet"),
        ([{"t": y, "of": [{"name": n, "value": f} for n in NAMES]} for y, f in PAIRS], "symbol"),
        ([{"country": {"value": n}, **record} for n in NAMES for record in RECORDS], "symbol"),
        (STAT, "symbol"),
        (SDMX_JSON, "symbol"),
    ],
    ids=range(7),
)
def test_series_inside_json_records(document, option):
    error = refusal(json.dumps(document))
    assert (error.field, len(error.choices)) == (option, 2)
    for wanted in (error.choices[1], "utopia"):
        assert observed(read(json.dumps(document), **{option: wanted})) == YEARLY


def test_records_that_are_observations_stay_so():
    detailed = [
        record | {"parts": PAIRS, "source": {"rank": n}} for n, record in enumerate(RECORDS)
    ]
    wrapped = [{"year": year, "V1": {"v": str(figure)}} for year, figure in PAIRS]
    assert observed(read(json.dumps(detailed))) == observed(read(json.dumps(wrapped))) == YEARLY
    assert refusal(json.dumps(STAT | {"value": {"99": 1}})).code == "invalid_json"


# For each shared case: its options, and the count, sum and last day of its values.
CASES = {
    "01-.*rows.csv": ({"date_column": "none", "kind": "levels"}, 5, 18550, None),
    "01-.*fa": ({"date_column": "none", "kind": "levels"}, 5, 6800, None),
    "02-.*only": ({}, 4, 22400, "2024-03-19"),
    "02-.*other": ({"column": "حجم نقدینگی"}, 4, 22400, "2024-03-19"),
    "03-.*months": ({}, 24, 2676, "2024-03-19"),
    "03-.*quarters": ({}, 8, 860, "2024-03-19"),
    "(04|10)-": ({}, 3, 303, "2024-01-08"),
    "06-year": ({}, 4, 520, "2025-03-20"),
    "06-second": ({}, 12, 0.006, "2020-12-31"),
    "06-stacked": ({"symbol": "rent"}, 3, 308, "2024-03-19"),
    "07-grid-(three|numbered)": ({}, 36, 3798, "2024-03-19"),
    "07-grid-year": ({"column": "2"}, 24, 2676, "2024-03-19"),
    "07-databank": ({}, 4, 475, "2022-12-31"),
    "07-merged": ({}, 4, 408, "2020-12-31"),
    "08-short-years": ({}, 4, 520, "2021-03-20"),
    "08-short-yymmdd": ({"calendar": "jalali", "date_order": "ymd"}, 4, 413, "2020-03-29"),
    "08-short-year-": ({"calendar": "jalali"}, 4, 413, "2020-05-20"),
    "08-jalali": ({"calendar": "jalali"}, 86, 88768, "2020-07-21"),
    "08-year-dot": ({}, 5, 550, "2024-03-19"),
    "09-": ({"sheet": "2"}, 3, 3045, "2023-01-16"),
    "11-tgju": ({"column": "4"}, 3, 150520, "2024-01-15"),
    "11-upper": ({"column": "Crude oil, Brent"}, 3, 165, "2020-03-31"),
    "11-code": ({"column": "UTO"}, 4, 26, "2022-12-31"),
}


def test_the_shared_cases(shared_data):
    paths = list((shared_data.parent / "cases/files").glob("[01]*"))
    for pattern, (options, count, total, last) in CASES.items():
        found = [path for path in paths if re.match(pattern, path.name)]
        assert found, pattern
        for path in found:
            series = read(path.read_bytes(), **options).series
            assert (len(series.values), series.values.sum()) == (count, pytest.approx(total)), path
            assert (None if series.dates is None else str(series.dates[-1])) == last, path
    rates = [read(path.read_bytes()).series for path in paths if path.name.startswith("05")]
    assert sorted(series.kind for series in rates) == [*["levels"] * 5, "simple_returns"]
    assert sum(series.unit == "percent" for series in rates) == 4
