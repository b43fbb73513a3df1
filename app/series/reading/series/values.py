"""A column's numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.files import (
    BadCell,
    Cell,
    DecimalMark,
    Percentage,
    Row,
    column_decimal_mark,
    excerpt,
    infer_decimal_mark,
    parse_float,
    parse_floats,
)
from app.files.numbers import all_plain, has_percent_sign
from app.series.reading.cells import classify, without_flag
from app.series.reading.ledger import ROWS_NAMED, Ledger
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import spread
from core.common import InputError
from core.common.models import FloatArray
from core.series.data import SeriesUnit
from core.series.dates import IntArray

_SMALLEST, _LARGEST = 1e-100, 1e30
_CURRENCY = re.compile(r"ر[یي]ال|﷼|تومان|\b(?:rials?|tomans?|irr|usd|eur)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Values:
    entries: IntArray
    """The entries that have a value."""
    numbers: FloatArray
    mark: DecimalMark
    marked_unit: SeriesUnit | None
    """The unit that the cells themselves declare, by a percent sign or a percent format."""


def _figures(cells: list[Cell], rows: IntArray, column: Column, ledger: Ledger) -> list[Cell]:
    """Without flags and the first currency named, so that rials and tomans are not mixed."""
    found = (_CURRENCY.search(cell) for cell in column.sample if isinstance(cell, str))
    if currency := next((match[0] for match in found if match), None):
        cells = [c.replace(currency, "").strip() if isinstance(c, str) else c for c in cells]
    bare = [without_flag(cell) if isinstance(cell, str) else cell for cell in cells]
    flagged = (row for row, cell, figure in zip(rows, cells, bare, strict=True) if cell != figure)
    ledger.warn("flagged_values", flagged)
    return bare


def _number_error(cell: Cell, row: int, column: Column, mark: DecimalMark) -> InputError:
    if isinstance(cell, BadCell):
        return cell.refusal(row, column.name, "column")
    other_mark = parse_float(cell, mark) is None and parse_float(cell, "," if mark == "." else ".")
    key = "unreadable_number-mark" if other_mark else "unreadable_number"
    return InputError(key, "column", row=row, column=column.name, given=excerpt(cell))


def _marked_unit(cells: Sequence[Cell], rows: IntArray, column: Column) -> SeriesUnit | None:
    signed = np.array(list(map(has_percent_sign, cells)), bool)
    marked = signed if signed.any() else np.array([isinstance(c, Percentage) for c in cells], bool)
    if not marked.any():
        return None
    if not marked.all():
        odd = min(rows[marked], rows[~marked], key=len)[:ROWS_NAMED].tolist()
        raise InputError("mixed_percents", "column", column=column.name, rows=odd)
    return "percent" if signed.any() else "fraction"


def _decimal_mark(
    cells: Sequence[Cell],
    entries: IntArray,
    layout: Layout,
    column: Column,
    stated: DecimalMark | None,
    ledger: Ledger,
) -> DecimalMark:
    at, rows = column.index, map(layout.body.__getitem__, entries.tolist())
    cleaned = [
        row
        if row.cell(at) == cell
        else Row(row.number, (*row.cells[:at], cell, *row.cells[at + 1 :]))
        for row, cell in zip(rows, cells, strict=True)
    ]
    mark, assumed = column_decimal_mark(layout.table, cleaned, at, stated)
    if assumed:
        ledger.warnings.append(assumed)
    return mark


def read_values(
    entries: IntArray, layout: Layout, column: Column, stated: DecimalMark | None, ledger: Ledger
) -> Values:
    cells, rows = list(map(column.cells.__getitem__, entries.tolist())), layout.row_numbers[entries]
    if not (plain := all_plain(cells)):
        cells = _figures(cells, rows, column, ledger)
    # Among plain numbers, one such as 12.5 settles the mark, and whole ones do not need it.
    if plain and (infer_decimal_mark(spread(cells)) == "." or "." not in "".join(map(str, cells))):
        mark = stated or "."
    else:
        mark = _decimal_mark(cells, entries, layout, column, stated, ledger)
    numbers = parse_floats(cells, mark)
    kept = (np.abs(numbers) > _SMALLEST) & (np.abs(numbers) < _LARGEST)
    nonzero = [] if plain else np.flatnonzero(kept).tolist()
    for n in np.flatnonzero(~kept).tolist():
        if classify(cells[n]).missing:
            ledger.skipped["missing_value"].append(int(rows[n]))
        elif numbers[n] == 0:
            kept[n] = True
        else:
            raise _number_error(cells[n], int(rows[n]), column, mark)
    if not kept.any():
        raise InputError("no_series-empty", "column", column=column.name)
    ledger.warn("missing_values", ledger.skipped["missing_value"])
    unit = _marked_unit(list(map(cells.__getitem__, nonzero)), rows[nonzero], column)
    return Values(entries[kept], numbers[kept], mark, unit)
