"""What is common to the tables that must be turned so that time runs down."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from statistics import mode

from app.files import Row, Table, column_cells
from app.series.reading.cells import classify, filled_down
from app.series.reading.table.bands import Band, Periods, is_another_band
from app.series.reading.table.layout import SAMPLE, Column, spread
from core.common import Notice
from core.common.messages import notice


def holds_numbers(rows: Sequence[Row], at: int) -> bool:
    tokens = map(classify, spread(list(dict.fromkeys(column_cells(rows, at)))))
    kinds = Counter(token.number or token.error for token in tokens if not token.missing)
    return kinds[True] >= max(kinds[False], 1)


def unmerged(periods: Periods, rows: Sequence[Row]) -> Periods:
    """Each column's period, where a heading is merged over several. Columns of flags drop out."""
    places = list(periods)
    span = mode(later - earlier for earlier, later in pairwise(places)) if places[1:] else 1
    if span == 1:
        return periods
    spans = {
        start: range(start, min(end, start + span))
        for start, end in pairwise([*places, places[-1] + span])
    }
    numeric = {
        start: [at for at in under if holds_numbers(rows, at)] for start, under in spans.items()
    }
    # A period with no figure is looked for where the others have theirs.
    usual = mode([at - start for start, found in numeric.items() for at in found] or [0])
    return {
        at: periods[start]
        for start, under in spans.items()
        for at in numeric[start] or [min(start + usual, under[-1])]
    }


def turned_column(index: int, heading: str, body: Sequence[Row], sample: int = SAMPLE) -> Column:
    """A column of the turned table, which is judged by a sample of its distinct cells."""
    distinct = list(dict.fromkeys(column_cells(body, index)))
    return Column(index, heading, body, spread(distinct, sample))


def first_block(table: Table, band: Band) -> tuple[Sequence[Row], list[Notice]]:
    """The rows under the band, as far as another band that has other periods."""
    rows = table.rows[band.rows.stop :]
    own = {row.cells[min(band.periods) :] for row in table.rows[band.rows.start : band.rows.stop]}
    for at, row in enumerate(rows):
        if at and is_another_band(row, band) and row.cells[min(band.periods) :] not in own:
            return rows[:at], [notice("second_table-left_out", row=row.number)]
    return rows, []


def groups_over(
    titles: Sequence[Row], periods: Mapping[int, Hashable]
) -> tuple[Sequence[Row], list[Row]]:
    """The titles, and any row that groups the periods: "Balance" and "Percent change", say."""
    start, times = min(periods), max(Counter(periods.values()).values())
    cells = titles[-1].cells if titles else ()
    before, over = filled_down(["", *cells[:start]])[-1], list(cells[start:])
    if not any(cell != "" for cell in over) or times == 1:
        return titles, []
    # The first group's name may stand over a column before its periods.
    if over[0] == "" and sum(cell != "" for cell in over) < max(times, 2):
        over[0] = before
    for at in range(len(over) - 1):  # So may that of a later one.
        if start + at not in periods and over[at + 1] == "":
            over[at + 1] = over[at]
    return titles[:-1], [Row(titles[-1].number, (*[""] * start, *over))]
