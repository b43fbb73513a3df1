"""The amounts in the entries' cells."""

import re
from collections.abc import Sequence
from decimal import Decimal

from app.balance_sheets.cells import column_name
from app.balance_sheets.entries import Entry
from app.files import (
    BadCell,
    Cell,
    DecimalMark,
    Percentage,
    Row,
    cell_text,
    column_decimal_mark,
    excerpt,
    is_missing,
    parse_decimal,
)
from core.capital import Rulebook
from core.capital.money import MAX_DIGITS, rounded
from core.common import InputError, Notice
from core.common.numbers import doubtful_mark
from core.common.writing import fold

_NIL = ("", "-", "--", "—", "_")
_SHORTENED = re.compile(r"-?\d(?:[.,](\d+))?E\+(\d\d)")
_RATIO = "declared.smr"


def read_amounts(
    entries: Sequence[Entry], stated: DecimalMark | None, rulebook: Rulebook
) -> list[Notice]:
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
    unitless = {f"exposures.{code}" for code in rulebook.unitless_exposures}
    for entry in entries:
        for measure, column in entry.columns.items():
            try:
                amount = _amount(entry, measure, column, mark, is_money=entry.path not in unitless)
                if amount is not None:
                    entry.amounts[measure] = amount
            except InputError as error:
                if entry.outcome != "ignored":
                    entry.refuse(error)
    return [doubt] if doubt else []


def _amount(
    entry: Entry, measure: str, column: int, mark: DecimalMark, *, is_money: bool
) -> Decimal | None:
    cell = entry.place.row.cell(column)
    path = entry.path_of(measure) if entry.path else "file"
    if isinstance(cell, BadCell):
        raise cell.refusal(entry.place.row.number, column_name(column), path)
    written = fold(cell_text(cell))
    if is_missing(cell):
        if written not in _NIL and entry.side != "declared":
            entry.warn("missing_amount", path, given=excerpt(cell))
        return None
    if path == _RATIO:
        amount = _ratio(entry, cell, mark)
    elif is_money and isinstance(cell, Percentage):
        raise InputError("invalid_amount-percent", path, given=excerpt(cell))
    elif "%" in written and not is_money:
        percent = parse_decimal(written.replace("%", "", 1), mark)
        amount = percent and percent.scaleb(-2)
    else:
        amount = parse_decimal(cell, mark)
    if amount is None:
        raise InputError("invalid_amount-cell", path, given=excerpt(cell), mark=mark)
    if amount and amount.adjusted() >= MAX_DIGITS:
        raise InputError("invalid_amount-large", path, digits=MAX_DIGITS)
    short = _SHORTENED.fullmatch(written)
    if short and len(short[1] or "") < min(int(short[2]), 14):
        entry.warn("digits_lost", path, given=written)
    return amount if path == _RATIO else rounded(amount)


def _ratio(entry: Entry, cell: Cell, mark: DecimalMark) -> Decimal | None:
    """The declared ratio as a fraction. A point and a comma are both taken to mark decimals."""
    written = fold(cell_text(cell))
    ratio = parse_decimal(written.replace("%", "").replace(",", "."))
    if ratio and "%" in written:
        ratio /= 100
    if ratio and isinstance(cell, str) and doubtful_mark(cell) not in (None, mark):
        entry.warn("decimal_mark_assumed-ratio", _RATIO, given=written, taken=ratio)
    return ratio
