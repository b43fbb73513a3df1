"""Laying blocks down a sheet."""

import io
import math
import textwrap
from collections.abc import Sequence

from xlsxwriter import Workbook

from app.reports.blocks import (
    Block,
    Facts,
    Notices,
    Prose,
    Report,
    Section,
    Signatures,
    Table,
    Verdict,
)
from app.reports.layout import numeric_columns, row_style
from app.reports.values import Cell, Figure, Mark, count
from app.reports.words import column_headings, say, sentences
from app.reports.xlsx.cells import Book, Style
from app.reports.xlsx.charts import ChartData
from core.common.messages import Language

_ACCENT, _MUTED, _WASH = "#1f3a5f", "#566170", "#f2f4f7"
_RULED: Style = {"bottom": 1, "bottom_color": "#d5dae1"}
_STRONG: Style = _RULED | {"bold": True, "bg_color": _WASH}
_HEADING: Style = {"bold": True, "font_color": _ACCENT}
_NOTE: Style = {"font_color": _MUTED, "font_size": 9}
_SHADES = {"warning": "#fbf6ea", "serious": "#fbeeed"}
_FIRST_WIDTH, _OTHER_WIDTH, _WORDS_WIDTH = 50, 15, 42
_LAST_COLUMN = 5
_LINE_POINTS, _TALLEST_ROW = 14, 409


def render_xlsx(report: Report, language: Language) -> bytes:
    content = io.BytesIO()
    font = {"font_name": "Tahoma" if language == "fa" else "Arial", "font_size": 10}
    with Workbook(content, {"in_memory": True, "default_format_properties": font}) as workbook:
        workbook.set_properties({"title": report.title[language], "created": report.made_at})
        book = Book(workbook, language)
        pages = [_Page(book, section) for section in report.sections if section.content]
        pages[0].paragraph(report.title, _HEADING | {"font_size": 15})
        if report.subtitle:
            pages[0].paragraph(report.subtitle, {"font_size": 12})
        pages[0].row += 1
        for page in pages[1:] if report.invented else ():
            page.paragraph(Mark(say("invented"), "bad"), {"bold": True})
        charts = ChartData(book)
        for page in pages:
            page.fill(charts)
        book.write_formulas()
        for sheet, widths in book.widths.items():
            sheet.set_column(1, max(_LAST_COLUMN, *widths, 12), _OTHER_WIDTH)
            for column, width in widths.items():
                sheet.set_column(column, column, width)
    return content.getvalue()


class _Page:
    def __init__(self, book: Book, section: Section) -> None:
        self._book, self._section, self.row = book, section, 0
        self._sheet = book.add_sheet(section.title)
        self._widths = book.widths[self._sheet]
        self._widths[0] = _FIRST_WIDTH

    def fill(self, charts: ChartData) -> None:
        self.paragraph(self._section.title, _HEADING | {"font_size": 12, "bottom": 1})
        for block in self._section.content:
            self.row += 1
            if title := getattr(block, "title", None):
                self.paragraph(title, {"bold": True})
            self._block(block, charts)
            if note := getattr(block, "note", None):
                self.paragraph(note, _NOTE)

    def _block(self, block: Block, charts: ChartData) -> None:
        match block:
            case Prose():
                self.paragraph(block.words, {})
            case Verdict():
                self.paragraph(Mark(block.words, block.tone), {"bold": True})
            case Notices():
                shade = {"bg_color": _SHADES[block.style]} if block.style in _SHADES else {}
                for place, item in enumerate(block.items, 1):
                    if block.marks:
                        item = sentences(block.marks[place - 1], item)
                    numbered = say("numbered", place=count(place), words=item)
                    self.paragraph(numbered if block.style == "numbered" else item, shade)
            case Facts():
                self._facts(block)
            case Table():
                self._table(block)
            case Signatures():
                self._line(column_headings("role", "name", "date", "signature"), _STRONG)
                for role in block.roles:
                    self._sheet.set_row(self.row, 3 * _LINE_POINTS)
                    self._line([role, "", "", ""], {"border": 1, "border_color": _MUTED})
            case _:
                self.row += charts.insert(block, self._sheet, self.row)

    def paragraph(self, cell: Cell, style: Style, first: int = 0) -> None:
        """Text across the page."""
        merged = self._book.format(style)
        self._sheet.merge_range(self.row, first, self.row, _LAST_COLUMN, "", merged)
        self._book.write(self._sheet, self.row, first, cell, style)
        size = style.get("font_size", 10) / 10
        room = _OTHER_WIDTH * _LAST_COLUMN + _FIRST_WIDTH * (first == 0)
        self._end_row(math.ceil(len(self._book.words(cell)) * size / room) * size)

    def _line(self, cells: Sequence[Cell], style: Style, numeric: Sequence[bool] = ()) -> None:
        lines = 1
        for column, cell in enumerate(cells):
            placed: Style = {}
            if numeric:
                placed = {"align": "right"} if numeric[column] else {"indent": min(column, 1)}
            self._book.write(self._sheet, self.row, column, cell, style | placed | _input(cell))
            if not isinstance(cell, Figure):
                room = self._widths.get(column, _OTHER_WIDTH) - 2
                lines = max(lines, len(textwrap.wrap(self._book.words(cell), room)))
        self._end_row(lines)

    def _end_row(self, lines: float) -> None:
        """Spreadsheets do not reliably fit a row to wrapped text, so its height is set."""
        if lines > 1:
            self._sheet.set_row(self.row, min(_LINE_POINTS * lines + 2, _TALLEST_ROW))
        self.row += 1

    def _facts(self, facts: Facts) -> None:
        style = _STRONG if facts.style == "headline" else _RULED
        for label, cell in facts.items:
            self._book.write(self._sheet, self.row, 0, label, style)
            self.paragraph(cell, style | {"align": self._book.leading_edge}, first=1)

    def _table(self, table: Table) -> None:
        numeric = numeric_columns(table)
        for row in table.rows:
            for column, cell in enumerate(row):
                if not numeric[column]:
                    wanted = min(len(self._book.words(cell)) + 4, _WORDS_WIDTH)
                    self._widths[column] = max(self._widths.get(column, _OTHER_WIDTH), wanted)
        self._line(table.columns, _STRONG | {"valign": "bottom"}, numeric)
        styles = {"plain": _RULED, "strong": _STRONG, "heading": _RULED | _HEADING}
        for row in table.rows:
            self._line(row, styles[row_style(row, table)], numeric)


def _input(cell: Cell) -> Style:
    """Blue is the auditors' convention for a number that formulas start from."""
    is_input = isinstance(cell, Figure) and cell.name and not cell.formula
    return {"font_color": "#0000ff"} if is_input else {}
