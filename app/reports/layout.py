"""A report as plain data in one language, for the HTML and PDF templates and the terminal."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from app.reports.blocks import (
    Block,
    Facts,
    Notices,
    Prose,
    Report,
    Row,
    Signatures,
    Strong,
    Table,
    Verdict,
)
from app.reports.charts import NARROW, draw
from app.reports.values import Cell, Figure, Mark, plain_text
from app.reports.words import column_headings, say
from core.common.messages import Language

Data = dict[str, Any]


def direction(language: Language) -> str:
    return "rtl" if language == "fa" else "ltr"


def lay_out(report: Report, language: Language) -> Data:
    footer = say("footer_filing" if report.kind == "filing" else "footer", id=report.run_id)
    return {
        "language": language,
        "direction": direction(language),
        "product": say("product")[language],
        "title": plain_text(report.title, language),
        "subtitle": _optional(report.subtitle, language),
        "footer": footer[language],
        "stamp": say("invented")[language] if report.invented else None,
        "sections": [
            {
                "title": plain_text(section.title, language),
                "own_page": section.own_page,
                "blocks": _blocks(section.content, language),
            }
            for section in report.sections
            if section.content and not section.workbook_only
        ],
    }


def _blocks(blocks: Sequence[Block], language: Language) -> list[Data]:
    """The blocks laid out, less any table that is left with no rows."""
    laid_out = (lay_out_block(block, language) for block in blocks)
    return [block for block in laid_out if block.get("rows", True)]


def lay_out_block(block: Block, language: Language) -> Data:
    match block:
        case Prose():
            return {
                "type": "prose",
                "text": plain_text(block.words, language),
                "small": block.small,
            }
        case Verdict():
            return {
                "type": "verdict",
                "text": plain_text(block.words, language),
                "tone": block.tone,
                "steps": [[plain_text(part, language) for part in step] for step in block.steps],
                "held": block.held,
            }
        case Signatures():
            return {
                "type": "signatures",
                "roles": [role[language] for role in block.roles],
                "lines": [line[language] for line in column_headings("name", "date", "signature")],
            }
    titled = {
        "type": type(block).__name__.lower(),
        "title": _optional(block.title, language),
        "note": _optional(getattr(block, "note", None), language),
    }
    match block:
        case Facts():
            items = [[_cell(cell, language) for cell in item] for item in block.items]
            return titled | {"style": block.style, "entries": items}
        case Notices():
            entries = [plain_text(item, language) for item in block.items]
            marks = [_cell(mark, language) for mark in block.marks]
            return titled | {"style": block.style, "entries": entries, "marks": marks}
        case Table():
            return titled | _table(_without_blank_end(_without_empty_rows(block)), language)
    pictures = {"svg": draw(block, language), "narrow_svg": draw(block, language, NARROW)}
    return titled | {"type": "chart"} | pictures


def _without_empty_rows(table: Table) -> Table:
    """Leaves out a sparse table's rows with no amount, and any heading with nothing below it."""

    def is_empty(row: Row) -> bool:
        amounts = [cell.value for cell in row if isinstance(cell, Figure) and not cell.percent]
        return table.sparse and bool(amounts) and not any(amounts) and not isinstance(row, Strong)

    rows = [row for row in table.rows if not is_empty(row)]
    is_heading = [row_style(row, table) == "heading" for row in rows] + [True]
    rows = [row for at, row in enumerate(rows) if not (is_heading[at] and is_heading[at + 1])]
    return replace(table, rows=rows)


def _without_blank_end(table: Table) -> Table:
    """Leaves out the last column if it is blank, as one for remarks often is."""
    last = len(table.columns) - 1
    if last <= 1 or any(plain_text(row[last], "en") for row in table.rows if len(row) > last):
        return table
    rows = [Strong(row[:last]) if isinstance(row, Strong) else row[:last] for row in table.rows]
    return replace(table, columns=table.columns[:last], rows=rows)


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
