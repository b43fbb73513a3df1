"""Tables that hold groups of figures. Every figure is invented."""

import pytest

from tests.app.file_samples import codes, read, table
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
