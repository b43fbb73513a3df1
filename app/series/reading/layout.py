"""Where a table's titles end, which rows name its columns, and what each column holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from app.files import (
    BadCell,
    Cell,
    Row,
    Table,
    cell_text,
    excerpt,
    is_missing,
    is_number,
    parse_date_cell,
)
from app.series.reading.vocabulary import Meaning, meaning_of
from core.series.date_parts import is_plausible

_SAMPLE = 60
_HEADER_WITHIN = 200
_RUN = 3

RowKind = Literal["data", "words", "mixed"]


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    """Empty where the file gives none."""
    parts: tuple[str, ...]
    """What each header row says above this column: a group, a ticker, a unit."""
    sample: tuple[Cell, ...]
    """Cells that are not missing, from all along the column."""

    @property
    def name(self) -> str:
        return excerpt(self.heading) or str(self.index + 1)

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.heading)

    @cached_property
    def numeric(self) -> bool:
        numbers = sum(is_number(cell) or isinstance(cell, BadCell) for cell in self.sample)
        return 2 * numbers >= len(self.sample) > 0


@dataclass(frozen=True)
class Layout:
    table: Table
    titles: Sequence[Row]
    header: Row | None
    header_rows: Sequence[Row]
    body: Sequence[Row]
    columns: Sequence[Column]
    width: int
    """How many cells a row should have."""


def is_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell) or is_plausible(parse_date_cell(cell))


def _spread(rows: Sequence[Row]) -> Sequence[Row]:
    return rows[:: max(len(rows) // _SAMPLE, 1)]


def _figure_columns(rows: Sequence[Row]) -> set[int]:
    balance: Counter[int] = Counter()
    for row in _spread(rows):
        figures = {i: is_figure(c) for i, c in enumerate(row.cells) if not is_missing(c)}
        if any(figures.values()):
            # Titles and notes are outweighed by the fuller rows of the table itself.
            weight = sum(figures.values()) ** 2
            balance.update({i: weight if figure else -weight for i, figure in figures.items()})
    return {index for index, votes in balance.items() if votes > 0}


def _row_kind(row: Row, figure_columns: set[int]) -> RowKind:
    found = {is_figure(cell) for i in figure_columns if not is_missing(cell := row.cell(i))}
    return "words" if True not in found else "mixed" if False in found else "data"


def _filled(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if cell != ""]


def _is_observation(row: Row, figure_columns: int) -> bool:
    return sum(is_figure(cell) for cell in row.cells) >= min(figure_columns, 2)


def _known_names(row: Row) -> int:
    meanings = {meaning_of(cell) for cell in row.cells if isinstance(cell, str)}
    return sum(1 for m in meanings if m.plain and m.senses - {"percent", "summary"})


def _could_head(row: Row, kind: RowKind, used: set[int]) -> bool:
    named = used.intersection(_filled(row))
    if kind == "data":
        # pandas heads unnamed columns 0, 1, 2 and its index with nothing.
        return [cell_text(c) for c in row.cells] == ["", *map(str, range(max(len(used) - 1, 1)))]
    if kind == "mixed" and not _known_names(row):
        return False
    lone_title = len(used) > 1 and named == {min(used)}
    return bool(named) and not lone_title and (2 * len(named) >= len(used) or _known_names(row) > 1)


def _header_block(rows: Sequence[Row], kinds: Sequence[RowKind], at: int, used: set[int]) -> range:
    """The header, with a row of groups above it and any rows of tickers or units below."""
    above = at > 0 and kinds[at - 1] == "words" and rows[at - 1].number == rows[at].number - 1
    grouped = above and bool(used.intersection(_filled(rows[at - 1])) - {min(used)})
    end = at + 1
    while end < len(kinds) and kinds[end] == "words" and not _starts_like_data(rows[end]):
        end += 1
    return range(at - grouped, end)


def _starts_like_data(row: Row) -> bool:
    return all(map(is_missing, row.cells)) or cell_text(row.cells[_filled(row)[0]])[0].isdigit()


def _headings(block: Sequence[Row], header: Row, width: int) -> list[tuple[str, tuple[str, ...]]]:
    """Each column's name and parts. The parts are joined where the header alone is not enough."""
    grid = [[cell_text(row.cell(i)) for i in range(width)] for row in block]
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


def _aligned(table: Table, header: Row, first: Row, width: int) -> Row | None:
    """The header over its columns, or None if spaces inside its names have cut it up."""
    spaced = table.separator in (" ", "  ")
    if (spaced or table.separator == "\t") and len(header.cells) == width - 1:
        # R names no column for its row names.
        unnamed_dates = not meaning_of(cell_text(header.cells[0])).says("date")
        if first.cells[0] == "1" or (
            unnamed_dates and is_plausible(parse_date_cell(first.cells[0]))
        ):
            return Row(header.number, ("", *header.cells))
    return None if spaced and len(header.cells) > width else header


def find_layout(table: Table) -> Layout | None:
    """Where the table's headings and figures are; None if it has no figures."""
    rows = table.rows
    figure_columns = _figure_columns(rows)
    kinds: list[RowKind] = []
    for row in rows[:_HEADER_WITHIN]:
        kinds.append(_row_kind(row, figure_columns))
        if kinds[-_RUN:] == ["data"] * _RUN:
            break
    if set(kinds) == {"words"}:
        return None
    last = max(i for i, kind in enumerate(kinds) if kind != "words")
    sample = [r for r in _spread(rows[last:]) if _row_kind(r, figure_columns) != "words"]
    used = {index for row in sample for index in _filled(row)}
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    candidates: list[int] = []
    for i in range(last):
        if _could_head(rows[i], kinds[i], used):
            candidates.append(i)
        elif candidates and kinds[i] == "data" and _is_observation(rows[i], len(figure_columns)):
            break  # A header further down is a repeat, or starts another table.
    header, block = None, range(0)
    if candidates:
        at = max(
            candidates,
            key=lambda i: (_known_names(rows[i]), kinds[i] == "words", len(_filled(rows[i])), i),
        )
        block = _header_block(rows, kinds, at, used)
        header = _aligned(table, rows[at], rows[block.stop], width)
    start = block.stop or next(i for i, kind in enumerate(kinds) if kind != "words")
    header_rows = [header if i == at else rows[i] for i in block] if header else []
    body = rows[start:]
    sample = [r for r in _spread(body) if _row_kind(r, figure_columns) != "words"]
    widest = max(_filled(row)[-1] + 1 for row in (*sample, *header_rows, rows[last]))
    headings = _headings(header_rows, header, widest) if header else [("", ())] * widest
    columns = [
        Column(index, heading, parts, _column_sample(sample, body, index))
        for index, (heading, parts) in enumerate(headings)
    ]
    titles = rows[: block.start if header else start]
    expected = max(len(row.cells) for row in header_rows) if header else width
    return Layout(table, titles, header, header_rows, body, columns, expected)


def _column_sample(sample: Sequence[Row], body: Sequence[Row], index: int) -> tuple[Cell, ...]:
    cells = tuple(cell for row in sample if not is_missing(cell := row.cell(index)))
    if cells or len(body) < 2 * _SAMPLE:
        return cells
    # A quarterly figure beside monthly ones can fall between the sampled rows.
    near_ends = (*body[:_SAMPLE], *body[-_SAMPLE:])
    return tuple(cell for row in near_ends if is_number(cell := row.cell(index)))
