"""The amounts in the entries' cells."""

import re
from collections.abc import Sequence
from decimal import Decimal

from app.balance_sheets.cells import column_name
from app.balance_sheets.entries import Entry
from app.files import (
    BadCell,
    DecimalMark,
    Percentage,
    Row,
    cell_text,
    column_decimal_mark,
    excerpt,
    is_missing,
    parse_decimal,
)
from core.capital.money import MAX_DIGITS, rounded
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.numbers import doubtful_mark
from core.common.writing import fold

_NIL = ("", "-", "--", "—", "_")
_SHORTENED = re.compile(r"-?\d(?:[.,](\d+))?E\+(\d\d)")
_RATIO = "declared.smr"


def read_amounts(entries: Sequence[Entry], stated: DecimalMark | None) -> list[Notice]:
    """Fill in each entry's amounts. One decimal mark holds for the file; return any doubt of it."""
    counted = [each for each in entries if each.outcome is None and each.path != _RATIO]
    cells = [
        Row(each.place.row.number, (each.place.row.cell(column),))
        for each in counted
        for column in each.columns.values()
    ]
    mark, doubt = stated or ".", None
    if cells:
        mark, doubt = column_decimal_mark(counted[0].place.table, cells, 0, stated)
    for entry in entries:
        for measure, column in entry.columns.items():
            try:
                if (amount := _amount(entry, measure, column, mark)) is not None:
                    entry.amounts[measure] = amount
            except InputError as error:
                if entry.outcome != "ignored":
                    entry.refuse(error)
    return [doubt] if doubt else []


def _amount(entry: Entry, measure: str, column: int, mark: DecimalMark) -> Decimal | None:
    cell, place = entry.place.row.cell(column), entry.place.name
    path = f"{entry.path}.{measure}".removesuffix(".amount") if entry.path else "file"
    if isinstance(cell, BadCell):
        raise cell.refusal(entry.place.row.number, column_name(column), path)
    written = fold(cell_text(cell))
    if is_missing(cell):
        if written not in _NIL and entry.side != "declared":
            entry.warnings.append(notice("missing_amount", path, place=place, given=excerpt(cell)))
        return None
    if path == _RATIO:
        amount = parse_decimal(written.replace("%", "").replace(",", "."))
        amount = amount / 100 if amount and "%" in written else amount
        if amount and isinstance(cell, str) and doubtful_mark(cell) not in (None, mark):
            values = {"place": place, "given": written, "taken": amount}
            entry.warnings.append(notice("decimal_mark_assumed-ratio", path, **values))
    else:
        amount = None if isinstance(cell, Percentage) else parse_decimal(cell, mark)
    if amount is None:
        raise InputError("invalid_amount-cell", path, given=excerpt(cell), mark=mark)
    if amount and amount.adjusted() >= MAX_DIGITS:
        raise InputError("invalid_amount-large", path, digits=MAX_DIGITS)
    short = _SHORTENED.fullmatch(written)
    if short and len(short[1] or "") < min(int(short[2]), 14):
        entry.warnings.append(notice("digits_lost", path, place=place, given=written))
    return amount if path == _RATIO else rounded(amount)
