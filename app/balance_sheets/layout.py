"""A table's headers, and what its columns hold."""

import re
from dataclasses import dataclass
from itertools import pairwise

from app.balance_sheets.vocabulary import KnownLabel, Vocabulary, column_role, name_key
from app.files import Row, Table, cell_text, excerpt, is_number, label_key, parse_float
from core.common import InputError
from core.common.writing import fold

YEAR = re.compile(r"(1[34]|19|20)\d\d([-/]\d\d?){0,2}")
_POSITION = re.compile(r"[1-9][0-9]?")
_LETTERS = 26


def column_name(column: int) -> str:
    high, low = divmod(column, _LETTERS)
    return (column_name(high - 1) if high else "") + chr(ord("A") + low)


def words_in(row: Row) -> dict[int, str]:
    """The row's cells that are text and not numbers, by column."""
    cells = enumerate(row.cells)
    return {i: cell for i, cell in cells if cell and isinstance(cell, str) and not is_number(cell)}


@dataclass(frozen=True)
class Header:
    row: Row
    roles: dict[int, str]

    def column(self, role: str) -> int | None:
        columns = [column for column, each in self.roles.items() if each == role]
        return columns[0] if len(columns) == 1 else None


class SheetLayout:
    """What can be told of a table before any amount is read."""

    def __init__(self, table: Table, vocabulary: Vocabulary, chosen: str | None) -> None:
        """`chosen` is the amounts' column, by header or position from 1."""
        self._vocabulary, self._chosen = vocabulary, fold(chosen or "")
        self.headers: dict[int, Header] = {}
        self.named: dict[int, dict[int, list[KnownLabel]]] = {}
        """By row and column, the items that a cell could name."""
        for row in table.rows:
            keys = ((column, name_key(cell)) for column, cell in words_in(row).items())
            named = {i: entries for i, key in keys if (entries := vocabulary.entries.get(key))}
            if header := self._header(row, names_an_item=bool(named)):
                self.headers[row.number] = header
            elif named:
                self.named[row.number] = named
        items = [row for row in table.rows if row.number in self.named]
        self.numbering = _numbering_column(items)
        self.figure_columns = {i for row in items for i, c in enumerate(row.cells) if is_number(c)}

    def _header(self, row: Row, *, names_an_item: bool) -> Header | None:
        words = words_in(row)
        roles = {column: role for column, cell in words.items() if (role := column_role(cell))}
        if not names_an_item and (chosen := self._column_headed(row)) is not None:
            roles[chosen] = "amount"
        kinds = set(roles.values())
        figures = [c for i, c in enumerate(row.cells) if c != "" and i not in words]
        if figures:
            # Only years may head columns, and only in a row that could be nothing else.
            others = (name_key(cell) for column, cell in words.items() if column not in roles)
            is_header = (
                bool(kinds & {"label", "code"} or (self._chosen and "amount" in kinds))
                and all(YEAR.fullmatch(fold(cell_text(cell))) for cell in figures)
                and all(key in self._vocabulary.sections for key in others)
            )
        else:
            # One such word beside an item is a part of its name, as in `fire, premium`.
            is_header = "amount" in kinds or len(kinds) > names_an_item
        return Header(row, roles) if is_header else None

    def _column_headed(self, row: Row) -> int | None:
        if not self._chosen or _POSITION.fullmatch(self._chosen):
            return None
        keys = (label_key(cell_text(cell)) for cell in row.cells)
        return next((i for i, key in enumerate(keys) if key == label_key(self._chosen)), None)

    def chosen_column(self) -> int | None:
        if not self._chosen or _POSITION.fullmatch(self._chosen):
            return int(self._chosen) - 1 if self._chosen else None
        for header in self.headers.values():
            if (column := self._column_headed(header.row)) is not None:
                return column
        raise InputError("unknown_amount_column", "column", given=excerpt(self._chosen))


def _numbering_column(rows: list[Row]) -> int | None:
    """An outer column that counts the rows: 1, 2, 3..."""
    for column in (0, max((len(row.cells) for row in rows), default=1) - 1):
        numbers = [parse_float(row.cell(column)) or 0 for row in rows]
        steps = [after - before == 1 for before, after in pairwise(numbers)]
        if len(steps) >= 2 and sum(steps) >= 0.75 * len(steps):
            return column
    return None
