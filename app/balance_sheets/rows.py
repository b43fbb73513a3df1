"""Match a table's rows to a rulebook's items, and find the cell that holds each amount."""

import re
from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from app.balance_sheets.layout import YEAR, Header, SheetLayout, column_name, words_in
from app.balance_sheets.places import Place, at
from app.balance_sheets.settings import setting_in
from app.balance_sheets.vocabulary import KnownLabel, Vocabulary, column_role, name_key
from app.files import Cell, Row, Table, excerpt, is_number
from core.capital.rulebook import CLAIMS, PREMIUM
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.writing import fold

MEASURES = (PREMIUM, CLAIMS)
_AMOUNT_ROLES = ("amount", *MEASURES)
_FIGURE_FIRST = re.compile(r"\W*\d")
_FIGURE_LAST = re.compile(r"\W{0,5}\d[\d\W]{0,60}$")


class Found(NamedTuple):
    """The cell that holds one item's amount."""

    path: str
    place: Place
    column: int

    @property
    def cell(self) -> Cell:
        return self.place.row.cell(self.column)


class TableReader:
    def __init__(
        self, table: Table, vocabulary: Vocabulary, column: str | None, warnings: list[Notice]
    ) -> None:
        self.table, self.vocabulary, self.warnings = table, vocabulary, warnings
        self.layout = SheetLayout(table, vocabulary, column)
        headers = list(self.layout.headers.values())
        # Rows may have been sorted, so a header also serves the rows above it.
        self._by_role = {role: h for h in reversed(headers) for role in h.roles.values()}
        self._latest = headers[0] if headers else None
        self._section: str | None = None

    def amounts(self) -> Iterator[Found]:
        chosen = self.layout.chosen_column()
        for row in self.table.rows:
            sections = (self.vocabulary.sections.get(name_key(w)) for w in words_in(row).values())
            self._section = next(filter(None, sections), self._section)
            columns: dict[str, int] = {}
            with at(place := Place(self.table, row)):
                if header := self.layout.headers.get(row.number):
                    self._by_role |= dict.fromkeys(header.roles.values(), header)
                    self._latest = header
                elif named := self.layout.named.get(row.number):
                    columns = self._columns(row, named, chosen)
                elif not setting_in(row):
                    self._require_no_amount(row)
            yield from (Found(path, place, column) for path, column in columns.items())

    def _entry(self, row: Row, named: dict[int, list[KnownLabel]]) -> KnownLabel:
        agreed = set.intersection(*map(set, named.values()))
        if not agreed:
            given = [excerpt(row.cell(column)) for column in list(named)[:5]]
            raise InputError("conflicting_row", "file", given=given)
        if len(agreed) > 1:
            paths = sorted(entry.path for entry in agreed)
            agreed = {entry for entry in agreed if entry.section == self._section}
            if len(agreed) != 1:
                raise InputError("ambiguous_row", "file", paths=paths)
        return agreed.pop()

    def _columns(
        self, row: Row, named: dict[int, list[KnownLabel]], chosen: int | None
    ) -> dict[str, int]:
        """The column of each amount that the row gives: two for a whole line, and else one."""
        entry = self._entry(row, named)
        roles = ((column, column_role(cell)) for column, cell in words_in(row).items())
        measures = {column: role for column, role in roles if role in MEASURES}
        if entry.is_line and len(measures) == 1:
            entry = entry._replace(path=f"{entry.path}.{next(iter(measures.values()))}")
        header = self._by_role.get(PREMIUM if entry.is_line else "amount")
        held = self._held(row, {*named, *measures}, header or self._latest)
        if entry.is_line:
            columns = self._line_columns(entry, held, header)
        elif chosen is not None:
            return {entry.path: chosen}
        else:
            columns = self._amount_column(entry, row, held, header)
        for column in held:
            if column not in columns.values() and _is_figure(row.cell(column)):
                self._pass_over(row, column, header, entry)
        return columns

    def _held(self, row: Row, names: Collection[int], header: Header | None) -> list[int]:
        """The columns in which the row has what may be meant for an amount."""
        held = []
        for column, cell in enumerate(row.cells):
            role = header.roles.get(column) if header else None
            if cell == "" or column in names or role == "code":
                continue
            if role in _AMOUNT_ROLES or (
                column != self.layout.numbering
                and (_is_figure(cell) or column in self.layout.figure_columns)
            ):
                held.append(column)
        return held

    def _amount_column(
        self, entry: KnownLabel, row: Row, held: list[int], header: Header | None
    ) -> dict[str, int]:
        if header and (column := header.column("amount")) is not None:
            return {entry.path: column}
        figures = [column for column in held if _is_figure(row.cell(column))]
        if len(figures) > 1:
            raise InputError("several_amounts", entry.path, columns=list(map(column_name, figures)))
        return {entry.path: (figures or held)[0]} if held else {}

    def _line_columns(
        self, line: KnownLabel, held: list[int], header: Header | None
    ) -> dict[str, int]:
        headed = [header.column(measure) for measure in MEASURES] if header else []
        columns = [column for column in headed if column is not None]
        if len(columns) < len(MEASURES):
            if not held:
                return {}
            if len(held) != len(MEASURES) or not set(columns) <= set(held[:1]):
                raise InputError("unclear_line", line.path, line=line.label)
            columns = held
            self.warnings.append(notice("measures_assumed", "lines"))
        return {f"{line.path}.{m}": column for m, column in zip(MEASURES, columns, strict=True)}

    def _pass_over(self, row: Row, column: int, header: Header | None, entry: KnownLabel) -> None:
        """A figure outside the amounts' column belongs to another one, or is a slip."""
        if not header or header.row.cell(column) == "":
            given = excerpt(row.cell(column))
            raise InputError("stray_amount", entry.path, given=given, column=column_name(column))
        self.warnings.append(
            notice("column_ignored", "file", name=excerpt(header.row.cell(column)))
        )

    def _require_no_amount(self, row: Row) -> None:
        words = words_in(row)
        cells = (row.cell(i) for i in self._held(row, list(words)[:1], self._latest))
        figures = [cell for cell in cells if _is_figure(cell)]
        # A row that was not split at its separator: `Cash 4200`.
        unsplit = (_FIGURE_LAST.sub("", cell[:300]) for cell in words.values())
        if figures or any(name_key(label) in self.vocabulary.entries for label in unsplit):
            given = " | ".join(excerpt(cell) for cell in row.cells if cell != "")[:200]
            nearest = self.vocabulary.nearest([c for c in words.values() if c not in figures])
            raise InputError("unrecognised_row", "file", given=given, nearest=nearest)


def _is_figure(cell: Cell) -> bool:
    """Whether the cell is an amount, well written or not, rather than a date or a remark."""
    if not isinstance(cell, str):
        return not isinstance(cell, date)
    written = fold(cell[:300])
    return is_number(cell) or bool(_FIGURE_FIRST.match(written) and not YEAR.fullmatch(written))
