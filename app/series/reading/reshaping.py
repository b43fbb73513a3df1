"""Statistical tables, whose periods run across the page, turned so that time runs down."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import Literal

from app.files import Cell, FileLimits, Row, Table, cell_text, is_number, label_key, parse_date_cell
from core.series.date_parts import is_plausible, month_named

Orientation = Literal["down", "across", "grid"]

_HEADER_WITHIN = 30
_FEWEST_PERIODS = 4


def _is_period_name(cell: Cell) -> bool:
    """A month or quarter without its year."""
    if not isinstance(cell, str) or is_number(cell) or parse_date_cell(cell):
        return False
    parsed = parse_date_cell(f"1400 {cell}")
    return bool(month_named(label_key(cell)) or (parsed and parsed.precision == "quarter"))


def _year(cell: Cell) -> int | None:
    parsed = parse_date_cell(cell)
    return parsed.parts[0] if parsed and parsed.precision == "year" else None


def _lists_periods(row: Row, below: Sequence[Row]) -> bool:
    filled = [(i, cell) for i, cell in enumerate(row.cells) if cell != ""]
    fewest = max(_FEWEST_PERIODS, len(filled) / 2)
    if sum(_is_period_name(cell) for _, cell in filled) >= fewest:
        return True
    dated = [(i, s, cell) for i, cell in filled if (s := parse_date_cell(cell)) and is_plausible(s)]
    if len(dated) < fewest or len({s for _, s, _ in dated}) < len(dated):
        return False
    if not any(is_number(cell) for _, _, cell in dated):
        beneath = (other.cell(dated[-1][0]) for other in below)
        return not any(parse_date_cell(cell) and not is_number(cell) for cell in beneath)
    # Whole numbers head columns only if they count the years or months one by one; prices do not.
    if len(dated) < len(filled) - 4 or any(
        is_plausible(parse_date_cell(r.cell(0))) for r in (row, *below)
    ):
        return False
    counted = [12 * s.parts[0] + s.parts[1] for _, s, _ in dated]
    steps = {later - earlier for earlier, later in pairwise(counted)}
    unit = {"year": 12, "month": 1}.get(dated[0][1].precision, 0)
    return unit > 0 and steps in ({unit}, {-unit})


def _unpivoted(table: Table, at: int) -> Table | None:
    """A row for each cell of a grid with a year on each row and a month on each column."""
    header, body = table.rows[at], table.rows[at + 1 :]
    periods = [(i, cell) for i, cell in enumerate(header.cells) if _is_period_name(cell)]
    if not periods or len({name for _, name in periods}) < len(periods):
        return None
    columns = (i for i in range(periods[0][0]) if any(_year(row.cell(i)) for row in body[:2]))
    if (years := next(columns, None)) is None:
        return None
    rows = [Row(header.number, ("date", "value"))]
    for row in body:
        year = cell_text(row.cell(years))
        rows += [
            Row(row.number, (f"{year} {cell_text(name)}", row.cell(i)))
            for i, name in periods
            if row.cell(i) != ""
        ]
    return replace(table, rows=(*table.rows[:at], *rows))


def _transposed(table: Table, at: int, limits: FileLimits) -> Table:
    rows = table.rows[at:]
    labels = ["date"]
    if any(map(_is_period_name, rows[0].cells)):
        labels = ["month"]
        if at and any(map(_year, table.rows[at - 1].cells)):
            rows, labels = table.rows[at - 1 :], ["year", "month"]
    elif len(rows) > 1 and sum(map(_is_period_name, rows[1].cells)) >= _FEWEST_PERIODS:
        labels = ["year", "month"]
    limits.check("columns", len(rows))
    limits.check("cells", len(rows) * max(len(row.cells) for row in rows))
    lines = list(enumerate(zip_longest(*(row.cells for row in rows), fillvalue=""), 1))
    periods = rows[len(labels) - 1].cells
    first = next(
        i for i, c in enumerate(periods) if _is_period_name(c) or is_plausible(parse_date_cell(c))
    )
    # Of the columns that describe each series, the one that best tells them apart names them.
    described = (cells[len(labels) :] for _, cells in lines[:first])
    names = max(described, key=lambda cells: len(set(cells) - {""}), default=())
    body = (Row(n, tuple(cells)) for n, cells in lines[first:] if any(c != "" for c in cells))
    return replace(table, rows=(Row(first, (*labels, *names)), *body), separator=None)


def turn_downward(table: Table, limits: FileLimits) -> tuple[Table, Orientation]:
    rows = table.rows
    for at, row in enumerate(rows[: min(_HEADER_WITHIN, len(rows) - 1)]):
        if len(row.cells) < _FEWEST_PERIODS or not _lists_periods(row, rows[at + 1 : at + 3]):
            continue
        if grid := _unpivoted(table, at):
            return grid, "grid"
        turned = _transposed(table, at, limits)
        return _unpivoted(turned, 0) or turned, "across"
    return table, "down"
