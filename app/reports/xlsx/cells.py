"""Writing one cell: text stays text, and a figure stays a number or a formula."""

import re
from collections import defaultdict
from decimal import ROUND_FLOOR, ROUND_HALF_UP
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from app.reports.values import Cell, Figure, Mark, plain_text, show
from app.reports.words import say
from core.common.messages import Language

Style = dict[str, Any]

_TONES = {"good": "#1d6b3f", "warn": "#855600", "bad": "#a8271f", "plain": "#566170"}
_PERSIAN_DIGITS = "[$-3000429]"
_NAME = re.compile(r"\{([^{}]+)\}")
_ISOLATED = re.compile("[\u2066-\u2068]([^\u2066-\u2069]*)\u2069")
_PERSIAN_LETTER = re.compile("[\u0621-\u064a\u067e-\u06d3]")
_NARROWEST = 15
_LONGEST_FORMULA = 8192
_Place = tuple[Worksheet, int, int]


class Book:
    """A workbook in one language. Formulas are written last, once every name has its cell."""

    def __init__(self, workbook: Workbook, language: Language) -> None:
        self.workbook, self.language = workbook, language
        self.leading_edge = "right" if language == "fa" else "left"
        self.widths: dict[Worksheet, dict[int, int]] = defaultdict(dict)
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._places: dict[str, _Place] = {}
        self._formulas: list[tuple[Worksheet, str, str, Any, float]] = []

    def add_sheet(self, title: Cell) -> Worksheet:
        sheet = self.workbook.add_worksheet(plain_text(title, self.language)[:31])
        if self.language == "fa":
            sheet.right_to_left()
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        return sheet

    def format(self, style: Style) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(style)
        return self._formats[key]

    def write(self, sheet: Worksheet, row: int, column: int, cell: Cell, style: Style) -> None:
        style = {"valign": "top"} | style
        if isinstance(cell, Figure):
            self._write_figure(sheet, row, column, cell, style)
            return
        words = self.words(cell)
        order = 2 if self.language == "fa" else 1
        style = {"align": self.leading_edge, "text_wrap": True, "reading_order": order} | style
        if isinstance(cell, Mark):
            style |= {"font_color": _TONES[cell.tone]}
        if words.startswith(("=", "+", "-", "@")):
            style |= {"quote_prefix": True}  # so that it is still text after someone edits it
        sheet.write_string(row, column, words, self.format(style))

    def words(self, cell: Cell) -> str:
        words = (
            plain_text(cell, self.language) if isinstance(cell, str) else show(cell, self.language)
        )
        # Excel draws Unicode's isolates as boxes, but obeys the older direction marks.
        resume = "\u200f" if self.language == "fa" else "\u200e"
        replaced = 1
        while replaced:
            words, replaced = _ISOLATED.subn(lambda part: _marked(part[1]) + resume, words)
        # XlsxWriter would take this for markup of its own, and not escape it.
        return words + "\u200b" if words.startswith("<r>") else words

    def _write_figure(
        self, sheet: Worksheet, row: int, column: int, figure: Figure, style: Style
    ) -> None:
        code = "0" if figure.scientific else "#,##0"
        code += f".{'0' * figure.places}".rstrip(".") + "E+00" * figure.scientific
        code = _PERSIAN_DIGITS * (self.language == "fa") + code + "%" * figure.percent
        format_ = self.format({"align": "right", "num_format": code} | style)
        # Excel's formats round to the nearest, so any other rounding is done to the value.
        value = float(figure.value if figure.rounding == ROUND_HALF_UP else figure.shown)
        address = xl_rowcol_to_cell(row, column)
        if figure.name:
            self._places.setdefault(figure.name, (sheet, row, column))
        sheet.write_number(address, value, format_)
        if figure.formula:
            self._formulas.append((sheet, address, _rounded_formula(figure), format_, value))
        widths = self.widths[sheet]
        widths[column] = max(widths.get(column, _NARROWEST), len(plain_text(figure, "en")) + 4)

    def write_formulas(self) -> None:
        """Our own figures are stored as their results, for readers that do not recalculate."""
        for sheet, address, formula, format_, value in self._formulas:
            if len(resolved := self._resolved(formula, sheet)) <= _LONGEST_FORMULA:
                sheet.write_formula(address, resolved, format_, value)
            else:
                sheet.write_comment(address, self.words(say("formula_too_long")), {"visible": True})

    def _resolved(self, formula: str, here: Worksheet) -> str:
        def references(names: re.Match[str]) -> str:
            """Cells that stand one below another become a range."""
            runs: list[list[_Place]] = []
            for sheet, row, column in map(self._places.__getitem__, names[1].split("|")):
                if not runs or runs[-1][-1] != (sheet, row - 1, column):
                    runs.append([])
                runs[-1].append((sheet, row, column))
            return ",".join(
                ("" if sheet is here else f"{quote_sheetname(sheet.name)}!")
                + xl_range(row, column, row + len(below), column)
                for (sheet, row, column), *below in runs
            )

        return "=" + _NAME.sub(references, formula)


def _marked(words: str) -> str:
    return words if _PERSIAN_LETTER.search(words) else f"\u200e{words}\u200e"


def _rounded_formula(figure: Figure) -> str:
    assert figure.formula
    if figure.rounding != ROUND_FLOOR or _NAME.fullmatch(figure.formula):
        return figure.formula
    scale = 10 ** (figure.places + 2 * figure.percent)
    # The inner ROUND keeps 0.7, which a binary number holds as 0.6999..., from becoming 69.99%.
    return f"INT(ROUND(({figure.formula})*{scale},9))/{scale}"
