"""Match a table's rows to a rulebook's items, and find the cell that holds each amount."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from app.balance_sheets.places import Place, at
from app.balance_sheets.settings import setting_in
from app.balance_sheets.vocabulary import Entry, Vocabulary, column_role, name_key
from app.files import (
    BadCell,
    Cell,
    Row,
    Table,
    cell_text,
    excerpt,
    is_number,
    label_key,
    parse_float,
)
from core.capital.rulebook import CLAIMS, PREMIUM
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.writing import fold

MEASURES = (PREMIUM, CLAIMS)
_YEAR = re.compile(r"(1[34]|19|20)\d\d([-/]\d\d?){0,2}")
_FIGURE_FIRST = re.compile(r"[\W\d]*\d")
_FIGURE_LAST = re.compile(r"[\d\W]{1,60}$")
_COLUMN_LETTERS = 26


class Found(NamedTuple):
    """The cell that holds one item's amount."""

    path: str
    place: Place
    column: int

    @property
    def cell(self) -> Cell:
        return self.place.row.cell(self.column)


def column_name(column: int) -> str:
    high, low = divmod(column, _COLUMN_LETTERS)
    return (column_name(high - 1) if high else "") + chr(ord("A") + low)


@dataclass(frozen=True)
class _Header:
    """What a header row says of the columns below it."""

    row: Row
    roles: dict[int, str]

    def column(self, role: str) -> int | None:
        columns = [column for column, each in self.roles.items() if each == role]
        return columns[0] if len(columns) == 1 else None


@dataclass
class TableReader:
    table: Table
    vocabulary: Vocabulary
    chosen: str | None = None
    """The amounts' column, by name or position from 1, where there are several."""
    warnings: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        headers = (self._header(row) for row in self.table.rows)
        self._headers = {header.row.number: header for header in headers if header}
        self._numbering = self._numbering_column()
        self._section: str | None = None

    def names_an_item(self) -> bool:
        return any(self._named(row) for row in self.table.rows)

    def amounts(self) -> Iterator[Found]:
        # Rows may have been sorted, so a header also serves the rows above it.
        by_role = {
            role: header
            for header in reversed(self._headers.values())
            for role in header.roles.values()
        }
        for row in self.table.rows:
            keys = (name_key(cell) for cell in row.cells if isinstance(cell, str) and cell)
            sections = (self.vocabulary.sections.get(key) for key in keys)
            self._section = next(filter(None, sections), self._section)
            if header := self._headers.get(row.number):
                by_role |= dict.fromkeys(header.roles.values(), header)
                continue
            named = self._named(row)
            if named or not setting_in(row):
                with at(place := Place(self.table, row)):
                    found = self._read(place, named, by_role)
                yield from found

    def _header(self, row: Row) -> _Header | None:
        roles = {
            column: role
            for column, cell in enumerate(row.cells)
            if isinstance(cell, str) and cell and (role := column_role(cell))
        }
        chosen = self._chosen_column(row)
        if chosen is not None and self._named_chosen(row):
            roles[chosen] = "amount"
        figures = (fold(cell_text(c)) for c in row.cells if is_number(c) or isinstance(c, BadCell))
        kinds = set(roles.values())
        if not kinds or not all(map(_YEAR.fullmatch, figures)) or setting_in(row):
            return None
        # One such word beside an item is a part of its name, as in `fire, premium, 2000`.
        if self._named(row) and "amount" not in kinds and len(kinds) < 2:
            return None
        return _Header(row, roles)

    def _named_chosen(self, row: Row) -> bool:
        return not self._named(row) and self._position() is None

    def _position(self) -> int | None:
        written = fold(self.chosen or "")
        return int(written) - 1 if re.fullmatch(r"[1-9][0-9]?", written) else None

    def _chosen_column(self, row: Row) -> int | None:
        if not self.chosen:
            return None
        keys = [label_key(cell_text(cell)) for cell in row.cells]
        return keys.index(label_key(self.chosen)) if label_key(self.chosen) in keys else None

    def _numbering_column(self) -> int | None:
        """An outer column with no header that counts the rows: 1, 2, 3..."""
        rows = [row for row in self.table.rows if self._named(row)]
        for column in {0, max((len(row.cells) for row in rows), default=1) - 1}:
            numbers = [parse_float(row.cell(column)) or 0 for row in rows]
            steps = [b - a == 1 for a, b in pairwise(numbers)]
            if len(steps) >= 2 and sum(steps) >= 0.75 * len(steps):
                return column
        return None

    def _named(self, row: Row) -> dict[int, list[Entry]]:
        """By column, the items that each of the row's cells could name."""
        keys = (
            (i, name_key(cell)) for i, cell in enumerate(row.cells) if cell and type(cell) is str
        )
        return {i: entries for i, key in keys if (entries := self.vocabulary.entries.get(key))}

    def _entry(self, row: Row, named: dict[int, list[Entry]]) -> Entry:
        agreed = set.intersection(*map(set, named.values()))
        if not agreed:
            given = [excerpt(row.cell(column)) for column in named]
            raise InputError("conflicting_row", "file", given=given)
        if len(agreed) > 1:
            paths = sorted(entry.path for entry in agreed)
            agreed = {entry for entry in agreed if entry.section == self._section}
            if len(agreed) != 1:
                raise InputError("ambiguous_row", "file", paths=paths)
        return agreed.pop()

    def _read(
        self, place: Place, named: dict[int, list[Entry]], by_role: dict[str, _Header]
    ) -> list[Found]:
        row = place.row
        if not named:
            self._require_no_amount(row, by_role.get("code"))
            return []
        entry = self._entry(row, named)
        roles = {i: column_role(cell) for i, cell in enumerate(row.cells) if isinstance(cell, str)}
        measures = {i: role for i, role in roles.items() if role in MEASURES}
        if entry.is_line and len(measures) == 1:
            entry = entry._replace(path=f"{entry.path}.{next(iter(measures.values()))}")
        header = by_role.get(PREMIUM if entry.is_line else "amount")
        held = self._held(row, {*named, *measures}, header or by_role.get("code"))
        if entry.is_line:
            columns = self._line_columns(entry, held, header)
        else:
            column = self._amount_column(entry, held, header)
            columns = {} if column is None else {entry.path: column}
        for column in sorted(set(held) - set(columns.values())):
            self._pass_over(row, column, header or by_role.get("label"), entry)
        return [Found(path, place, column) for path, column in columns.items()]

    def _held(self, row: Row, names: set[int], header: _Header | None) -> list[int]:
        """The columns in which the row has what may be an amount."""
        roles = header.roles if header else {}
        return [
            column
            for column, cell in enumerate(row.cells)
            if column not in names
            and column != self._numbering
            and roles.get(column) != "code"
            and (
                is_number(cell)
                or not isinstance(cell, str)
                or (cell and roles.get(column) in ("amount", *MEASURES))
                or (_FIGURE_FIRST.match(fold(cell)) and column > min(names, default=column))
            )
        ]

    def _amount_column(self, entry: Entry, held: list[int], header: _Header | None) -> int | None:
        if (position := self._position()) is not None:
            return position
        if self.chosen:
            columns = (self._chosen_column(each.row) for each in self._headers.values())
            if (column := next((c for c in columns if c is not None), None)) is None:
                raise InputError("unknown_amount_column", "column", given=excerpt(self.chosen))
            return column
        if header and (column := header.column("amount")) is not None:
            return column
        if len(held) > 1:
            raise InputError("several_amounts", entry.path, columns=[column_name(c) for c in held])
        return held[0] if held else None

    def _line_columns(self, line: Entry, held: list[int], header: _Header | None) -> dict[str, int]:
        columns = [header.column(measure) for measure in MEASURES] if header else [None]
        if None in columns:
            if not held:
                return {}
            if len(held) != len(MEASURES):
                raise InputError("unclear_line", line.path, line=line.label)
            columns = list(held)
            self.warnings.append(notice("measures_assumed", "lines"))
        paths = (f"{line.path}.{measure}" for measure in MEASURES)
        return {path: c for path, c in zip(paths, columns, strict=True) if c is not None}

    def _pass_over(self, row: Row, column: int, header: _Header | None, entry: Entry) -> None:
        """A figure outside the amounts' column belongs to another one, or is a slip."""
        title = header.row.cell(column) if header else ""
        if self.chosen or not (
            is_number(row.cell(column)) or isinstance(row.cell(column), BadCell)
        ):
            return
        if title == "" or (header and header.roles.get(column) in ("amount", *MEASURES)):
            given = excerpt(row.cell(column))
            raise InputError("stray_amount", entry.path, given=given, column=column_name(column))
        self.warnings.append(notice("column_ignored", "file", name=excerpt(title)))

    def _require_no_amount(self, row: Row, header: _Header | None) -> None:
        texts = {
            i: c for i, c in enumerate(row.cells) if isinstance(c, str) and c and not is_number(c)
        }
        first = {min(texts)} if texts else set()
        cells = (row.cell(column) for column in self._held(row, first, header))
        figures = [cell for cell in cells if _is_figure(cell)]
        # A row that was not split at its separator: `Cash 4200`.
        joined = (
            _FIGURE_LAST.sub("", c[:300]) for c in texts.values() if re.search(r"\d\W*$", c[:300])
        )
        if figures or any(name_key(label) in self.vocabulary.entries for label in joined):
            labels = [cell for cell in texts.values() if cell not in figures]
            given = " | ".join(excerpt(cell) for cell in row.cells if cell != "")[:200]
            nearest = self.vocabulary.nearest(labels)
            raise InputError("unrecognised_row", "file", given=given, nearest=nearest)


def _is_figure(cell: Cell) -> bool:
    """Whether a cell beside an unknown label is an amount, and not a date or a remark."""
    if isinstance(cell, str):
        written = fold(cell)
        return is_number(cell) or bool(_FIGURE_FIRST.match(written) and not _YEAR.match(written))
    return not isinstance(cell, date)
