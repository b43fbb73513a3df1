"""A table whose headings are known, whichever way it lay in the file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import TypeVar

import numpy as np

from app.files import Cell, Row, Table, column_cells, excerpt
from app.series.reading.cells import Token, classify
from app.series.reading.models import Orientation
from app.series.reading.vocabulary import Meaning, meaning_of
from core.common import InputError, Notice
from core.series.dates import IntArray

T = TypeVar("T")

SAMPLE = 60


def spread(items: Sequence[T], count: int = SAMPLE) -> Sequence[T]:
    """A sample from all along."""
    return items[:: max(len(items) // count, 1)]


def filled(row: Row) -> list[int]:
    """The columns in which the row has anything."""
    return [index for index, cell in enumerate(row.cells) if cell != ""]


def words_of(row: Row) -> list[str]:
    return [cell for cell in row.cells if isinstance(cell, str) and classify(cell).words]


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    """Empty where the file gives none."""
    body: Sequence[Row]
    drawn: Sequence[Cell]
    """Cells from all along the column, by which it is judged."""
    parts: tuple[str, ...] = ()
    """What each header row says above this column: a group, a ticker, a unit."""
    details: tuple[str, ...] = ()
    """What else the file says of it, such as a code or a longer name."""
    units: tuple[str, ...] = ()
    """Those details that the file calls a unit."""

    @property
    def name(self) -> str:
        return excerpt(self.heading) or str(self.index + 1)

    @property
    def like_a_country_code(self) -> bool:
        """PL is as likely Poland as TSETMC's last price."""
        return len(self.heading) == 2 and self.heading.isupper()

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.heading)

    @cached_property
    def cells(self) -> list[Cell]:
        return column_cells(self.body, self.index)

    @cached_property
    def sample(self) -> list[Cell]:
        """The drawn cells that are not missing."""
        return [cell for cell in self.drawn if not classify(cell).missing]

    @cached_property
    def tokens(self) -> list[Token]:
        return list(map(classify, self.sample))

    @cached_property
    def numeric(self) -> bool:
        return 2 * sum(t.number or t.error for t in self.tokens) >= len(self.tokens) > 0

    def first(self, count: int = SAMPLE) -> list[Cell]:
        """The first cells that are not missing."""
        cells = (row.cell(self.index) for row in self.body) if self.sample else ()
        return list(islice((cell for cell in cells if not classify(cell).missing), count))


@dataclass(frozen=True)
class Layout:
    table: Table
    titles: Sequence[Row]
    header_rows: Sequence[Row]
    header_number: int | None
    body: Sequence[Row]
    columns: Sequence[Column]
    width: int | None = None
    """How many cells a line of text should have."""
    orientation: Orientation = "down"
    captions: Sequence[str] = ()
    """Words about the whole table that stand outside its titles."""
    warnings: Sequence[Notice] = ()
    fault: InputError | None = None
    """Why it cannot be read, which matters only if it is the table chosen."""

    @cached_property
    def row_numbers(self) -> IntArray:
        """The number of each row of the body."""
        return np.fromiter(map(itemgetter(0), self.body), np.int64)

    @cached_property
    def _names(self) -> Counter[str]:
        return Counter(column.name for column in self.columns)

    def selector(self, column: Column) -> str:
        """What selects the column: its name, or its position where others share the name."""
        return column.name if self._names[column.name] == 1 else str(column.index + 1)
