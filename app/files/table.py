"""The one shape that every format is read into."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import itemgetter
from typing import Literal, NamedTuple

from app.files.decoding import PERSIAN_LETTER
from app.files.limits import FileLimits
from core.common import InputError
from core.series.date_parts import DateParts, parse_date_parts

FileFormat = Literal["text", "xlsx", "xls", "html", "json"]


class Percentage(float):
    """A workbook's number that is shown as a percent. Its value is the fraction."""


@dataclass(frozen=True)
class BadCell:
    """A workbook's error value, or a formula that was never calculated."""

    error: str | None = None
    """Such as ``#DIV/0!``; None for a formula with no stored value."""

    def refusal(self, row: int, column: str, field: str | None = None) -> InputError:
        if self.error is None:
            return InputError("formula_without_value", field, row=row, column=column)
        return InputError("error_cell", field, row=row, column=column, given=self.error)


Cell = str | float | date | BadCell
"""Text has no outer space; an empty cell is ``""``."""


class Row(NamedTuple):
    number: int
    """The row or line that the user sees, from 1."""
    cells: tuple[Cell, ...]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return cell_text(self.cell(column))


@dataclass(frozen=True)
class Table:
    """A sheet, or a whole text file. Blank rows are left out, and rows may differ in length."""

    rows: tuple[Row, ...]
    format: FileFormat
    sheet: str | None = None
    hidden: bool = False
    position: int = 1
    """Among the file's sheets or tables, empty ones included."""
    encoding: str | None = None
    separator: str | None = None
    properties: Mapping[str, Cell] = field(default_factory=dict)
    """Single values that stood beside the table in JSON."""
    other_names: tuple[str, ...] = ()
    """What else a user may call it: its path in JSON, and its record's codes."""

    @cached_property
    def persian(self) -> bool:
        """Whether its first rows have any Persian text."""
        cells = (cell for row in self.rows[:20] for cell in row.cells)
        return any(PERSIAN_LETTER.search(cell_text(cell)) for cell in cells)


def column_cells(rows: Sequence[Row], column: int) -> list[Cell]:
    """Each row's cell in this column."""
    try:  # several times as fast, where no row is short
        return list(map(itemgetter(column), map(itemgetter(1), rows)))
    except IndexError:
        return [row.cell(column) for row in rows]


class Tally:
    """Counts a file's rows and cells as they are read, and stops at a limit."""

    def __init__(self, limits: FileLimits) -> None:
        self.limits = limits
        self.cells = self.characters = 0

    def keep(self, rows: Iterable[Row]) -> Iterator[Row]:
        """One table's rows that are not blank."""
        limits, kept = self.limits, 0
        for row in rows:
            width = len(row.cells)
            self.cells += width
            kept += (filled := row.cells.count("") < width)
            if self.cells > limits.max_cells or kept > limits.max_rows:
                limits.check("cells", self.cells)
                limits.check("rows", kept)
            if width > limits.max_columns and any(c != "" for c in row.cells[limits.max_columns :]):
                limits.check("columns", width)
            if filled:
                yield row

    def keep_sheet(self, rows: Iterable[Row]) -> Iterator[Row]:
        """As `keep`, and counts a text at each use, though a workbook stores it only once."""
        for row in self.keep(rows):
            self.characters += sum(len(cell) for cell in row.cells if isinstance(cell, str))
            self.limits.check_unpacked(self.characters)
            yield row


def cell_text(cell: Cell) -> str:
    """The cell as its user would write it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, date) else cell.error or "="


def excerpt(cell: Cell) -> str:
    """Enough of a cell to quote in a message, on one line."""
    written = cell_text(cell)
    shown = " ".join(written[:60].split())
    return f"{shown}…" if len(written) > 60 else shown


def parse_date_cell(cell: Cell) -> DateParts | None:
    """The cell's parts if it is written like a date, whether or not that day exists; else None."""
    return parse_date_parts(cell_text(cell))
