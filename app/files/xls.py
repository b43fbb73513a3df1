"""Excel 97-2003 workbooks."""

import io
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import olefile
import xlrd

from app.files.excel import number_reader
from app.files.limits import FileLimits
from app.files.table import BadCell, Cell, Row, Table, Tally
from core.common import InputError


def _workbook_stream(content: bytes) -> bytes:
    # xlrd can open the container too, but never returns from one whose sectors form a loop.
    # olefile follows a loop only as far as the sizes declared, so those must fit the file.
    sector_counts = struct.unpack_from("<44xI16xI4xI", content)
    if max(sector_counts) * 512 > len(content) or content[30:32] not in (b"\x09\0", b"\x0c\0"):
        raise InputError("damaged_workbook")
    container = olefile.OleFileIO(io.BytesIO(content))
    if container.exists("EncryptedPackage"):
        raise InputError("protected_workbook")
    for name in ("Workbook", "Book"):
        if container.exists(name):
            if max(container.get_size(name), container.root.size) > len(content):
                raise InputError("damaged_workbook")
            return bytes(container.openstream(name).read())
    raise InputError("unsupported_file")


def _cell(cell: Any, readers: Sequence[Callable[[float], Cell]]) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return readers[int(cell.xf_index)](float(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return BadCell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return str(cell.value).replace("\0", "").strip()


def xls_tables(content: bytes, limits: FileLimits) -> Iterator[Table]:
    try:
        book = xlrd.open_workbook(
            file_contents=_workbook_stream(content),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        limits.check("sheets", book.nsheets)
        codes = {key: known.format_str for key, known in book.format_map.items()}
        readers = [
            number_reader(style.format_key, codes.get(style.format_key), book.datemode == 1)
            for style in book.xf_list
        ]
        tally = Tally(limits)
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            limits.check("cells", sum(map(sheet.row_len, range(sheet.nrows))))
            rows = (
                Row(number, tuple(_cell(cell, readers) for cell in cells))
                for number, cells in enumerate(sheet.get_rows(), 1)
            )
            yield Table(tuple(tally.keep_sheet(rows)), "xls", sheet.name, sheet.visibility != 0)
            book.unload_sheet(index)
    except InputError:
        raise
    except Exception as error:  # Both libraries meet damage with whatever exception comes first.
        if "encrypted" in str(error):
            raise InputError("protected_workbook") from error
        raise InputError("damaged_workbook") from error
