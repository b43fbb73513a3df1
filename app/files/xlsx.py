"""Excel workbooks, streamed.

The sheet XML is read here because no library gives, in one pass, a cell's value, its format and
whether its formula was ever calculated; and because libraries size a sheet by its farthest cell.
"""

import io
import posixpath
import re
import zlib
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from urllib.parse import unquote
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from app.files.excel import number_reader
from app.files.limits import FileLimits
from app.files.table import BadCell, Cell, Row, Table, Tally
from core.common import InputError

Attributes = dict[str, str]

_CHUNK = 1 << 18
_MOST_PARTS = 10_000
_MOST_LISTED = 100_000  # Excel itself stops at 65,490 cell formats.
_DEEPEST = 64
_LONGEST_TAG = 1 << 20
_ESCAPED = re.compile(r"_x(00(?:0[9AD]|5F))_", re.IGNORECASE)
_DAMAGE = (BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, OverflowError)


@lru_cache(maxsize=2048)
def _column_index(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters[:4].upper()))) - 1


def _tidy(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text).strip()


def _part_name(written: str) -> str:
    """Names in a package ignore case, and some programs write them as Windows paths."""
    return posixpath.normpath(unquote(written).replace("\\", "/")).lstrip("/").lower()


class _Archive(ZipFile):
    """A package whose parts are found by `_part_name`."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self.NameToInfo = {_part_name(member.filename): member for member in self.infolist()}


def _refuse_doctype(*_: object) -> None:
    raise ValueError("entities could unpack without bound")


class _Part:
    """Handlers for one XML part of the archive."""

    def __init__(self) -> None:
        self.path: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.path.append(tag.rpartition(":")[2])

    def end(self, tag: str) -> None:
        self.path.pop()

    def characters(self, data: str) -> None:
        """Text is of no interest by default."""

    def feed(self, archive: ZipFile, name: str) -> Iterator[None]:
        """Parse the part, pausing after each chunk."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.characters
        with archive.open(name) as stream:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
                unparsed = stream.tell() - parser.CurrentByteIndex
                if len(self.path) > _DEEPEST or unparsed > _LONGEST_TAG:
                    raise ValueError("not a workbook's XML")
                yield
        parser.Parse(b"", True)
        yield


class _Listing(_Part):
    """The attributes of a small part's elements, by ``parent/tag``."""

    def __init__(self, archive: ZipFile, name: str | None, *wanted: str) -> None:
        super().__init__()
        self.found: dict[str, list[Attributes]] = {path: [] for path in wanted}
        for _ in self.feed(archive, name) if name else ():
            if sum(map(len, self.found.values())) > _MOST_LISTED:
                raise ValueError("more entries than Excel allows")

    def start(self, tag: str, attributes: Attributes) -> None:
        super().start(tag, attributes)
        if (found := self.found.get("/".join(self.path[-2:]))) is not None:
            found.append({name.rpartition(":")[2]: value for name, value in attributes.items()})


class _Strings(_Part):
    def __init__(self, archive: ZipFile, name: str | None, limits: FileLimits) -> None:
        super().__init__()
        self.strings: list[str] = []
        self.pieces: list[str] = []
        for _ in self.feed(archive, name) if name else ():
            limits.check("cells", len(self.strings) + len(self.pieces))

    def characters(self, data: str) -> None:
        if self.path[-1] == "t" and "rPh" not in self.path:
            self.pieces.append(data)

    def end(self, tag: str) -> None:
        if self.path.pop() == "si":
            self.strings.append(_tidy("".join(self.pieces)))
            self.pieces.clear()


class _Sheet(_Part):
    def __init__(self, book: "_Workbook", limits: FileLimits) -> None:
        super().__init__()
        self.book, self.limits = book, limits
        self.finished: list[Row] = []
        self.cells: list[Cell] = []
        self.number, self.column = 0, -1
        self.attributes: Attributes = {}
        self.stored: list[str] = []
        self.inline: list[str] = []
        self.formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        self.path.append(tag)
        if tag == "c":
            self.attributes, self.formula, self.stored, self.inline = attributes, False, [], []
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.number, self.column = int(attributes.get("r") or self.number + 1), -1

    def characters(self, data: str) -> None:
        if self.path[-1] == "v":
            self.stored.append(data)
        elif self.path[-1] == "t" and "rPh" not in self.path:
            self.inline.append(data)

    def end(self, tag: str) -> None:
        tag = self.path.pop()
        if tag == "c":
            place = self.attributes.get("r")
            self.column = _column_index(place.rstrip("0123456789")) if place else self.column + 1
            if (self.stored or self.inline or self.formula) and (cell := self.value()) != "":
                if self.column != len(self.cells):
                    self.limits.check("columns", self.column + 1)
                    self.cells += [""] * (self.column - len(self.cells))
                self.cells[self.column : self.column + 1] = (cell,)
        elif tag == "row" and self.cells:
            self.finished.append(Row(self.number, tuple(self.cells)))
            self.cells = []

    def value(self) -> Cell:
        kind = self.attributes.get("t") or "n"
        # Some programs write both a stored value and an inline text. The type says which counts.
        own, other = (
            (self.inline, self.stored) if kind == "inlineStr" else (self.stored, self.inline)
        )
        written = "".join(own or other)
        # Programs that cannot calculate store nothing, or a zero and a request to recalculate.
        if self.formula and (
            (written == "0" and self.book.stale) or (not written and kind != "str")
        ):
            return BadCell()
        if kind == "n":
            style = int(self.attributes.get("s") or 0)
            readers = self.book.number_readers
            return readers[style](float(written)) if style < len(readers) else float(written)
        if kind == "s":
            return self.book.strings[int(written)]
        if kind == "e":
            return BadCell(written[:20])
        if kind == "b":
            return "TRUE" if written == "1" else "FALSE"
        if kind == "d" and "-" in written:
            return date.fromisoformat(written[:10])
        return _tidy(written)

    def rows(self, archive: ZipFile, name: str) -> Iterator[Row]:
        for _ in self.feed(archive, name):
            self.limits.check("columns", len(self.cells))
            yield from self.finished
            self.finished.clear()


def _relations(archive: ZipFile, part: str) -> list[tuple[str, str, str]]:
    """The id, kind and path of each part that this one refers to."""
    folder, name = posixpath.split(part)
    listed = "Relationships/Relationship"
    found = _Listing(archive, posixpath.join(folder, "_rels", f"{name}.rels"), listed).found
    return [
        (
            relation["Id"],
            relation["Type"].rpartition("/")[2],
            _part_name(posixpath.join(folder, relation["Target"].replace("\\", "/"))),
        )
        for relation in found[listed]
    ]


class _Workbook:
    def __init__(self, archive: ZipFile, limits: FileLimits) -> None:
        main = {kind: path for _, kind, path in _relations(archive, "")}["officeDocument"]
        if not main.endswith(".xml") or main.startswith(("word/", "ppt/")):
            raise InputError("unsupported_file")
        relations = _relations(archive, main)
        parts = {kind: path for _, kind, path in relations if path in archive.NameToInfo}
        paths = {key: path for key, kind, path in relations if kind == "worksheet"}
        wanted = ("sheets/sheet", "workbook/workbookPr", "workbook/calcPr")
        sheets, settings, calculation = _Listing(archive, main, *wanted).found.values()
        limits.check("sheets", len(sheets))
        self.sheets = [(sheet, paths[sheet["id"]]) for sheet in sheets if sheet["id"] in paths]
        if len({path for _, path in self.sheets}) < len(self.sheets):
            raise ValueError("two sheets in one part")
        self.stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in calculation)
        from_1904 = any(s.get("date1904") in ("1", "true") for s in settings)
        styles = _Listing(archive, parts.get("styles"), "numFmts/numFmt", "cellXfs/xf").found
        codes = {int(f["numFmtId"]): f.get("formatCode") for f in styles["numFmts/numFmt"]}
        formats = (int(style.get("numFmtId") or 0) for style in styles["cellXfs/xf"])
        self.number_readers: list[Callable[[float], Cell]] = [
            number_reader(format_id, codes.get(format_id), from_1904) for format_id in formats
        ]
        self.strings = _Strings(archive, parts.get("sharedStrings"), limits).strings


def _count_values(archive: ZipFile, name: str) -> int:
    """A lower bound on the number of values in a part, found far sooner than by parsing it."""
    with archive.open(name) as stream:
        chunks = iter(lambda: stream.read(_CHUNK), b"")
        return sum(chunk.count(b"</v>") + chunk.count(b"</is>") for chunk in chunks)


def xlsx_tables(content: bytes, limits: FileLimits) -> Iterator[Table]:
    try:
        if content.count(b"PK\x01\x02") > _MOST_PARTS:
            raise InputError("unsupported_file")
        archive = _Archive(content)
        members = archive.infolist()
        if "_rels/.rels" not in archive.NameToInfo:
            raise InputError("unsupported_file")
        if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
            raise InputError("unsupported_file")
        # zipfile reads no more of a member than the size it declares.
        limits.check_unpacked(sum(member.file_size for member in members))
        book, tally = _Workbook(archive, limits), Tally(limits)
        limits.check("cells", sum(_count_values(archive, path) for _, path in book.sheets))
        for sheet, path in book.sheets:
            rows = tuple(tally.keep_sheet(_Sheet(book, limits).rows(archive, path)))
            hidden = sheet.get("state", "visible") != "visible"
            yield Table(rows, "xlsx", sheet["name"][:100], hidden)
    except InputError:
        raise
    except (*_DAMAGE, ValueError, LookupError) as error:
        raise InputError("damaged_workbook") from error
