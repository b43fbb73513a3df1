"""What a number in a workbook means, given the format it is shown in."""

import re
from collections.abc import Callable

from app.files.table import Cell, Percentage
from core.series.date_parts import serial_date

XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_BUILT_IN_DATES = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}
_BUILT_IN_PERCENTS = {9, 10}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_LAST_SERIAL = 146_000  # The year 2299.


def number_reader(format_id: int, code: str | None, from_1904: bool) -> Callable[[float], Cell]:
    """Turns a stored number into a date, a percentage or a plain number."""
    shown = _LITERALS.sub("", (code or "")[:255]).lower()
    if re.search("[dy]|mmm", shown) if code else format_id in _BUILT_IN_DATES:
        return lambda n: serial_date(n, from_1904) if 1 <= n < _LAST_SERIAL else n
    return Percentage if ("%" in shown if code else format_id in _BUILT_IN_PERCENTS) else float
