"""Tables that hold groups of figures. Every figure is invented."""

import pytest

from tests.app.file_samples import codes, read, refusal, table
from tests.app.macro_tables import JALALI_MONTHS, SEASONS

PLACES = {"first": lambda size: 0, "middle": lambda size: size // 2, "last": lambda size: size - 1}
GROUPS = [("خوراکی", 1000, 6), ("مسکن", 2000, 4), ("پوشاک", 3000, 5)]


def blocks(place, row, way=1):
    """The rows of groups of unequal size, each named once."""
    return [
        [name if at == PLACES[place](size) else "", *row(n, level + n)]
        for name, level, size in GROUPS
        for at, n in enumerate(range(size)[::way])
    ]


def values(text, **options):
    file = read(text, **options)
    return file.series.values.tolist(), codes(file)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("layout", ["down", "across", "grid"])
def test_a_group_may_be_named_on_any_of_its_rows(layout, place, way):
    if layout == "grid":
        rows = [["گروه", "سال", *SEASONS], *blocks(place, lambda n, x: [1390 + n, *[x] * 4], way)]
    else:
        rows = blocks(place, lambda n, x: [f"{JALALI_MONTHS[n]} 1400", x], way)
        rows = [["گروه", "ماه", "شاخص"], *rows]
    if layout == "across":
        rows = list(zip(*rows, strict=True))
    for name, level, size in GROUPS:
        expected = [level + n for n in range(size) for _ in range(4 if layout == "grid" else 1)]
        assert values(table(*rows), symbol=name) == (expected, [])


@pytest.mark.parametrize("place", PLACES)
def test_a_group_of_series_that_run_across_may_be_named_on_any_of_its_rows(place):
    rows = blocks(place, lambda n, x: [f"item {n}", *[x] * 4])
    text = table(["group", "item", *range(2010, 2014)], *rows)
    for name, level, _ in GROUPS:
        assert values(text, column=f"{name} / item 0") == ([level] * 4, [])


def test_a_label_whose_block_has_no_clear_start_is_warned_of():
    following = blocks("middle", lambda n, x: [1370 + x // 100 + n, x])
    assert "series_break" in values(table(["گروه", "سال", "شاخص"], *following), symbol="مسکن")[1]
    grid = blocks("middle", lambda n, x: [1390 + n, *[x] * 4])
    grid[3][0] = ""
    (warning,) = read(table(["گروه", "سال", *SEASONS], *grid), symbol="پوشاک").warnings
    assert warning.message.startswith("Row 2 has no label")


def test_a_first_block_with_no_label_leaves_the_others_clear():
    rows = blocks("first", lambda n, x: [1390 + n, x])
    rows[0][0] = ""
    expected = [2000, 2001, 2002, 2003]
    assert values(table(["گروه", "سال", "شاخص"], *rows), symbol="مسکن") == (expected, [])


INDEX = [100, 130, 169, 220, 286, 371]


@pytest.mark.parametrize("label", ["درصد تغییر", "سهم (درصد)", "نرخ رشد", "Share of total"])
@pytest.mark.parametrize("layout", ["across", "from the right", "mirrored", "down", "sections"])
@pytest.mark.parametrize("later", [[6], [4, 5], [5]], ids=["new", "repeated", "last again"])
@pytest.mark.parametrize(
    "periods", [range(1396, 1403), [f"{month} 1402" for month in JALALI_MONTHS]], ids=["y", "m"]
)
def test_changes_after_the_figures_are_another_series(periods, later, layout, label):
    figures = [["", period, value] for period, value in zip(periods, INDEX, strict=False)]
    changes = [["", periods[n], 30] for n in later]
    if layout == "from the right":
        figures, changes = figures[::-1], changes[::-1]
    figures[0][0], changes[0][0] = "شاخص قیمت", label
    head = ["شرح", "", "شاخص کل"]
    rows = {
        "across": zip(head, *figures, *changes, strict=True),
        "from the right": zip(*changes, *figures, head, strict=True),
        "mirrored": zip(*changes[::-1], *figures[::-1], head, strict=True),
        "down": [["شرح", "دوره", "شاخص کل"], *figures, *changes],
        "sections": [
            ["دوره", "شاخص کل"],
            ["شاخص قیمت", ""],
            *(row[1:] for row in figures),
            [label, ""],
            *(row[1:] for row in changes),
        ],
    }
    text = table(*rows[layout])
    assert set(refusal(text).choices) == {"شاخص قیمت", label}
    assert values(text, symbol="شاخص قیمت") == (INDEX, [])


@pytest.mark.parametrize("last", [1401, 1402])
def test_a_grid_may_end_in_a_column_of_changes(last):
    rows = ([season, 100 + n, 130 + n, 170 + n, 30] for n, season in enumerate(SEASONS))
    text = table(["", "شاخص", "", "", "درصد تغییر"], ["فصل", 1399, 1400, 1401, last], *rows)
    assert refusal(text).choices == ("شاخص", "درصد تغییر")
    expected = [level + n for level in (100, 130, 170) for n in range(4)]
    assert values(text, symbol="شاخص") == (expected, [])


@pytest.mark.parametrize(
    "over",
    [
        ["", "Actual", "", "", "", "Projections"],
        ["شاخص قیمت", "", "", "", "", "", "(1395=100)"],
        ["", "نرخ تورم", "", "", "", "", "(درصد)"],
        ["", "", "", "نرخ تورم"],
    ],
)
def test_other_words_over_the_periods_leave_one_series(over):
    text = table(over, ["شرح", *range(1396, 1402)], ["کل", *INDEX])
    assert values(text)[0] == INDEX


def test_a_title_and_its_unit_over_the_periods_still_describe_the_table():
    over = ["", "نرخ تورم", "", "", "", "", "(درصد)"]
    series = read(table(over, ["شرح", *range(1396, 1402)], ["کل", *range(20, 26)])).series
    assert (series.kind, series.unit) == ("levels", "percent")


@pytest.mark.parametrize("remark", ["تغییر سال پایه", "no change", "افزایش سرمایه 50 درصد"])
def test_a_remark_on_the_last_row_leaves_one_series(remark):
    rows = ([1396 + n, value, remark if n == 5 else ""] for n, value in enumerate(INDEX))
    assert values(table(["سال", "شاخص", "توضیح"], *rows)) == (INDEX, [])


def test_a_leap_under_words_that_may_be_a_unit_is_warned_of():
    text = table(["", "مبلغ", *[""] * 5, "درصد"], ["", *range(1396, 1403)], ["کل", *INDEX, 30])
    assert any("'درصد'" in w.message for w in read(text).warnings if w.code == "series_break")


def test_a_label_in_the_middle_of_several_series_is_warned_of():
    rows = (
        [group if (item, year) == ("b", 2010) else "", item, year, 1000]
        for group in "XY"
        for item in "abc"
        for year in (2010, 2011)
    )
    assert values(table(["group", "item", "year", "CPI"], *rows), symbol="X / a")[1] == [
        "series_break"
    ]


def test_short_years_may_come_again_over_their_changes():
    over = ["شرح", "مانده", *[""] * 5, "درصد تغییر"]
    text = table(over, ["سال", *range(93, 99), 97, 98], ["کل", *INDEX, 30, 31])
    assert values(text, symbol="مانده")[0] == INDEX


def test_a_grid_with_two_figures_under_one_period_and_no_groups_has_no_doubt_of_them():
    text = table(["سال", *SEASONS, "سالانه", "رشد"], [1400, *INDEX], [1401, *INDEX])
    assert "series_break" not in values(text)[1]


def test_a_row_of_units_may_stand_under_the_groups():
    over = ["شرح", "شاخص", *[""] * 5, "درصد تغییر"]
    text = table(over, ["", "(1396=100)"], ["", *range(1396, 1403)], ["کل", *INDEX, 30])
    assert refusal(text).choices == ("شاخص", "درصد تغییر")


@pytest.mark.parametrize(
    ("first", "warned"), [("about 1396", True), ("#REF!", True), ("وزن 1395", False)]
)
def test_figures_under_a_first_period_that_cannot_be_read_are_warned_of(first, warned):
    text = table(["شرح", first, *range(1397, 1402)], ["شاخص", *INDEX])
    assert values(text) == (INDEX[1:], ["columns_left_out"] * warned)


@pytest.mark.parametrize("first", ["", "حق تقدم"])
@pytest.mark.parametrize("remark", ["تغییر نماد", "تغییر نرخ", "Name change", "سهم", "Change"])
def test_a_remark_or_a_type_among_prices_leaves_one_series(first, remark):
    notes = [first, "", "", "", remark, ""]
    rows = zip(range(1396, 1402), INDEX, notes, strict=True)
    assert values(table(["سال", "قیمت پایانی", "توضیحات"], *rows)) == (INDEX, [])


@pytest.mark.parametrize("first", ["", "شاخص"])
def test_a_bare_word_heads_changes_if_their_figures_are_far_smaller(first):
    rows = zip([first, *[""] * 5, "تغییر"], range(1396, 1403), [*INDEX, 30], strict=True)
    assert "تغییر" in refusal(table(["شرح", "سال", "شاخص کل"], *rows)).choices


@pytest.mark.parametrize("at", [2, 4, 6, 7, 8])
@pytest.mark.parametrize("layout", ["grid", "years across a grid", "across"])
@pytest.mark.parametrize(
    "title", ["نرخ تورم (درصد)", "درصد تغییر ماهانه", "قیمت سهم", "Share price"]
)
def test_a_centred_title_is_read_as_one_in_the_corner(title, layout, at):
    figures, years = [20 + n % 5 for n in range(12)], range(1390, 1402)
    rows = {
        "grid": [["سال", *JALALI_MONTHS], [1400, *figures], [1401, *figures]],
        "years across a grid": [["فصل", *years], *([season, *figures] for season in SEASONS)],
        "across": [["شرح", *years], ["کل", *figures]],
    }[layout]
    centred, corner = (read(table([*[""] * n, title], *rows)) for n in (at, 0))
    assert (centred.series.kind, centred.series.unit) == (corner.series.kind, corner.series.unit)
    assert codes(centred) == codes(corner)
    assert "series_break" not in codes(centred)


@pytest.mark.parametrize("gap", [3, 9])
def test_a_title_may_stand_between_the_tables_number_and_its_unit(gap):
    over = ["جدول 1", "", "نرخ تورم", *[""] * gap, "(درصد)"]
    file = read(table(over, ["شرح", *range(1390, 1402)], ["کل", *range(20, 32)]))
    assert (file.series.kind, file.series.unit) == ("levels", "percent")
    assert codes(file) == ["kind_assumed", "unit_assumed"]
