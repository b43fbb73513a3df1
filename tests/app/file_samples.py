"""Small invented files, made in memory."""

import csv
import io
import struct
import zipfile
from datetime import date

import openpyxl
import pytest

from app.series.reading import ReadOptions, read_series
from core.common import InputError


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_series(content, "sample.csv", ReadOptions(**options))


def table(*rows, separator=","):
    """Rows as a text file."""
    csv.writer(stream := io.StringIO(), delimiter=separator).writerows(rows)
    return stream.getvalue()


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return caught.value


def observed(file):
    days = map(str, file.series.dates)
    return dict(zip(days, file.series.values.tolist(), strict=True))


def codes(file):
    return [warning.code for warning in file.warnings]


def workbook(formats=None, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for place, code in (formats or {}).items():
            sheet[place].number_format = code
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_sheet_xml(xml):
    """A workbook whose one sheet is this XML."""
    source = zipfile.ZipFile(io.BytesIO(workbook(Sheet=[[1]])))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, xml if name.endswith("sheet1.xml") else source.read(name))
    return stream.getvalue()


def _record(code, data=b""):
    return struct.pack("<HH", code, len(data)) + data


def _biff_cell(row, column, value):
    place = struct.pack("<HHH", row, column, isinstance(value, date))
    if value == "#DIV/0!":
        return _record(0x205, place + b"\x07\x01")
    if isinstance(value, str):
        return _record(0x204, place + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
    number = (value - date(1899, 12, 30)).days if isinstance(value, date) else value
    return _record(0x203, place + struct.pack("<d", number))


def old_workbook(rows, stream_name="Workbook"):
    """An Excel 97 file of one sheet, after the MS-XLS and MS-CFB specifications."""

    def opening(kind):
        return _record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    def head(sheet_at):
        styles = (_record(0xE0, struct.pack("<HHH14x", 0, code, 0xFFF5)) for code in (0, 14))
        listing = _record(0x85, struct.pack("<IHBB", sheet_at, 0, 4, 0) + b"Data")
        return opening(5) + b"".join(styles) + listing + _record(0x0A)

    cells = (_biff_cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    stream = head(len(head(0))) + opening(0x10) + b"".join(cells) + _record(0x0A)
    sectors = max(8, -(-len(stream) // 512))
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name, kind, child, start, size):
        named = f"{name}\0".encode("utf-16-le")
        fields = (named, len(named), kind, 1, free, free, child, start, size)
        return struct.pack("<64sHBBIII36xIQ", *fields)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    chain = [0xFFFFFFFD, end, *range(3, sectors + 2), end]
    directory = entry("Root Entry", 5, 1, end, 0) + entry(stream_name, 2, free, 2, sectors * 512)
    return (
        header.ljust(512, b"\xff")
        + struct.pack(f"<{len(chain)}I", *chain).ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream.ljust(sectors * 512, b"\0")
    )
