"""Which of a row's cells hold its amounts."""

from collections.abc import Collection

from app.balance_sheets.cells import column_name, is_figure
from app.balance_sheets.entries import Entry
from app.balance_sheets.layout import AMOUNT_ROLES, Header, SheetLayout
from app.balance_sheets.vocabulary import ANY_TOTAL, EQUITY, MEASURES
from app.balance_sheets.words import heads_other_measure
from app.files import Row, excerpt, label_key
from core.capital.rules import PREMIUM, SIDES
from core.common import InputError

_NOT_AMOUNTS = ("code", "derived", "other_period")


class Columns:
    """Follows a statement's headers down its rows."""

    def __init__(self, layout: SheetLayout, position: int | None) -> None:
        """`position` is the column that the user chose by its number."""
        self._layout, self._position = layout, position
        headers = layout.distinct_headers()
        # Rows may have been sorted, so a header also serves the rows above it.
        self._for_items = next(filter(_heads_items, headers), None)
        self._for_lines = next(filter(_heads_lines, headers), None)
        self.latest = headers[0] if headers else None

    def follow(self, header: Header) -> None:
        self.latest = header
        if _heads_lines(header):
            self._for_lines = header
        if _heads_items(header):
            self._for_items = header

    @property
    def under_lines(self) -> bool:
        return bool(self.latest and _heads_lines(self.latest) and not _heads_items(self.latest))

    def header(self, *, of_line: bool) -> Header | None:
        return (self._for_lines if of_line else self._for_items) or self.latest

    def held(self, row: Row, names: Collection[int], header: Header | None) -> list[int]:
        """The columns in which the row has what may be meant for an amount."""
        held = []
        for column, cell in enumerate(row.cells):
            role = header.roles.get(column) if header else None
            if cell == "" or column in names or role in _NOT_AMOUNTS:
                continue
            if role in AMOUNT_ROLES or (
                column != self._layout.numbering
                and (is_figure(cell) or column in self._layout.figure_columns)
            ):
                held.append(column)
        return held

    def of_item(self, entry: Entry, names: Collection[int]) -> int | None:
        """The column of a row that has one amount."""
        row, header = entry.place.row, self._for_items
        held = self.held(row, names, self.header(of_line=False))
        figures = [column for column in held if is_figure(row.cell(column))]
        column = chosen = self._chosen(header)
        if chosen is None:
            _require_the_period(header, figures, row)
        if column is None and header:
            column = header.column("amount")
        if column is None and len(figures) > 1:
            letters = list(map(column_name, figures))
            raise InputError("several_amounts", _field(entry), columns=letters)
        if column is None and held:
            column = (figures or held)[0]
        for other in figures:
            if other != column:
                _pass_over(entry, other, self.header(of_line=False), chosen=chosen is not None)
        return column

    def of_line(self, entry: Entry, names: Collection[int]) -> dict[str, int]:
        """The columns of a line's premium and claims."""
        row, header = entry.place.row, self.header(of_line=True)
        held = self.held(row, names, header)
        _require_the_period(header, held, row)
        headed = {m: c for m in MEASURES if header and (c := header.column(m)) is not None}
        if entry.section in (*SIDES, EQUITY) and len(held) == 1 and header is not self.latest:
            # `Other` among the assets is not a line, though a table of lines stands elsewhere.
            raise InputError("unclear_line", _field(entry), line=excerpt(entry.caption))
        if len(headed) < len(MEASURES) and not set(held) <= set(headed.values()):
            over = [h for c, h in header.headings.items() if c in held] if header else []
            named = any(each.period or heads_other_measure(each.words) for each in over)
            in_order = len(held) == len(MEASURES) and headed in ({}, {PREMIUM: held[0]})
            if named or not in_order:
                raise InputError("unclear_line", _field(entry), line=excerpt(entry.caption))
            headed = dict(zip(MEASURES, held, strict=True))
            entry.warn("measures_assumed", "lines")
        for column in held:
            if column not in headed.values() and is_figure(row.cell(column)):
                _pass_over(entry, column, header, chosen=False)
        return headed

    def _chosen(self, header: Header | None) -> int | None:
        """The user's column, unless this table plainly has its amounts in another."""
        headings, wanted = header.headings if header else {}, self._layout.chosen_heading
        if wanted:
            roles, name = header.roles if header else {}, self._layout.chosen_name
            whole = [c for c, h in headings.items() if label_key(h.words) == wanted]
            partly = [
                c for c, h in headings.items() if roles.get(c) == "amount" and h.answers_to(name)
            ]
            return whole[0] if whole else partly[0] if len(partly) == 1 else None
        column = self._position
        if header is None or column is None:
            return column
        if header.column("amount") is None:
            return None if header.roles.get(column) == "other_period" else column
        fits = column in headings and header.roles.get(column) in (None, "amount", "derived")
        return column if fits else None


def _field(entry: Entry) -> str:
    return entry.path or ANY_TOTAL


def _pass_over(entry: Entry, column: int, header: Header | None, *, chosen: bool) -> None:
    """Warn of a figure outside the amounts' column. Under no heading it is refused, as a slip."""
    heading = header.headings.get(column) if header else None
    if heading is None and not chosen:
        given = excerpt(entry.place.row.cell(column))
        raise InputError("stray_amount", _field(entry), given=given, column=column_name(column))
    alike = [each for each in header.headings.values() if each == heading] if header else []
    name = excerpt(heading.words) if heading and len(alike) == 1 else column_name(column)
    entry.warn("column_ignored", "file", name=name)


def _heads_lines(header: Header) -> bool:
    roles = {*header.roles.values(), *(heading.role for heading in header.headings.values())}
    return not roles.isdisjoint(MEASURES)


def _heads_items(header: Header) -> bool:
    return "amount" in header.roles.values() or (
        len(header.headings) > 1 and not _heads_lines(header)
    )


def _require_the_period(header: Header | None, held: list[int], row: Row) -> None:
    """Refuse a table that has only other periods, which would else be read as empty."""
    if header and not held and not set(header.roles.values()) & set(AMOUNT_ROLES):
        others = [c for c, role in header.roles.items() if role == "other_period"]
        if any(row.cell(column) != "" for column in others):
            periods = dict.fromkeys(str(header.headings[column].period) for column in others)
            raise InputError("conflicting_setting-period", "reporting_date", given=list(periods))
