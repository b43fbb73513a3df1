"""Numbers in cells. A whole column decides whether the point or the comma marks decimals."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from app.files.table import Cell, Row, Table, cell_text, excerpt
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.numbers import (
    LONGEST_NUMBER,
    PLAIN_NUMBER,
    DecimalMark,
    doubtful_mark,
    read_number,
)
from core.common.writing import fold

_PERSIAN = re.compile(r"[\u0600-\u06ff]")
_MONTH = re.compile(r"(1[2-9]|20)\d\d[./]\d\d")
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


def _evidence(written: str) -> DecimalMark | None:
    if PLAIN_NUMBER.fullmatch(written):
        return "." if "." in written and not doubtful_mark(written) else None
    point, comma = read_number(written, "."), read_number(written, ",")
    if point and comma:
        # Those who write a slash for decimals group their thousands with commas.
        return "." if "/" in written or "٫" in written else None
    return "." if point else "," if comma else None


def infer_decimal_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The mark that most cells prove, or None where none does."""
    votes = Counter(mark for c in cells if isinstance(c, str) and (mark := _evidence(c)))
    return votes.most_common(1)[0][0] if votes else None


def _doubt_slashes(rows: Sequence[Row], column: int, *, may_refuse: bool) -> Notice | None:
    """A warning if every slash in the column stands before three digits, as one that groups would.

    Some typists group thousands with the slash, and true decimals do not always come in threes.
    """
    texts = [(row, cell) for row in rows if isinstance(cell := row.cell(column), str)]
    slashed = [(row, cell) for row, cell in texts if "/" in cell and is_number(cell)]
    if not slashed or not all(doubtful_mark(cell) == "/" for _, cell in slashed):
        return None
    row, given = slashed[0][0].number, excerpt(slashed[0][1])
    well_grouped = all(is_ambiguous(cell.replace("/", ",")) for _, cell in slashed)
    if (
        may_refuse
        and well_grouped
        and any(fold(cell).isdigit() and len(fold(cell)) == 3 for _, cell in texts)
    ):
        raise InputError("ambiguous_number-slash", "decimal_mark", row=row, given=given)
    return notice("decimal_mark_assumed-slash", "decimal_mark", row=row, given=given)


def column_decimal_mark(
    table: Table, rows: Sequence[Row], column: int, stated: DecimalMark | None
) -> tuple[DecimalMark, Notice | None]:
    """A column's decimal mark: as `stated`, or from its cells, its neighbours, or convention.

    Convention comes with a warning. It does not hold in a semicolon-separated file (except for
    commas in Persian Excel, or as in ``1,200`` beside ``987``), nor where ``1.012`` stands beside
    ``987``: those are refused.
    """
    if stated:
        # To state the point also says that a slash marks decimals. To state the comma does not.
        return stated, None if stated == "." else _doubt_slashes(rows, column, may_refuse=False)
    cells = [row.cell(column) for row in rows]
    if mark := infer_decimal_mark(cells):
        return mark, _doubt_slashes(rows, column, may_refuse=True)
    doubtful = next((row for row in rows if is_ambiguous(row.cell(column))), None)
    if doubtful is None:
        return ".", None
    others = (cell for row in rows[:500] for cell in row.cells[:50] if isinstance(cell, str))
    if mark := infer_decimal_mark(cell for cell in others if not _MONTH.fullmatch(fold(cell))):
        return mark, None
    given = excerpt(doubtful.cell(column))
    pointed = "." in given
    beside_hundreds = any(isinstance(c, str) and len(c) == 3 and c.isdigit() for c in cells)
    persian = any(_PERSIAN.search(cell_text(c)) for row in table.rows[:20] for c in row.cells)
    # As decimals, 38,000 would be padded to three places where the 987 beside it is not.
    grouped = beside_hundreds and any(is_ambiguous(c) and str(c).endswith("0") for c in cells)
    european = table.separator == ";" and (pointed or not (persian or grouped))
    if european or (pointed and beside_hundreds):
        raise InputError("ambiguous_number", "decimal_mark", row=doubtful.number, given=given)
    if table.separator == "," and (pointed or beside_hundreds):
        return ".", None
    taken = read_number(given, ".")
    return ".", notice(
        "decimal_mark_assumed", "decimal_mark", row=doubtful.number, given=given, taken=taken
    )
