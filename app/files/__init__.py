"""Users' files as tables, numbers and JSON, within stated limits."""

from app.files.excel import XLSX_MEDIA_TYPE
from app.files.formats import find_sheet, is_json, read_tables
from app.files.json_text import read_json
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.numbers import (
    column_decimal_mark,
    infer_decimal_mark,
    is_ambiguous,
    is_missing,
    is_number,
    parse_decimal,
    parse_float,
    parse_floats,
)
from app.files.table import (
    BadCell,
    Cell,
    Percentage,
    Row,
    Table,
    cell_text,
    column_cells,
    excerpt,
    parse_date_cell,
)
from core.common.labels import label_key, label_words
from core.common.numbers import DecimalMark

__all__ = [
    "DEFAULT_LIMITS",
    "XLSX_MEDIA_TYPE",
    "BadCell",
    "Cell",
    "DecimalMark",
    "FileLimits",
    "Percentage",
    "Row",
    "Table",
    "cell_text",
    "column_cells",
    "column_decimal_mark",
    "excerpt",
    "find_sheet",
    "infer_decimal_mark",
    "is_ambiguous",
    "is_json",
    "is_missing",
    "is_number",
    "label_key",
    "label_words",
    "parse_date_cell",
    "parse_decimal",
    "parse_float",
    "parse_floats",
    "read_json",
    "read_tables",
]
