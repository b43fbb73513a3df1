"""The Excel template, made from a rulebook and laid out like the regulation's tables."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from io import BytesIO

import xlsxwriter

from app.balance_sheets.vocabulary import SECTIONS, declarable
from core.capital import BalanceSheet, Declared, Rulebook
from core.capital.money import RIALS
from core.capital.rulebook import CLAIMS, PREMIUM, SURPLUS
from core.capital.rules import ExposureRow, Item
from core.capital.sheet import stated_amounts
from core.common import Text
from core.common.messages import Language, text
from core.series.dates import to_jalali

_EXCEL_DIGITS = 15
_LINE = {"border": 1, "border_color": "#C9D1D9", "valign": "vcenter"}
_INPUT = _LINE | {"bg_color": "#FFFBE6"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#16324F"},
    "note": {"font_color": "#57606A", "text_wrap": True, "valign": "top"},
    "header": _LINE | {"bold": True, "bg_color": "#16324F", "font_color": "#FFFFFF"},
    "code": _LINE | {"font_color": "#6E7781", "font_size": 9},
    "label": _LINE,
    "whole": _INPUT | {"num_format": "#,##0"},
    # Excel saves a CSV as it is shown, so no format may hide a decimal.
    "fractional": _INPUT | {"num_format": "#,##0.0###########"},
    "blank": _INPUT | {"num_format": "#,##0.00##########"},
    "ratio": _INPUT | {"num_format": "0.00##%"},
    "plain": _INPUT,
    "text": _INPUT | {"num_format": "@"},
}


class _Page:
    def __init__(
        self, workbook: xlsxwriter.Workbook, rulebook: Rulebook, language: Language
    ) -> None:
        self.language, self.row = language, 0
        self._uses = Counter(item.code for name in SECTIONS for item in getattr(rulebook, name))
        self.sheet = workbook.add_worksheet(text("sheet_label-tab")[language])
        direction = {"reading_order": 2, "align": "right"} if language == "fa" else {}
        self.styles = {
            name: workbook.add_format(style | direction if "num_format" not in style else style)
            for name, style in _STYLES.items()
        }
        if language == "fa":
            self.sheet.right_to_left()
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate((32, 56, 28, 28)):
            self.sheet.set_column(column, column, width)

    def words(self, column: int, words: Text | str, style: str) -> None:
        written = words if isinstance(words, str) else words[self.language]
        self.sheet.write_string(self.row, column, written, self.styles[style])

    def header(self, title: Text, *columns: Text) -> None:
        self.row += 1
        names = (text("sheet_label-code"), title, *(columns or [text("sheet_label-amount")]))
        for column, name in enumerate(names):
            self.words(column, name, "header")
        self.row += 1

    def entry(
        self, code: str, label: Text, *values: Decimal | str | None, style: str | None = None
    ) -> None:
        self.words(0, code, "code")
        self.words(1, label, "label")
        for column, value in enumerate(values, start=2):
            if value is None:
                self.sheet.write_blank(self.row, column, None, self.styles[style or "blank"])
            elif isinstance(value, str):
                self.words(column, value, "text")
            elif style is None and len(value.as_tuple().digits) > _EXCEL_DIGITS:
                self.words(column, format(value, "f"), "text")
            else:
                fitting = "whole" if value == value.to_integral_value() else "fractional"
                self.sheet.write_number(self.row, column, value, self.styles[style or fitting])
        self.row += 1

    def items(self, section: str, items: Iterable[Item], amounts: Mapping[str, Decimal]) -> None:
        for item in items:
            path = f"{section}.{item.code}"
            paths = [f"{path}.{PREMIUM}", f"{path}.{CLAIMS}"] if section == "lines" else [path]
            code = item.code if self._uses[item.code] == 1 else path
            self.entry(code, item.label, *map(amounts.get, paths))


def template(
    rulebook: Rulebook,
    language: Language,
    sheet: BalanceSheet | None = None,
    declared: Declared | None = None,
) -> bytes:
    """The workbook that `read_balance_sheet` reads: empty, or filled in from `sheet`."""
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        page = _Page(workbook, rulebook, language)
        amounts = stated_amounts(sheet) if sheet else {}
        _heading(page, rulebook, sheet)
        for section in ("assets", "liabilities"):
            page.header(text(f"capital_label-{section}"))
            page.items(section, getattr(rulebook, section), amounts)
        page.header(text("sheet_label-revaluation"))
        page.entry(SURPLUS, rulebook.inputs[SURPLUS], amounts.get(SURPLUS))
        if rulebook.lines:
            measures = (text(f"capital_label-{measure}") for measure in (PREMIUM, CLAIMS))
            page.header(text("capital_label-lines"), *measures)
            page.items("lines", rulebook.lines, amounts)
        for title, exposures in _exposures_by_risk(rulebook):
            page.header(title)
            page.items("exposures", exposures, amounts)
        _declared(page, rulebook, declared or Declared())
    return content.getvalue()


def _heading(page: _Page, rulebook: Rulebook, sheet: BalanceSheet | None) -> None:
    language = page.language
    page.words(0, text("sheet_label-title", rulebook=rulebook.title), "title")
    page.sheet.set_row(1, 34)
    page.sheet.merge_range(1, 0, 1, 3, text("sheet_label-help")[language], page.styles["note"])
    page.row = 3
    units = {unit: text(f"sheet_label-{unit}")[language] for unit in RIALS}
    settings = {
        "rulebook": rulebook.id,
        "reporting_date": to_jalali(sheet.reporting_date) if sheet else None,
        "unit": units[sheet.unit] if sheet else None,
        "insurer": sheet.insurer if sheet else None,
    }
    for name, value in settings.items():
        if name == "unit":
            choices = {"validate": "list", "source": list(units.values())}
            page.sheet.data_validation(page.row, 2, page.row, 2, choices)
        page.entry(name, text(f"sheet_label-{name}"), value, style="text")


def _declared(page: _Page, rulebook: Rulebook, declared: Declared) -> None:
    stated = declared.model_dump()
    stated |= {f"charges.{code}": charge for code, charge in stated.get("charges", {}).items()}
    page.header(text("sheet_label-declared"))
    for path, label in declarable(rulebook).items():
        value = None if stated.get(path) is None else Decimal(stated[path])
        page.entry(path, label, value, style={"smr": "ratio", "level": "plain"}.get(path))


def _exposures_by_risk(rulebook: Rulebook) -> list[tuple[Text, Sequence[Item]]]:
    """Each exposure under the first risk that uses it, directly or through totals."""
    left, groups = {f"exposures.{item.code}": item for item in rulebook.exposures}, []
    for risk in rulebook.risks:
        rows = [row for row in risk.rows if isinstance(row, ExposureRow)]
        used = {row.exposure for row in rows} | {row.band.of for row in rows if row.band}
        for total in reversed(rulebook.totals):
            if f"totals.{total.code}" in used:
                used |= {*total.add, *total.subtract}
        groups.append((risk.label, [left.pop(path) for path in list(left) if path in used]))
    groups.append((text("capital_label-exposures"), list(left.values())))
    return [(title, items) for title, items in groups if items]
