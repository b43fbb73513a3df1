"""Tell a file's format from its content, since names mislead, and read its tables."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from app.files.decoding import decode
from app.files.delimited import split_single_column, text_table
from app.files.json_tables import json_tables
from app.files.limits import DEFAULT_LIMITS, FileLimits
from app.files.markup import markup_tables
from app.files.table import Table, Tally, excerpt
from app.files.xls import xls_tables
from app.files.xlsx import xlsx_tables
from app.weight import always_heavy
from core.common import InputError
from core.common.labels import label_key

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = (b"%PDF", b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"\x89PNG", b"\xff\xd8\xff")
_JSON = re.compile(r'\s*(\{|\[\s*([\[\]{"\d-]|null|NaN))')
# TSETMC's headers, <TICKER> and the like, are not markup.
_MARKUP = re.compile(r"\s*<([!?]|(html|head|meta|body|style|div|table|form|workbook)[\s>])", re.I)


def is_json(content: bytes) -> bool:
    """Whether the content opens as JSON does, in any usual encoding."""
    start = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_JSON.match(start.decode("latin-1")))


def _tables(
    content: bytes, limits: FileLimits, encoding: str | None, separator: str | None
) -> Iterable[Table]:
    if content.startswith(_ZIP):
        return xlsx_tables(content, limits)
    if content.startswith(_OLE):
        return xls_tables(content, limits)
    if content.startswith(_OTHER_FORMATS):
        raise InputError("unsupported_file")
    text, encoding = decode(content, encoding)
    if _JSON.match(text):
        return json_tables(text, encoding, limits)
    text = text.replace("\0", " ")  # Fixed-width exports pad their cells with zeros.
    if _MARKUP.match(text):
        return markup_tables(text, encoding, limits)
    return [text_table(text, encoding, separator, limits)]


def read_tables(
    content: bytes,
    limits: FileLimits = DEFAULT_LIMITS,
    *,
    encoding: str | None = None,
    separator: str | None = None,
) -> list[Table]:
    """Every table in the file that holds anything, in order: at least one."""
    limits.check_bytes(len(content))
    always_heavy()
    tables = list(islice(_tables(content, limits, encoding, separator), limits.max_sheets + 1))
    limits.check("sheets", len(tables))
    tally = Tally(limits)
    if not separator:
        tables = [split_single_column(table, tally) for table in tables]
    if not any(table.rows for table in tables):
        raise InputError("empty_file")
    return [replace(table, position=n) for n, table in enumerate(tables, 1) if table.rows]


def find_sheet(tables: Sequence[Table], sheet: str) -> Table:
    """The table with this name, or else at this position from 1, or with this other name."""
    names = [table.sheet or "" for table in tables]
    for candidates, wanted in (
        (names, sheet),
        ([label_key(name) for name in names], label_key(sheet)),
        ([str(table.position) for table in tables], label_key(sheet)),
    ):
        if wanted in candidates:
            return tables[candidates.index(wanted)]
    key = label_key(sheet)
    known = [table for table in tables if key and key in map(label_key, table.other_names)]
    if len(known) == 1:
        return known[0]
    choices = [name or "1" for name in names]
    raise InputError("unknown_sheet", "sheet", given=excerpt(sheet), choices=choices)
