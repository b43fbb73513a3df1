"""The market table and an insurer's history, as CSV and Excel."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

import xlsxwriter
from starlette.responses import Response

from app.database.columns import now
from app.files import XLSX_MEDIA_TYPE
from app.filings.periods import tehran_date
from app.reports.file_names import content_disposition, file_names
from app.reports.values import Cell
from app.supervision.portal import History, Market
from app.supervision.standings import Standing
from app.weight import always_heavy
from core.capital.money import percent
from core.common import Model, Text
from core.common.messages import Language, text

ExportFormat = Literal["csv", "xlsx"]
ExportCell = str | int | float | Decimal | date | None

MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv",
    "xlsx": XLSX_MEDIA_TYPE,
}
# With each column's width in a workbook.
_COLUMNS = {
    "insurer": 18,
    "name": 32,
    "period": 11,
    "reporting_date": 13,
    "reporting_date_jalali": 13,
    "status": 16,
    "smr": 13,
    "level": 10,
    "smr_change": 12,
    "level_change": 10,
    "available_capital": 18,
    "required_capital": 18,
    "unit": 14,
    "verdict": 11,
    "rulebook": 14,
    "version": 9,
    "filed_date_jalali": 13,
    "due_date_jalali": 13,
    "days_late": 10,
    "review_due_date_jalali": 13,
    "note": 40,
    "reason": 40,
    "filing": 38,
    "filed_smr": 13,
    "filed_available_capital": 18,
    "filed_required_capital": 18,
    "pending_smr": 13,
    "rulebook_outdated": 13,
}
_AS_FILED = ("smr", "available_capital", "required_capital")
# For a parallel run: the same insurer under the other rulebook.
_BESIDE = ("rulebook", "status", "smr", "level", "available_capital", "required_capital")
_WORDED = {"period": "filing", "status": "filing", "verdict": "filing", "unit": "sheet"}
_WORDED |= {"rulebook_outdated": "filing"}
_NUMBER_FORMATS = {float: "0.00%", Decimal: "#,##0.00", date: "yyyy-mm-dd", int: "0", str: "@"}
_HEADER = {"bold": True, "bg_color": "#16324F", "font_color": "#FFFFFF", "text_wrap": True}
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


class ExportOptions(Model):
    format: ExportFormat = "csv"
    lang: Language = "en"
    """The language of insurers' names and of a workbook. A CSV keeps the API's names and codes."""


def export_table(
    table: Market | History, options: ExportOptions, beside: Market | None = None
) -> Response:
    """The table as a file. `beside` is the same period under a parallel run's other rulebook."""
    if options.format == "xlsx":
        always_heavy()
    rows, columns = [_cells(table, row, options.lang) for row in table.rows], dict(_COLUMNS)
    if beside:
        columns |= {f"other_{name}": _COLUMNS[name] for name in _BESIDE}
        others = {row.insurer: _cells(beside, row, options.lang) for row in beside.rows}
        for cells, row in zip(rows, table.rows, strict=True):
            cells |= {f"other_{name}": others.get(row.insurer, {}).get(name) for name in _BESIDE}
    is_csv = options.format == "csv"
    content = _csv(columns, rows) if is_csv else _workbook(columns, rows, options.lang)
    headers = {"Content-Disposition": _disposition(table, options)}
    return Response(content, 200, headers, MEDIA_TYPES[options.format])


def _disposition(table: Market | History, options: ExportOptions) -> str:
    """The header that names the file."""
    parts: list[Cell]
    if isinstance(table, Market):
        rulebook = table.rulebook if table.parallel else None
        parts = [text("filing_label-market"), text(f"filing_label-{table.period}"), rulebook]
        day = table.reporting_date
    else:
        parts, day = [table.insurer.title, text("filing_label-history")], tehran_date(now())
    return content_disposition(file_names(parts, day, options.format, options.lang))


def _cells(table: Market | History, row: Standing, language: Language) -> dict[str, ExportCell]:
    filing, change = row.filing, row.change
    known = dict(table) | dict(filing or {}) | dict(row)
    return {name: known.get(name) for name in _COLUMNS} | {
        "name": (language == "fa" and row.name_fa) or row.name,
        "unit": table.unit,
        "smr_change": change.smr if change else None,
        "level_change": change.level if change else None,
        "reason": filing.decision.reason if filing and filing.decision else None,
        "filing": str(filing.id) if filing else None,
        **{f"filed_{name}": getattr(row.as_filed, name, None) for name in _AS_FILED},
        "pending_smr": row.pending_correction.smr if row.pending_correction else None,
        "rulebook_outdated": "yes" if row.rulebook_outdated else None,
    }


def _csv(columns: Mapping[str, int], rows: Sequence[dict[str, ExportCell]]) -> bytes:
    writer = csv.writer(file := io.StringIO(), quoting=csv.QUOTE_ALL)
    writer.writerow(columns)
    writer.writerows(map(_written, row.values()) for row in rows)
    return file.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles Persian


def _written(cell: ExportCell) -> ExportCell:
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return format(cell, "f") if isinstance(cell, Decimal) else cell


def _workbook(
    columns: Mapping[str, int], rows: Sequence[dict[str, ExportCell]], language: Language
) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet(text("filing_label-tab")[language])
        if language == "fa":
            sheet.right_to_left()
        header = workbook.add_format(_HEADER)
        styles = {
            kind: workbook.add_format({"num_format": f}) for kind, f in _NUMBER_FORMATS.items()
        }
        for column, (name, width) in enumerate(columns.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, _heading(name)[language], header)
            for number, row in enumerate(rows, 1):
                if (cell := row[name]) is not None:
                    shown = _shown(name, cell, language)
                    write = sheet.write_string if isinstance(shown, str) else sheet.write
                    write(number, column, shown, styles[type(cell)])
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    return file.getvalue()


def _heading(name: str) -> Text:
    own = text(f"filing_label-{name.removeprefix('other_')}")
    return text("filing_label-other", name=own) if name.startswith("other_") else own


def _shown(name: str, cell: ExportCell, language: Language) -> ExportCell:
    name = name.removeprefix("other_")
    if name in _WORDED:
        return text(f"{_WORDED[name]}_label-{cell}")[language]
    if name.endswith("smr") and isinstance(cell, float):
        return percent(cell) / 100  # Excel would round 99.996% up across a threshold
    return cell
