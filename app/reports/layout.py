"""A report as plain data in one language, for the HTML and PDF templates and the terminal."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from app.reports.blocks import Block, Facts, Notices, Plot, Prose, Report, Signatures, Strong, Table
from app.reports.charts import draw
from app.reports.values import Cell, Figure, Mark, plain_text
from app.reports.words import column_headings, say
from core.common.messages import Language

Data = dict[str, Any]


def direction(language: Language) -> str:
    return "rtl" if language == "fa" else "ltr"


def lay_out(report: Report, language: Language) -> Data:
    return {
        "language": language,
        "direction": direction(language),
        "product": say("product")[language],
        "title": plain_text(report.title, language),
        "subtitle": _optional(report.subtitle, language),
        "footer": say("footer_filing" if report.kind == "filing" else "footer", id=report.run_id)[
            language
        ],
        "sections": [
            {
                "title": plain_text(section.title, language),
                "blocks": [lay_out_block(block, language) for block in section.content],
            }
            for section in report.sections
            if section.content and not section.workbook_only
        ],
    }


def lay_out_block(block: Block, language: Language) -> Data:
    match block:
        case Prose():
            return {"type": "prose", "text": plain_text(block.words, language)}
        case Signatures():
            return {
                "type": "signatures",
                "roles": [role[language] for role in block.roles],
                "lines": [line[language] for line in column_headings("name", "date", "signature")],
            }
    titled = {"type": type(block).__name__.lower(), "title": _optional(block.title, language)}
    match block:
        case Facts():
            items = [[_cell(cell, language) for cell in item] for item in block.items]
            return titled | {"style": block.style, "entries": items}
        case Notices():
            entries = [plain_text(item, language) for item in block.items]
            return titled | {"style": block.style, "entries": entries}
        case Table():
            return titled | _table(block, language) | {"note": _optional(block.note, language)}
    note = _optional(block.note, language)
    # A narrow screen should first show a plot's vertical axis, which is on the left.
    runs = "ltr" if isinstance(block, Plot) else direction(language)
    return titled | {"type": "chart", "svg": draw(block, language), "note": note, "runs": runs}


def numeric_columns(table: Table) -> list[bool]:
    """For each column, whether it holds a figure or only empty cells."""
    columns = (
        [row[place] for row in table.rows if place < len(row)]
        for place in range(len(table.columns))
    )
    return [
        any(isinstance(cell, Figure) for cell in cells) or all(cell is None for cell in cells)
        for cells in columns
    ]


def row_style(row: Sequence[Cell], table: Table) -> str:
    if len(row) == 1 < len(table.columns):
        return "heading"
    return "strong" if isinstance(row, Strong) else "plain"


def _table(table: Table, language: Language) -> Data:
    return {
        "columns": [
            _cell(column, language) | {"numeric": numeric}
            for column, numeric in zip(table.columns, numeric_columns(table), strict=True)
        ],
        "rows": [
            {"style": row_style(row, table), "cells": [_cell(cell, language) for cell in row]}
            for row in table.rows
        ],
    }


def _cell(cell: Cell, language: Language) -> Data:
    # Figures and dates run left to right in any text, and a name runs its own way.
    kinds = ((Figure, "figure"), (date, "date"), (str, "name"))
    return {
        "text": plain_text(cell, language),
        "kind": next((kind for type_, kind in kinds if isinstance(cell, type_)), "words"),
        "tone": cell.tone if isinstance(cell, Mark) else None,
    }


def _optional(cell: Cell, language: Language) -> str | None:
    return None if cell is None else plain_text(cell, language)
