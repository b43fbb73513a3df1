"""What is common to the tables that must be turned so that time runs down."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from statistics import mode

from app.files import Row, Table, cell_text, column_cells
from app.series.reading.cells import classify, filled_down
from app.series.reading.table.bands import Band, Periods, is_another_band
from app.series.reading.table.layout import SAMPLE, Column, filled, spread
from app.series.reading.vocabulary import DERIVED, names_derived, topics_of
from core.common import Notice
from core.common.messages import notice

_FIGURES = frozenset({"amount", "index", "price", "value"})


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


def _group_names(row: Row, periods: Collection[int], times: int) -> Row:
    """The row with each group's name over one of its periods."""
    start = min(periods)
    over = [row.cell(at) for at in range(start, max(periods) + 1)]
    if start == 0 and over[-1] != "" and names_derived(row.text(0)):
        # The table was written from the right, so each name stands at the end of its group.
        over = filled_down(over[::-1])[::-1]
    # A name may stand over a column before its periods, such as the one of the series' names.
    if over[0] == "" and sum(cell != "" for cell in over) < max(times, 2):
        over[0] = filled_down(["", *row.cells[:start]])[-1]
    for at in range(len(over) - 1):
        if start + at not in periods and over[at + 1] == "":
            over[at + 1] = over[at]
    return Row(row.number, (*[""] * start, *over))


def _heads_a_block(row: Row, periods: Collection[int]) -> bool:
    """Whether a name such as "Percent change" stands over a block, and is not a centred title."""
    start, size = min(periods), max(periods) + 1 - min(periods)
    topics = {
        at: set(topics_of(row.text(at))) for at in filled(row) if classify(row.cell(at)).words
    }
    over = [at for at in topics if 0 <= at - start < size and topics[at] != {"percent"}]
    figures = any(topics[at] & _FIGURES for at in topics if at not in over)
    # Alone in its row, the name must stand nearer to the end than to the middle.
    least = 1 / 2 if len(over) > 1 or figures else 2 / 3
    for at in (at for at in over if names_derived(row.text(at))):
        place = (at - start) / size
        # The changes come first in a table that runs from the right, or from the latest period.
        first = place < 1 / 3 if start == 0 else at == start and len(over) > 1
        if place >= least or first:
            return True
    return False


def groups_over(
    titles: Sequence[Row], periods: Mapping[int, Hashable]
) -> tuple[Sequence[Row], list[Row]]:
    """The titles, and any row that groups the periods: "Balance" and "Percent change", say."""
    start, times = min(periods), max(Counter(periods.values()).values())
    for row in reversed(titles[-2:]):  # A row of units may come between.
        words = [cell_text(cell) for cell in row.cells[start:] if classify(cell).words]
        said = {topic for name in words for topic in topics_of(name)}
        repeats = times > 1 and words and row is titles[-1]
        divides = filled(row)[-1] > start and said & {*DERIVED, "percent"}
        if repeats or (divides and (times > 1 or _heads_a_block(row, periods))):
            later = map(cell_text, row.cells[start + 1 if start else 0 :])
            title = not (repeats or any(map(names_derived, later)))
            kept = [other for other in titles if other is not row or title]
            return kept, [_group_names(row, periods, times)]
        # "(percent)" over the last period may be the table's unit, or that of the last figure.
        if divides and not any(map(names_derived, words)):
            return titles, [_group_names(row, periods, times)]
    return titles, []
