"""A report's summary in a terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table as Grid
from rich.text import Text as Line

from app.reports.blocks import Bars, Block, Facts, Notices, Prose, Report, Strong, Table, Verdict
from app.reports.layout import numeric_columns
from app.reports.values import Cell, plain_text
from core.common.messages import Language


def print_summary(report: Report, language: Language, console: Console) -> None:
    for heading in filter(None, (report.title, report.subtitle)):
        console.print(_line(heading, language, "bold"))
    first, *rest = report.sections
    sections = [first, *(section for section in rest if section.in_terminal)]
    for block in (block for section in sections for block in section.content):
        if (shown := _renderable(block, language)) is None:
            continue
        console.print()
        if title := getattr(block, "title", None):
            console.print(_line(title, language, "bold"))
        console.print(shown)
        if isinstance(block, Table | Notices) and block.note:
            console.print(_line(block.note, language, "dim"))


def _line(cell: Cell, language: Language, style: str = "") -> Line:
    """The cell as a `Line`, which rich never reads as markup."""
    return Line(plain_text(cell, language), style)


def _renderable(block: Block, language: Language) -> RenderableType | None:
    match block:
        case Prose() | Verdict():
            return _line(block.words, language)
        case Facts():
            return _grid(Table(None, ["", ""], block.items), language, [False, False])
        case Notices():
            bullet = "!" if block.style in ("warning", "serious") else "-"
            leads: Sequence[Cell] = block.marks or [bullet] * len(block.items)
            rows = list(zip(leads, block.items, strict=True))
            return _grid(Table(None, ["", ""], rows), language, [False, False])
        case Bars():
            return _grid(Table(None, ["", ""], block.figures), language, [False, True])
        case Table():
            return _grid(block, language, numeric_columns(block))
    return None


def _grid(table: Table, language: Language, numeric: Sequence[bool]) -> Grid:
    headed = any(table.columns)
    grid = Grid(
        box=box.SIMPLE_HEAD if headed else None, show_header=headed, show_edge=False, pad_edge=False
    )
    for column, is_numeric in zip(table.columns, numeric, strict=True):
        # Folded, since a figure cut short would be another figure.
        grid.add_column(
            _line(column, language), justify="right" if is_numeric else "left", overflow="fold"
        )
    for row in table.rows:
        cells = (_line(cell, language) for cell in row)
        grid.add_row(*cells, style="bold" if isinstance(row, Strong) else None)
    return grid
