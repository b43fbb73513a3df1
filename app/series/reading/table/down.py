"""A table whose rows are observations: where its titles end, and which rows name its columns."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from app.files import Cell, Row, Table, cell_text
from app.series.reading.cells import classify
from app.series.reading.table.layout import SAMPLE, Column, Layout, filled, spread
from app.series.reading.vocabulary import meaning_of, names_unit

_HEADER_WITHIN = 200
_DETAILS_WITHIN = 20
_RUN = 3

RowKind = Literal["data", "words", "mixed"]


def _figure_columns(rows: Sequence[Row]) -> set[int]:
    """The columns that hold mostly numbers or dates."""
    balance: Counter[int] = Counter()
    for row in spread(rows):
        tokens = enumerate(map(classify, row.cells))
        figures = {i: token.figure for i, token in tokens if not token.missing}
        # Titles and notes are outweighed by the fuller rows of the table itself.
        weight = sum(figures.values()) ** 2
        balance.update({i: weight if figure else -weight for i, figure in figures.items()})
    return {index for index, votes in balance.items() if votes > 0}


def _row_kind(row: Row, figure_columns: set[int]) -> RowKind:
    tokens = (classify(row.cell(i)) for i in figure_columns)
    found = {token.figure for token in tokens if not token.missing}
    return "words" if True not in found else "mixed" if False in found else "data"


def _leading_kinds(rows: Sequence[Row], figure_columns: set[int]) -> list[RowKind]:
    """The kind of each row, as far as the first run of data."""
    kinds: list[RowKind] = []
    for row in rows[:_HEADER_WITHIN]:
        kinds.append(_row_kind(row, figure_columns))
        if kinds[-_RUN:] == ["data"] * _RUN:
            break
    return kinds


def _sample(rows: Sequence[Row], figure_columns: set[int]) -> list[Row]:
    return [row for row in spread(rows) if _row_kind(row, figure_columns) != "words"]


def _known_names(row: Row) -> int:
    """How many of the cells are headings that we know, such as "Date" and "Close"."""
    meanings = {meaning_of(cell) for cell in row.cells if isinstance(cell, str)}
    return sum(1 for m in meanings if m.plain and m.senses - {"percent", "summary"})


def _could_head(row: Row, kind: RowKind, used: set[int]) -> bool:
    named = used.intersection(filled(row))
    if kind == "data":
        # pandas heads unnamed columns 0, 1, 2 and its index with nothing.
        return [cell_text(c) for c in row.cells] == ["", *map(str, range(max(len(used) - 1, 1)))]
    if kind == "mixed" and not _known_names(row):
        return False
    lone_title = len(used) > 1 and named == {min(used)}
    return bool(named) and not lone_title and (2 * len(named) >= len(used) or _known_names(row) > 1)


def _header_at(
    rows: Sequence[Row], kinds: Sequence[RowKind], used: set[int], figure_columns: set[int]
) -> int | None:
    """The place of the row that names the columns best, if any row does."""
    candidates: list[int] = []
    for i, (row, kind) in enumerate(zip(rows, kinds, strict=False)):
        figures = sum(classify(cell).figure for cell in row.cells)
        if _could_head(row, kind, used):
            candidates.append(i)
        elif candidates and kind == "data" and figures >= min(len(figure_columns), 2):
            break  # A header further down is a repeat, or starts another table.
    return max(
        candidates,
        key=lambda i: (_known_names(rows[i]), kinds[i] == "words", len(filled(rows[i])), i),
        default=None,
    )


def _starts_like_data(row: Row) -> bool:
    first = cell_text(row.cells[filled(row)[0]])
    dated = classify(first).date or classify(row.cells[0]).name
    return first[0].isdigit() or bool(dated) or all(classify(c).missing for c in row.cells)


def _header_block(rows: Sequence[Row], kinds: Sequence[RowKind], at: int, used: set[int]) -> range:
    """The header, with a row of groups above it and any rows of tickers or units below."""
    above = at > 0 and kinds[at - 1] == "words" and rows[at - 1].number == rows[at].number - 1
    grouped = above and bool(used.intersection(filled(rows[at - 1])) - {min(used)})
    end = at + 1
    while end < len(kinds) and kinds[end] == "words" and not _starts_like_data(rows[end]):
        end += 1
    return range(at - 1 if grouped else at, end)


def _no_header(rows: Sequence[Row], kinds: Sequence[RowKind]) -> range:
    """An empty block where the figures start, or at the year that heads their months."""
    start = next(i for i, kind in enumerate(kinds) if kind != "words")
    if start and classify(rows[start - 1].cells[0]).year and classify(rows[start].cells[0]).name:
        start -= 1
    return range(start, start)


def _aligned(table: Table, header: Row, first: Row, width: int) -> Row | None:
    """The header over its columns, or None if spaces inside its names have cut it up."""
    spaced = table.separator in (" ", "  ")
    if (spaced or table.separator == "\t") and len(header.cells) == width - 1:
        # R names no column for its row names.
        unnamed_dates = not meaning_of(cell_text(header.cells[0])).says("date")
        if first.cells[0] == "1" or (unnamed_dates and classify(first.cells[0]).date):
            return Row(header.number, ("", *header.cells))
    return None if spaced and len(header.cells) > width else header


def _headings(block: Sequence[Row], header: Row, width: int) -> list[tuple[str, tuple[str, ...]]]:
    """Each column's name and parts. The parts are joined where the header alone is not enough."""
    grid = [[row.text(i) for i in range(width)] for row in block]
    for upper, lower in pairwise(grid):
        for i in range(1, width):  # A merged cell holds its text in its first column only.
            if not upper[i] and lower[i] and lower[i - 1]:
                upper[i] = upper[i - 1]
    main = grid[block.index(header)]
    counts = Counter(main)
    parts = [tuple(dict.fromkeys(line[i] for line in grid if line[i])) for i in range(width)]
    return [
        (name if name and counts[name] == 1 else " ".join(part), part)
        for name, part in zip(main, parts, strict=True)
    ]


def _drawn(sample: Sequence[Row], body: Sequence[Row], index: int) -> list[Cell]:
    """The cells by which a column is judged."""
    cells = [row.cell(index) for row in sample]
    if len(body) < 2 * SAMPLE or not all(classify(cell).missing for cell in cells):
        return cells
    # A quarterly figure beside monthly ones can fall between the sampled rows.
    near_ends = (row.cell(index) for row in (*body[:SAMPLE], *body[-SAMPLE:]))
    return [cell for cell in near_ends if classify(cell).number]


def _columns(
    above: Sequence[Row],
    headings: Sequence[tuple[str, tuple[str, ...]]],
    body: Sequence[Row],
    sample: Sequence[Row],
) -> list[Column]:
    """The columns. A row above describes them if it has words over the last of them."""
    last = max(filled(row)[-1] for row in sample) if sample else 0
    describing = [row for row in above[-_DETAILS_WITHIN:] if last and row.cell(last) != ""]
    of_units = [row for row in describing if names_unit(cell_text(row.cells[0]))]

    def texts(rows: Sequence[Row], index: int) -> tuple[str, ...]:
        return tuple(filter(None, (row.text(index) for row in rows)))

    return [
        Column(
            i, name, body, _drawn(sample, body, i), parts, texts(describing, i), texts(of_units, i)
        )
        for i, (name, parts) in enumerate(headings)
    ]


def down_layout(table: Table) -> Layout | None:
    rows = table.rows
    figure_columns = _figure_columns(rows)
    kinds = _leading_kinds(rows, figure_columns)
    last = max((i for i, kind in enumerate(kinds) if kind != "words"), default=None)
    if last is None:
        return None
    sample = _sample(rows[last:], figure_columns)
    used = set().union(*map(filled, sample))
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    at = _header_at(rows, kinds[:last], used, figure_columns)
    block = _no_header(rows, kinds) if at is None else _header_block(rows, kinds, at, used)
    header = None if at is None else _aligned(table, rows[at], rows[block.stop], width)
    header_rows = [header if i == at else rows[i] for i in block] if header else []
    titles, body = rows[: block.stop - len(header_rows)], rows[block.stop :]
    sample = _sample(body, figure_columns)
    widest = max(filled(row)[-1] + 1 for row in (*sample, *header_rows, rows[last]))
    headings = _headings(header_rows, header, widest) if header else [("", ())] * widest
    columns = _columns([*titles, *header_rows], headings, body, sample)
    width = max((len(row.cells) for row in header_rows), default=width)
    number = header.number if header else None
    return Layout(table, titles, header_rows, number, body, columns, width)
