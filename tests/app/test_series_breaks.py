"""Tables whose figures would be misdated, or joined though not comparable. All are invented."""

import pytest

from tests.app.file_samples import codes, observed, read, refusal, table, workbook
from tests.app.macro_tables import GREGORIAN_MONTHS, JALALI_MONTHS, SEASONS, period_end

QUARTERS = [(year, quarter) for year in (2020, 2021) for quarter in (1, 2, 3, 4)]
BY_QUARTER = {period_end(y, 3 * q): 100.5 + n for n, (y, q) in enumerate(QUARTERS)}
MONTHS = [(year, month) for year in (2020, 2021) for month in range(1, 13)]
FIRST_DAYS = [[f"{year}-{month:02}-01", 100.5 + month] for year, month in MONTHS]


def years(first, *cells):
    return [[first + n, *cells, 100.5 + 10 * n] for n in range(4)]


@pytest.mark.parametrize("heading", ["date", "quarter", "دوره"])
def test_a_year_and_its_quarter_in_five_digits_are_no_day_number(heading):
    rows = [[f"{y}{q}", 100.5 + n] for n, (y, q) in enumerate(QUARTERS)]
    assert observed(read(table([heading, "CPI"], *rows))) == BY_QUARTER


def test_day_numbers_stay_days():
    file = read(table(["date", "CPI"], *([20201 + n, 100.5 + n] for n in range(6))))
    assert min(observed(file)) == "1955-04-22"


def test_one_column_numbers_months_for_one_series_and_quarters_for_another():
    monthly = [["monthly", y, m, 200.5 + m] for y, m in MONTHS]
    quarterly = [["quarterly", y, q, 100.5 + n] for n, (y, q) in enumerate(QUARTERS)]
    text = table(["frequency", "yr", "period", "index"], *monthly, *quarterly)
    assert observed(read(text, symbol="quarterly")) == BY_QUARTER
    assert list(observed(read(text, symbol="monthly"))) == [period_end(*one) for one in MONTHS]


@pytest.mark.parametrize("names", [GREGORIAN_MONTHS, JALALI_MONTHS, SEASONS])
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_a_grid_of_fiscal_years_is_refused(names, backwards, turned):
    first = 2019 if names is GREGORIAN_MONTHS else 1399

    def grid(periods):
        periods = periods[::-1] if backwards else periods
        lines = [[first + y, *(100.5 + n for n in range(len(periods)))] for y in range(3)]
        rows = [["", *periods], *lines]
        return table(*(zip(*rows, strict=True) if turned else rows))

    assert len(read(grid(list(names))).series.values) == 3 * len(names)
    error = refusal(grid([*names[3:], *names[:3]]))
    assert error.notice.code == "ambiguous_dates"
    assert f"'{names[3]}'" in error.notice.message


def test_a_grid_of_fiscal_years_does_not_stop_another_sheet():
    fiscal = [["year", "Q2", "Q3", "Q4", "Q1"], *years(2019, 70.5, 80.5, 90.5)]
    book = workbook(Fiscal=fiscal, Prices=[["date", "CPI"], *FIRST_DAYS])
    assert observed(read(book, column="CPI")) == dict(FIRST_DAYS)
    assert refusal(book, sheet="Fiscal").code == "ambiguous_dates"


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ([["سال", "شاخص"], ["1390=100"], *years(1390), ["1394=100"], *years(1394)], 7),
        ([["year", "CPI"], *years(2010), ["Unit: thousands"], *years(2014)], 6),
        ([["سال", "سال پایه", "شاخص"], *years(1390, 1390), *years(1394, 1394)], 6),
        ([["year", "unit", "money"], *years(2010, "million"), *years(2014, "billion")], 6),
        ([["year", "Base", "CPI"], *years(2010, "2010=100"), *years(2014, "2014=100")], 6),
    ],
)
def test_a_new_base_or_unit_is_warned_of(rows, row):
    file = read(table(*rows))
    (warning,) = [one for one in file.warnings if one.code == "series_break"]
    assert len(file.series.values) == 8
    assert f"row {row}," in warning.message


@pytest.mark.parametrize(
    "rows",
    [
        [["سال", "شاخص"], ["1390=100"], *years(1390), ["1390=100"], *years(1394)],
        [["year", "unit", "CPI"], *years(2010, "Index"), *years(2014, "index")],
        [["year", "CPI"], *([f"{year} (average)", 100.5] for year in range(2010, 2018))],
    ],
)
def test_a_base_unit_or_note_that_stays_the_same_is_not(rows):
    assert "series_break" not in codes(read(table(*rows)))


@pytest.mark.parametrize("layout", ["across", "grid"])
@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [
        ("Base", "2010=100", "2012=100"),
        ("Unit", "rial", "toman"),
        ("Indicator", "food", "rent"),
        ("Remark", "old", "new"),
    ],
)
def test_a_break_is_warned_of_whichever_way_the_table_lies(layout, heading, old, new):
    def warned(later):
        lines = [(2010, old, 300.5), (2011, old, 310.5), (2012, later, 100.5), (2013, later, 104.5)]
        if layout == "across":
            rows = zip(("Series", heading, "CPI"), *lines, strict=True)
        else:
            rows = [["Year", heading, "Q1", "Q2", "Q3", "Q4"]]
            rows += [[year, label, *(n + q for q in range(4))] for year, label, n in lines]
        file = read(table(*rows))
        assert file.reading.orientation == layout
        return [one.message for one in file.warnings if one.code == "series_break"]

    (message,) = warned(new)
    assert "row 4" in message and f"'{new}'" in message
    assert not warned(old)


@pytest.mark.parametrize("across", [False, True])
def test_a_shorter_index_beside_the_series_is_no_change_of_base(across):
    rows = [["year", "M2", "CPI (2010=100)"]]
    rows += [[2000 + n, 1000 + n, "" if n < 6 else 100.5 + n] for n in range(10)]
    file = read(table(*(zip(*rows, strict=True) if across else rows)), column="M2")
    assert len(file.series.values) == 10
    assert "series_break" not in codes(file)


def stacked(first, second, times):
    later = [[year, *cells, times * figure] for year, *cells, figure in years(2014, *second)]
    return [*years(2010, *first), *later]


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ([["year", "Indicator", "value"], *stacked(["CPI"], ["M2"], 1.4)], 6),
        ([["year", "Country Code", "value"], *stacked(["IRN"], ["M2"], 1.4)], 6),
        ([["سال", "نام متغیر", "مقدار"], *stacked(["CPI"], ["M2"], 1.4)], 6),
        ([["year", "what", "value"], *stacked(["CPI"], ["M2"], 50)], 6),
        ([["year", "what", "value"], *stacked(["CPI"], ["M2"], 0.02)], 6),
        ([["year", "value"], ["CPI"], *years(2010), ["M2"], *stacked([], [], 50)[4:]], 7),
    ],
)
def test_series_that_follow_one_another_are_warned_of(rows, row):
    (warning,) = [one for one in read(table(*rows)).warnings if one.code == "series_break"]
    assert f"row {row}: 'M2'" in warning.message
    alone = read(table(*rows), symbol="M2")
    assert list(alone.series.values) == pytest.approx([line[-1] for line in rows[-4:]])
    assert "series_break" not in codes(alone)


def test_a_leap_is_found_newest_first_and_under_a_label_written_once():
    rows = stacked([""], [""], 50)[::-1]
    rows[0][1], rows[4][1] = "M2", "CPI"
    file = read(table(["year", "what", "value"], *rows))
    assert any("row 6: 'CPI'" in warning.message for warning in file.warnings)


@pytest.mark.parametrize(
    "rows",
    [
        [["year", "status", "CPI"], *stacked(["final"], ["provisional"], 1.4)],
        [["سال", "شاخص", "نقدینگی"], *stacked([120.5], [130.5], 1.4)],
        [["year", "Country", "CPI"], *stacked(["Iran"], ["IRAN"], 50)],
        [
            ["date", "weekday", "price"],
            *(
                [f"2024-01-{d:02}", ["Mon", "Tue"][d % 7 - 1], 100 * min(d, 2) + d]
                for d in (1, 2, 8, 9, 15, 16)
            ),
        ],
    ],
)
def test_a_label_that_marks_no_new_series_is_not(rows):
    assert "series_break" not in codes(read(table(*rows), column="3"))


@pytest.mark.parametrize("last", ["2014 (Jan-Aug)", "2014 (هشت ماهه)", "2014 [forecast]"])
def test_a_year_that_may_not_be_whole_is_warned_of(last):
    (warning,) = read(table(["year", "CPI"], *years(2010), [last, 90.5])).warnings
    assert (warning.code, "from: 6" in warning.message) == ("series_break", True)


@pytest.mark.parametrize(
    ("base", "kind"),
    [
        ("previous month = 100", "levels"),
        ("same month of previous year=100", "levels"),
        ("ماه قبل=۱۰۰", "levels"),
        ("last year revised to 2015=100", "prices"),
    ],
)
def test_an_index_on_the_period_before_is_no_price(base, kind):
    headed = read(table(["date", f"CPI ({base})"], *FIRST_DAYS))
    titled = read(table([f"Consumer prices ({base})"], ["date", "CPI"], *FIRST_DAYS))
    assert headed.series.kind == titled.series.kind == kind


def test_years_dated_by_a_day_are_told_from_months_by_their_frequency():
    monthly = [[day, "M", figure] for day, figure in FIRST_DAYS]
    text = table(["date", "FREQ", "CPI"], ["2020-12-31", "A", 7], ["2021-12-31", "A", 8], *monthly)
    assert refusal(text).choices == ("A", "M")
    assert observed(read(text, symbol="M")) == dict(FIRST_DAYS)


@pytest.mark.parametrize(
    ("at", "row", "warning"),
    [
        (0, ["ضریب اهمیت", 100, 28.8], "rows_without_date"),
        (0, ["(1)", "(2)", "(3)"], "rows_without_date"),
        (12, ["درصد تغییر", 4.1, 5.2], "summary_rows"),
        (12, [2020, 106.5, 107.5], "summary_rows"),
    ],
)
def test_a_row_that_is_no_observation_is_left_out_with_a_warning(at, row, warning):
    rows = [[day, figure, 2 * figure] for day, figure in FIRST_DAYS]
    file = read(table(["date", "CPI", "food"], *rows[:at], row, *rows[at:]), column="CPI")
    assert (observed(file), codes(file)) == (dict(FIRST_DAYS), [warning])


@pytest.mark.parametrize("date", ["Decmber 2019", "December", ""])
def test_a_faulty_first_date_is_still_refused(date):
    assert "Row 2" in refusal(table(["date", "CPI"], [date, 99.5], *FIRST_DAYS)).notice.message


def test_a_year_may_be_called_annual():
    rows = [[f"{y} Q{q}", 100.5 + n] for n, (y, q) in enumerate(QUARTERS)]
    file = read(table(["period", "CPI"], *rows[:4], ["2020 Annual", 102], *rows[4:]))
    assert (observed(file), codes(file)) == (BY_QUARTER, ["rows_without_date"])
