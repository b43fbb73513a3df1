"""The Excel template, made from a rulebook and laid out like the regulation's tables."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from io import BytesIO

import xlsxwriter
from xlsxwriter.utility import xl_range

from app.balance_sheets.vocabulary import MEASURES, control_labels, declarable
from app.balance_sheets.words import could_be_a_setting
from core.capital import BalanceSheet, Declared, Rulebook
from core.capital.definitions import AVAILABLE, REQUIRED
from core.capital.money import RIALS, ZERO
from core.capital.rules import CLAIMS, PREMIUM, SECTIONS, SURPLUS, Item
from core.capital.sheet import stated_amounts
from core.capital.tie_out import amounts_by_total, tie_out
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
    "derived": _LINE | {"num_format": "#,##0.00##########"},
    "check": {"bold": True, "valign": "vcenter"},
}
_CHECK_COLOURS = {
    "tied": {"bg_color": "#DAFBE1", "font_color": "#116329"},
    "out": {"bg_color": "#FFEBE9", "font_color": "#A40E26"},
}


class _Page:
    def __init__(
        self, workbook: xlsxwriter.Workbook, rulebook: Rulebook, language: Language
    ) -> None:
        self.language, self.row = language, 0
        self.spans: dict[str, tuple[int, int]] = {}
        """The first and last row of each section."""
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
        for column, width in enumerate((36, 56, 28, 28, 20)):
            self.sheet.set_column(column, column, width)

    def words(self, column: int, words: Text | str, style: str) -> None:
        written = words if isinstance(words, str) else words[self.language]
        self.sheet.write_string(self.row, column, written, self.styles[style])

    def header(self, title: Text, *columns: Text) -> None:
        self.row += bool(self.spans)  # a blank row after each table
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
        first = self.row
        for item in items:
            path = f"{section}.{item.code}"
            paths = [f"{path}.{PREMIUM}", f"{path}.{CLAIMS}"] if section == "lines" else [path]
            is_plain = self._uses[item.code] == 1 and not could_be_a_setting(item.code)
            code = item.code if is_plain else path
            self.entry(code, item.label, *map(amounts.get, paths))
        self.spans[section] = (first, self.row - 1)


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
        if rulebook.program.counts_surplus or amounts.get(SURPLUS):
            page.header(text("sheet_label-revaluation"))
            page.entry(SURPLUS, rulebook.inputs[SURPLUS], amounts.get(SURPLUS))
        if rulebook.lines:
            measures = (text(f"capital_label-{measure}") for measure in (PREMIUM, CLAIMS))
            page.header(text("capital_label-lines"), *measures)
            page.items("lines", rulebook.lines, amounts)
        for title, exposures in _exposures_by_risk(rulebook):
            page.header(title)
            page.items("exposures", exposures, amounts)
        _control_totals(page, workbook, sheet)
        _declared(page, rulebook, declared or Declared())
    return content.getvalue()


def _heading(page: _Page, rulebook: Rulebook, sheet: BalanceSheet | None) -> None:
    language = page.language
    page.words(0, text("sheet_label-title", rulebook=rulebook.title), "title")
    page.sheet.set_row(1, 46)
    page.sheet.merge_range(1, 0, 1, 3, text("sheet_label-help")[language], page.styles["note"])
    page.row = 3
    units = {unit: text(f"sheet_label-{unit}")[language] for unit in RIALS}
    settings = {
        "rulebook": rulebook.id,
        "reporting_date": to_jalali(sheet.reporting_date) if sheet else None,
        "unit": units[sheet.unit] if sheet else None,
        "insurer": sheet.insurer if sheet else None,
        "months": str(sheet.months) if sheet and sheet.months else None,
    }
    for name, value in settings.items():
        if name == "unit":
            choices = {"validate": "list", "source": list(units.values())}
            page.sheet.data_validation(page.row, 2, page.row, 2, choices)
        page.entry(name, text(f"sheet_label-{name}"), value, style="text")


def _control_totals(page: _Page, workbook: xlsxwriter.Workbook, sheet: BalanceSheet | None) -> None:
    """The audited totals beside live sums."""

    def cells(section: str, column: int) -> str:
        first, last = page.spans[section]
        return str(xl_range(first, column, last, column))

    assets, liabilities = cells("assets", 2), cells("liabilities", 2)
    # By control total: the formula of its sum, and the cells that may each have been rounded.
    sums = {
        "total_assets": (f"SUM({assets})", assets),
        "total_liabilities": (f"SUM({liabilities})", liabilities),
        "equity": (f"SUM({assets})-SUM({liabilities})", f"{assets},{liabilities}"),
    }
    for column, measure in enumerate(MEASURES if "lines" in page.spans else (), start=2):
        sums[measure] = (f"SUM({cells('lines', column)})", cells("lines", column))

    # A program that does not calculate shows the stored results, so they must be right too.
    totals = sheet.control_totals if sheet else None
    found = (
        {name: sum(parts, ZERO) for name, parts in amounts_by_total(sheet).items()} if sheet else {}
    )
    headings = ("amount", "sum_of_items", "difference")
    page.header(text("sheet_label-control_totals"), *(text(f"sheet_label-{h}") for h in headings))
    first, out, labels, style = page.row + 1, [], control_labels(), page.styles["derived"]
    for name, (formula, parts) in sums.items():
        stated, computed, n = getattr(totals, name, None), found.get(name, ZERO), page.row + 1
        difference = "" if stated is None else computed - stated
        page.sheet.write_formula(page.row, 3, f"={formula}", style, computed)
        page.sheet.write_formula(
            page.row, 4, f'=IF(ISNUMBER(C{n}),D{n}-C{n},"")', style, difference
        )
        page.entry(f"control_totals.{name}", labels[f"control_totals.{name}"], stated)
        out.append(f"ABS(N(E{n}))>(COUNT({parts})+1)/2")

    given = f"COUNT(C{first}:C{page.row})={len(sums)}"
    compared = tie_out(sheet) if sheet else ()
    state = "tied" if len(compared) >= len(sums) else "not_tied"
    state = state if all(total.agrees for total in compared) else "out"
    _balance_check(page, workbook, f"OR({','.join(out)})", given, state)


def _balance_check(
    page: _Page, workbook: xlsxwriter.Workbook, any_out: str, all_given: str, state: str
) -> None:
    """The line at the top that says whether the totals agree. `state` is its stored result."""
    said = {key: text(f"sheet_label-{key}")[page.language] for key in ("not_tied", "tied", "out")}
    formula = '=IF({},"{out}",IF({},"{tied}","{not_tied}"))'.format(any_out, all_given, **said)
    page.sheet.write_string(2, 0, "balance_check", page.styles["code"])
    page.sheet.merge_range(2, 1, 2, 3, "", page.styles["check"])
    page.sheet.write_formula(2, 1, formula, page.styles["check"], said[state])
    for key, colours in _CHECK_COLOURS.items():
        rule = {"type": "cell", "criteria": "==", "value": f'"{said[key]}"'}
        page.sheet.conditional_format(2, 1, 2, 3, rule | {"format": workbook.add_format(colours)})
    page.sheet.freeze_panes(3, 0)


def _declared(page: _Page, rulebook: Rulebook, declared: Declared) -> None:
    stated = declared.model_dump()
    stated |= {f"charges.{code}": charge for code, charge in stated.get("charges", {}).items()}
    page.header(text("sheet_label-declared"))
    for path, label in declarable(rulebook).items():
        value = None if stated.get(path) is None else Decimal(stated[path])
        page.entry(path, label, value, style={"smr": "ratio", "level": "plain"}.get(path))


def _exposures_by_risk(rulebook: Rulebook) -> list[tuple[Text, Sequence[Item]]]:
    """Each exposure under the first risk that uses it, directly or through other figures."""
    left, groups = {f"exposures.{item.code}": item for item in rulebook.exposures}, []
    apart = {AVAILABLE, REQUIRED, *rulebook.program.risks.values()}
    for risk in rulebook.risks:
        own = f"risks.{risk.code}"
        used = rulebook.program.evaluator.reached_from([own], apart - {own})
        groups.append((risk.label, [left.pop(path) for path in list(left) if path in used]))
    groups.append((text("capital_label-exposures"), list(left.values())))
    return [(title, items) for title, items in groups if items]
