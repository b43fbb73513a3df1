"""Telling a row's words from its figures."""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache, wraps
from typing import TypeVar

from xlsxwriter.utility import xl_col_to_name

from app.files import Cell, Row, is_number
from core.common.writing import fold

YEAR_OR_DATE = re.compile(r"(1[34]|19|20)\d\d([-/]\d\d?){0,2}")
_FIGURE_FIRST = re.compile(r"\W*\d")
_LONGEST = 300

T = TypeVar("T")


def remembered(judge: Callable[[str], T]) -> Callable[[str], T]:
    """The function with a cache, as each stage asks about the same cells and captions."""
    cached = lru_cache(maxsize=4096)(judge)
    return wraps(judge)(lambda written: cached(written[:_LONGEST]))


@remembered
def _is_word(written: str) -> bool:
    return bool(written) and not is_number(written)


def column_name(column: int) -> str:
    """Such as A or AB."""
    return str(xl_col_to_name(column))


def words_in(row: Row) -> dict[int, str]:
    """The row's cells that are text and not numbers, by column."""
    cells = enumerate(row.cells)
    return {i: cell for i, cell in cells if isinstance(cell, str) and _is_word(cell)}


def is_figure(cell: Cell) -> bool:
    """Whether the cell is an amount, well written or not, rather than a date or a remark."""
    if not isinstance(cell, str):
        return not isinstance(cell, date)
    written = fold(cell[:_LONGEST])
    return is_number(cell) or bool(
        _FIGURE_FIRST.match(written) and not YEAR_OR_DATE.fullmatch(written)
    )
