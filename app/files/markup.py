"""HTML tables and Excel 2003 XML, which many Iranian sites serve under the name ``.xls``."""

import html
import re
from collections.abc import Iterator
from itertools import groupby

from app.files.limits import FileLimits
from app.files.table import BadCell, Cell, Row, Table, Tally

_TAG = re.compile(r"<(/?)(?:\w{1,9}:)?(table|tr|td|th|row|cell|worksheet)\b([^<>]{0,2000})>", re.I)
_ANY_TAG = re.compile(r"<[^<>]*>")
_ATTRIBUTE = re.compile(r"""\b(colspan|rowspan|index|mergeacross)=["']?(\d{1,7})""", re.I)
_SHEET_NAME = re.compile(r'Name="([^"]{1,100})"')
_TYPE = re.compile(r'<(?:\w+:)?Data [^<>]{0,99}Type="(Number|Error)"')
_STORED_NUMBER = re.compile(r"-?\d{1,30}(\.\d{1,30})?([eE][-+]?\d\d?)?", re.ASCII)


def visible_text(markup: str) -> str:
    """The text without its tags and entities, on one line."""
    bare = _ANY_TAG.sub("", re.sub(r"&#\d{8,}", "", markup))
    return " ".join(html.unescape(bare).split())


def _cell(attributes: str, body: str) -> Cell:
    body = re.sub(r"(?i)<br\s?/?>", " ", body[:10_000])
    text = visible_text(body)
    kind = _TYPE.search(body)
    if kind and kind[1] == "Error":
        return BadCell(text[:20])
    if kind and _STORED_NUMBER.fullmatch(text):
        return float(text)
    return BadCell() if "Formula=" in attributes and "Data" not in body else text


def _rows(text: str, limits: FileLimits) -> Iterator[tuple[tuple[int, str | None], Row]]:
    """Each row with its table's number and name. End tags are optional in HTML."""
    count, name, number = 0, None, 0
    cells: list[Cell] = []
    spanned: dict[int, int] = {}  # The last row that a merged cell covers, by column.
    opened: re.Match[str] | None = None
    for seen, tag in enumerate(_TAG.finditer(text)):
        limits.check("cells", seen // 3)
        if opened:
            sizes = {key.lower(): int(size) for key, size in _ATTRIBUTE.findall(opened[3])}
            while spanned.get(len(cells), 0) >= number > 0:
                cells.append("")
            start = max(sizes.get("index", 1) - 1, len(cells))
            end = start + max(sizes.get("colspan", 1), sizes.get("mergeacross", 0) + 1)
            limits.check("columns", end)
            cells += [""] * (end - len(cells))
            cells[start] = _cell(opened[3], text[opened.end() : tag.start()])
            if "rowspan" in sizes:
                spanned |= dict.fromkeys(range(start, end), number + sizes["rowspan"] - 1)
        closing, kind = tag[1], tag[2].lower()
        opened = tag if kind in ("td", "th", "cell") and not closing else None
        if kind in ("tr", "row", "table") and cells:
            yield (count, name), Row(number, tuple(cells))
            cells = []
        if closing:
            continue
        if kind in ("tr", "row"):
            number = int(dict(_ATTRIBUTE.findall(tag[3])).get("Index", number + 1))
        elif kind == "table":
            count, number, spanned = count + 1, 0, {}
        elif kind == "worksheet" and (named := _SHEET_NAME.search(tag[3])):
            name = html.unescape(named[1])


def markup_tables(text: str, encoding: str, limits: FileLimits) -> Iterator[Table]:
    tally = Tally(limits)
    tables = groupby(_rows(f"{text}</table>", limits), key=lambda found: found[0])
    for (count, name), found in tables:
        rows = tuple(tally.keep(row for _, row in found))
        yield Table(rows, "html", name or f"table {count}", encoding=encoding)
