"""Numbers in cells. A whole column decides whether the point or the comma marks decimals."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import cast

import numpy as np

from app.files.table import Cell, Row, Table, cell_text, column_cells, excerpt
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.models import FloatArray
from core.common.numbers import (
    LONGEST_NUMBER,
    PLAIN_NUMBER,
    DecimalMark,
    doubtful_mark,
    read_number,
)
from core.common.writing import fold

_MONTH = re.compile(r"(1[2-9]|20)\d\d[./]\d\d")
_SHAPE = str.maketrans("23456789۲۳۴۵۶۷۸۹", "1" * 8 + "۱" * 8)
_MISSING = frozenset(
    (
        *("", ".", "..", "...", "…", "-", "--", "---", "—", "_", "?", "*"),
        *("na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "<na>", "nd", "n/d", "#nv"),
        *("nan", "nat", "null", "(null)", "\\n", "none", "nil", "missing"),
        *("ندارد", "نامشخص", "ناموجود", "تعطیل", "متوقف", "بسته"),
    )
)


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty or holds one of the usual marks for no value."""
    return (
        not isinstance(cell, float)
        and fold(cell_text(cell)[:LONGEST_NUMBER]).casefold() in _MISSING
    )


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return bool(read_number(cell, ".") or read_number(cell, ","))
    return isinstance(cell, float)


def has_percent_sign(cell: Cell) -> bool:
    return isinstance(cell, str) and ("%" in cell or "٪" in cell)


def parse_float(cell: Cell, mark: DecimalMark = ".") -> float | None:
    """The figure as written (1.5 for ``1.5%``), or None if the cell is not a finite number."""
    if isinstance(cell, str) and (canonical := read_number(cell, mark)):
        cell = float(canonical)
    return float(cell) if isinstance(cell, float) and math.isfinite(cell) else None


def all_plain(cells: Sequence[Cell]) -> bool:
    """Whether every cell is text with nothing but digits, points and minus signs."""
    try:
        return not "".join(cast(Sequence[str], cells)).encode().translate(None, b"0123456789.-")
    except TypeError:
        return False


def parse_floats(cells: Sequence[Cell], mark: DecimalMark = ".") -> FloatArray:
    """`parse_float` for a whole column, with NaN for None."""
    if mark == "." and all_plain(cells):
        with suppress(ValueError):  # such as "" or "-"
            return np.fromiter(map(float, cast(Sequence[str], cells)), np.float64, len(cells))
    return np.array([parse_float(cell, mark) for cell in cells], np.float64)


def parse_decimal(cell: Cell, mark: DecimalMark = ".") -> Decimal | None:
    """An exact amount, or None if the cell is not one. A percentage is not an amount."""
    if isinstance(cell, float):
        return Decimal(cell_text(cell)) if math.isfinite(cell) else None
    if isinstance(cell, str) and not has_percent_sign(cell):
        canonical = read_number(cell, mark)
        return Decimal(canonical) if canonical else None
    return None


def is_ambiguous(cell: Cell) -> bool:
    """Whether the cell, like ``1,234`` or ``1.234``, is two numbers a thousand times apart."""
    return isinstance(cell, str) and doubtful_mark(cell) in (".", ",") and is_number(cell)


def _mark_proved_by(written: str) -> DecimalMark | None:
    if PLAIN_NUMBER.fullmatch(written):
        return "." if "." in written and not doubtful_mark(written) else None
    point, comma = read_number(written, "."), read_number(written, ",")
    if point and comma:
        # Those who write a slash for decimals group their thousands with commas.
        return "." if "/" in written or "٫" in written else None
    return "." if point else "," if comma else None


def infer_decimal_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The mark that most cells prove, or None where none does."""
    # Which digit stands where proves nothing, so a long column has only a few shapes to study.
    joined = "\0".join([cell for cell in cells if isinstance(cell, str)])
    votes: Counter[DecimalMark] = Counter()
    for shape, count in Counter(joined.translate(_SHAPE).split("\0")).items():
        if mark := _mark_proved_by(shape):
            votes[mark] += count
    return votes.most_common(1)[0][0] if votes else None


def _doubt_slashes(rows: Sequence[Row], texts: Sequence[str], *, may_refuse: bool) -> Notice | None:
    """A warning if every slash in the column stands before three digits, as one that groups would.

    Some typists group thousands with the slash, and true decimals do not always come in threes.
    """
    slashed = [text for text in texts if "/" in text and is_number(text)]
    if not slashed or not all(doubtful_mark(text) == "/" for text in slashed):
        return None
    row, given = rows[texts.index(slashed[0])].number, excerpt(slashed[0])
    well_grouped = all(is_ambiguous(text.replace("/", ",")) for text in slashed)
    if may_refuse and well_grouped and _has_hundreds(map(fold, texts)):
        raise InputError("ambiguous_number-slash", "decimal_mark", row=row, given=given)
    return notice("decimal_mark_assumed-slash", "decimal_mark", row=row, given=given)


def _has_hundreds(texts: Iterable[str]) -> bool:
    """Whether any is a bare number of three digits, such as 987."""
    return any(len(text) == 3 and text.isdigit() for text in texts)


def _by_convention(table: Table, texts: Sequence[str], row: int, given: str) -> Notice | None:
    """Take the point for the decimal mark of `given`, with a warning where that is a guess.

    That does not hold in a semicolon-separated file (except for commas in Persian Excel, or as in
    ``1,200`` beside ``987``), nor where ``1.012`` stands beside ``987``: those are refused.
    """
    pointed, beside_hundreds = "." in given, _has_hundreds(texts)
    # As decimals, 38,000 would be padded to three places where the 987 beside it is not.
    grouped = beside_hundreds and any(text.endswith("0") and is_ambiguous(text) for text in texts)
    european = table.separator == ";" and (pointed or not (table.persian or grouped))
    if european or (pointed and beside_hundreds):
        raise InputError("ambiguous_number", "decimal_mark", row=row, given=given)
    if table.separator == "," and (pointed or beside_hundreds):
        return None
    taken = read_number(given, ".")
    return notice("decimal_mark_assumed", "decimal_mark", row=row, given=given, taken=taken)


def _neighbours_mark(rows: Sequence[Row]) -> DecimalMark | None:
    """The mark that the rows' other cells prove. A month such as 1402.09 proves nothing."""
    others = (cell for row in rows[:500] for cell in row.cells[:50] if isinstance(cell, str))
    return infer_decimal_mark(cell for cell in others if not _MONTH.fullmatch(fold(cell)))


def column_decimal_mark(
    table: Table, rows: Sequence[Row], column: int, stated: DecimalMark | None
) -> tuple[DecimalMark, Notice | None]:
    """A column's decimal mark: as `stated`, or from its cells, its neighbours, or convention."""
    texts = [cell if isinstance(cell, str) else "" for cell in column_cells(rows, column)]
    if stated:
        # To state the point also says that a slash marks decimals. To state the comma does not.
        return stated, None if stated == "." else _doubt_slashes(rows, texts, may_refuse=False)
    if mark := infer_decimal_mark(texts):
        return mark, _doubt_slashes(rows, texts, may_refuse=True)
    doubtful = next((text for text in texts if not text.isdecimal() and is_ambiguous(text)), None)
    if doubtful is None:
        return ".", None
    if mark := _neighbours_mark(rows):
        return mark, None
    return ".", _by_convention(table, texts, rows[texts.index(doubtful)].number, excerpt(doubtful))
