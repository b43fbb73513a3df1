"""Numbers as people write them.

The Persian slash and ``٫`` are always decimal marks; spaces, ``٬`` and apostrophes always group
thousands. Only the point and the comma change roles, and a whole column decides which is which.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal

from app.files.table import Cell, Row, Table, cell_text, excerpt
from core.common import InputError, Notice
from core.common.messages import notice
from core.common.writing import fold

DecimalMark = Literal[".", ","]

_LONGEST = 80
_MARKS = str.maketrans("٫،’`", "/,''", "$€£\u200c")
_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?", re.ASCII)
_SIGNED = re.compile(r"\((?P<owed>.+)\)|(?P<before>[-+]?)(?P<body>.+?)(?P<after>-?)")
_AMBIGUOUS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*")
_SLASH_AND_THREE = re.compile(r"\D*[1-9]\d{0,2}/\d{3}\D*")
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


def _grammar(decimal_marks: str, group_marks: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{group_marks}٬' ])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{decimal_marks}](?P<part>\d*))?(?P<power>[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar("./", ","), ",": _grammar(",/", ".")}


def _canonical(written: str, mark: DecimalMark) -> str | None:
    """The number in Python's spelling, whatever its percent sign."""
    if mark == "." and _PLAIN.fullmatch(written):
        return written
    if len(written) > _LONGEST:
        return None
    signed = _SIGNED.fullmatch(fold(written).translate(_MARKS).replace("%", "", 1).strip())
    if not signed or (signed["before"] and signed["after"]):
        return None
    number = _GRAMMARS[mark].fullmatch((signed["owed"] or signed["body"]).strip())
    if not number or not (number["whole"] or number["part"]):
        return None
    sign = "-" if signed["owed"] or signed["after"] or signed["before"] == "-" else ""
    whole = number["whole"].replace(number["group"] or " ", "") or "0"
    return f"{sign}{whole}{'.' + number['part'] if number['part'] else ''}{number['power'] or ''}"


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty or holds one of the usual marks for no value."""
    return not isinstance(cell, float) and fold(cell_text(cell)[:_LONGEST]).casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return bool(_canonical(cell, ".") or _canonical(cell, ","))
    return isinstance(cell, float)


def has_percent_sign(cell: Cell) -> bool:
    return isinstance(cell, str) and ("%" in cell or "٪" in cell)


def parse_float(cell: Cell, mark: DecimalMark = ".") -> float | None:
    """The figure as written (1.5 for ``1.5%``), or None if the cell is not a finite number."""
    if isinstance(cell, str) and (canonical := _canonical(cell, mark)):
        cell = float(canonical)
    return float(cell) if isinstance(cell, float) and math.isfinite(cell) else None


def parse_decimal(cell: Cell, mark: DecimalMark = ".") -> Decimal | None:
    """An exact amount, or None if the cell is not one. A percentage is not an amount."""
    if isinstance(cell, float):
        return Decimal(cell_text(cell)) if math.isfinite(cell) else None
    if isinstance(cell, str) and not has_percent_sign(cell):
        canonical = _canonical(cell, mark)
        return Decimal(canonical) if canonical else None
    return None


def is_ambiguous(cell: Cell) -> bool:
    """Whether the cell, like ``1,234`` or ``1.234``, is two numbers a thousand times apart."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return False
    return bool(_AMBIGUOUS.fullmatch(fold(cell).translate(_MARKS))) and is_number(cell)


def _evidence(written: str) -> DecimalMark | None:
    if _PLAIN.fullmatch(written):
        return "." if "." in written and not _AMBIGUOUS.fullmatch(written) else None
    point, comma = _canonical(written, "."), _canonical(written, ",")
    if point and comma:
        # Those who write a slash for decimals group their thousands with commas.
        return "." if "/" in written or "٫" in written else None
    return "." if point else "," if comma else None


def infer_decimal_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The mark that most cells prove, or None where none does."""
    votes = Counter(mark for c in cells if isinstance(c, str) and (mark := _evidence(c)))
    return votes.most_common(1)[0][0] if votes else None


def _doubt_slashes(rows: Sequence[Row], column: int) -> Notice | None:
    """Some typists group thousands with the slash. Decimals do not always come in threes."""
    texts = [(row, cell) for row in rows if isinstance(cell := row.cell(column), str)]
    slashed = [(row, cell) for row, cell in texts if "/" in cell and is_number(cell)]
    if not slashed or not all(_SLASH_AND_THREE.fullmatch(fold(cell)) for _, cell in slashed):
        return None
    row, given = slashed[0][0].number, excerpt(slashed[0][1])
    if any(fold(cell).isdigit() and len(fold(cell)) == 3 for _, cell in texts):
        raise InputError("ambiguous_number-slash", "decimal_mark", row=row, given=given)
    return notice("decimal_mark_assumed-slash", "decimal_mark", row=row, given=given)


def column_decimal_mark(
    table: Table, rows: Sequence[Row], column: int
) -> tuple[DecimalMark, Notice | None]:
    """A column's decimal mark: from its own cells, then its neighbours, then convention.

    Convention comes with a warning. It does not hold in a semicolon-separated file (except for
    commas in Persian Excel, or as in ``1,200`` beside ``987``), nor where ``1.012`` stands beside
    ``987``: those are refused.
    """
    cells = [row.cell(column) for row in rows]
    if mark := infer_decimal_mark(cells):
        return mark, _doubt_slashes(rows, column)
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
    taken = _canonical(given, ".")
    return ".", notice(
        "decimal_mark_assumed", "decimal_mark", row=doubtful.number, given=given, taken=taken
    )
