"""Tables inside a JSON document: records, rows, parallel lists, or values by date."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from app.files.json_cubes import cube_rows, is_cube
from app.files.json_text import parse_json
from app.files.limits import FileLimits
from app.files.numbers import is_number
from app.files.table import Cell, Row, Table, Tally, cell_text, excerpt, parse_date_cell
from core.common import InputError
from core.series.date_parts import is_plausible

_ONE_RECORD_A_LINE = re.compile(r"(?<=[}\]])[ \t\r]*(?=\n\s{0,8}[{\[])")
_DATED_KEY = re.compile(r"-?\d")
_NAMING = re.compile("name|title|label", re.IGNORECASE)
_SAMPLE = 20

Record = dict[str, Any]
Block = tuple[Sequence[object], Iterable[Sequence[object]]]
"""A header, which may be empty, and rows."""


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | dict | list):
        return str(value) if isinstance(value, bool) else "{…}"
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)  # An instrument's code, which a float would round.
    return float(value) if isinstance(value, int | Decimal) else ""


def _is_single(value: object) -> bool:
    return not isinstance(value, dict | list)


def _is_date(value: object) -> bool:
    return _is_single(value) and is_plausible(parse_date_cell(_cell(value)))


def _is_figure(value: object) -> bool:
    return _is_single(value) and is_number(_cell(value)) and not _is_date(value)


def _inner_fields(records: Sequence[Record]) -> list[tuple[str, str]]:
    """The members of objects within records: their words, and figures if the record has none."""
    sample = records[:_SAMPLE]
    figures = any(_is_figure(value) for record in sample for value in record.values())
    found = (
        (outer, inner)
        for record in sample
        for outer, member in record.items()
        if isinstance(member, dict)
        for inner, value in member.items()
        if not (figures and is_number(_cell(value))) and _is_single(value) and not _is_date(value)
    )
    return list(dict.fromkeys(found))


def _records(records: Sequence[Record], limits: FileLimits) -> Block:
    names = list(dict.fromkeys(chain.from_iterable(records)))
    inner = _inner_fields(records)
    limits.check("columns", len(names) + len(inner))

    def row(record: Record) -> list[object]:
        within = (
            m.get(name) if isinstance(m := record.get(outer), dict) else None
            for outer, name in inner
        )
        return [*map(record.get, names), *within]

    return [*names, *map(".".join, inner)], map(row, records)


def _parallel_lists(node: object) -> Iterator[tuple[str, list[object]]]:
    """Lists of single values at any depth, as Yahoo's chart replies scatter them."""
    if isinstance(node, list) and len(node) == 1:
        yield from _parallel_lists(node[0])
    elif isinstance(node, dict):
        for name, value in node.items():
            if isinstance(value, list) and value and all(map(_is_single, value)):
                yield name, value
            else:
                yield from _parallel_lists(value)


def _holds_series(node: object) -> bool:
    """Whether there is a list of dated entries in it, or of values by date."""
    if isinstance(node, dict):
        dated = len(node) > 1 and all(map(_is_date, islice(node, 2)))
        return dated or any(map(_holds_series, node.values()))
    if not isinstance(node, list) or len(node) < 2:
        return isinstance(node, list) and any(map(_holds_series, node))
    first = node[0]
    members = (
        first.values() if isinstance(first, dict) else first if isinstance(first, list) else [first]
    )
    return any(map(_is_date, members)) or _holds_series(first)


def _distinct_fields(records: Sequence[Record], fits: Callable[[object], bool]) -> list[str]:
    """The fields that are of this kind, and differ from record to record."""
    columns = (
        (name, [record.get(name) for record in records])
        for name in records[0]
        if fits(records[0][name])
    )
    return [
        name
        for name, values in columns
        if all(map(fits, values)) and len(set(values)) == len(values)
    ]


def _is_name(value: object) -> bool:
    return isinstance(value, str) and any(map(str.isalpha, value)) and not _is_date(value)


def _naming_field(records: Sequence[Record]) -> str | None:
    """The field that gives each record a name of its own, if one does."""
    found = _distinct_fields(records, _is_name)
    return min(found, key=lambda name: not _NAMING.search(name), default=None)


def _are_series(records: Sequence[Record]) -> bool:
    """Whether each record holds a series, and is not one observation of it."""
    if len(records) == 1:
        return not all(map(_is_single, records[0].values()))
    sample = records[:_SAMPLE]
    if not any(_holds_series(value) for record in sample for value in record.values()):
        return False
    return not _distinct_fields(sample, _is_date) or _naming_field(sample) is not None


def _spread_out(records: Sequence[Record], limits: FileLimits) -> Sequence[Record]:
    """Where each date has no figure but a list of named ones, a record for each of those."""
    first = records[0]
    lists = [n for n, v in first.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
    if (
        len(lists) != 1
        or any(map(_is_figure, first.values()))
        or not any(map(_is_date, first.values()))
    ):
        return records
    members = [
        (r, inner) for r in records if isinstance(r.get(lists[0]), list) for inner in r[lists[0]]
    ]
    limits.check("cells", sum(len(record) for record, _ in members))
    return [record | inner for record, inner in members if isinstance(inner, dict)]


def _list_block(items: list[Any], limits: FileLimits) -> Block | None:
    if all(map(_is_single, items)):
        return (), ([item] for item in items)
    if all(isinstance(item, list) for item in items):
        return (), items
    if all(isinstance(item, dict) for item in items) and not _are_series(items):
        return _records(_spread_out(items, limits), limits)
    return None


def _by_date(node: Record, limits: FileLimits) -> Block | None:
    """The table of an object that has a value, or a record, for each date."""
    if not all(map(_DATED_KEY.match, node)):
        return None
    if all(map(_is_single, node.values())):
        return ("index", "value"), node.items()
    if all(isinstance(value, dict) for value in node.values()):
        return _records([{"index": key, **value} for key, value in node.items()], limits)
    return None


def _is_dated_column(node: object) -> bool:
    if not node or not isinstance(node, dict):
        return False
    return all(map(_DATED_KEY.match, node)) and all(map(_is_single, node.values()))


def _by_column(node: Record, _: FileLimits) -> Block | None:
    """The table of an object that has each column's values by date, as pandas writes it."""
    if not all(map(_is_dated_column, node.values())):
        return None
    keys = dict.fromkeys(chain.from_iterable(node.values()))
    return ("index", *node), ([key, *(column.get(key) for column in node.values())] for key in keys)


def _names_and_rows(node: Record, _: FileLimits) -> Block | None:
    """A list of column names beside a list of rows, and perhaps an index."""
    names, rows = node.get("columns") or node.get("column_names"), node.get("data")
    if not (
        isinstance(names, list) and isinstance(rows, list) and all(type(r) is list for r in rows)
    ):
        return None
    index = node.get("index")
    if isinstance(index, list) and len(index) == len(rows):
        return ("index", *names), ([key, *row] for key, row in zip(index, rows, strict=True))
    return names, rows


def _side_by_side(node: Record, _: FileLimits) -> Block | None:
    """The table of an object that has a list for each column."""
    lengths = {name: len(value) for name, value in node.items() if type(value) is list and value}
    flat = {name: n for name, n in lengths.items() if all(map(_is_single, node[name]))}
    if not flat or (longest := max(flat.values())) < max(lengths.values()):
        return None
    if flat[short := min(flat, key=flat.__getitem__)] < longest:
        raise InputError("uneven_lists", name=excerpt(short), n=flat[short], longest=longest)
    columns = [(name, column) for name, column in _parallel_lists(node) if len(column) == longest]
    return [name for name, _ in columns], zip(*(column for _, column in columns), strict=True)


def _object_block(node: Record, limits: FileLimits) -> Block | None:
    if is_cube(node):
        rows = cube_rows(node)
        return next(rows), rows
    shapes = (_by_date, _by_column, _names_and_rows, _side_by_side)
    return next(filter(None, (shape(node, limits) for shape in shapes)), None)


@dataclass(frozen=True)
class _Place:
    """Where in the document a table is."""

    path: str = ""
    name: str | None = None
    """That of the record it lies in, among records that each hold a series."""
    beside: Mapping[str, Cell] = field(default_factory=dict)
    """The single values of the object that it lies in."""

    def under(self, key: object, name: str | None = None) -> "_Place":
        return _Place(f"{self.path}.{key}".lstrip(".")[:200], name or self.name, self.beside)


def _items(items: list[Any], place: _Place) -> Iterator[tuple[object, _Place]]:
    records = len(items) > 1 and all(isinstance(item, dict) for item in items)
    naming = _naming_field(items) if records else None
    for n, item in enumerate(items):
        yield item, place.under(n, item[naming].strip()[:100] if naming else None)


def _blocks(node: object, place: _Place, limits: FileLimits) -> Iterator[tuple[Block, _Place]]:
    """Every table in the node, at any depth."""
    if not node or not isinstance(node, dict | list):
        return
    children: Iterable[tuple[object, _Place]]
    if isinstance(node, dict):
        beside = {name: _cell(value) for name, value in node.items() if _is_single(value)}
        place = replace(place, beside=beside)
        block = _object_block(node, limits)
        children = ((child, place.under(name)) for name, child in node.items())
    else:
        block, children = _list_block(node, limits), _items(node, place)
    if block:
        yield block, place
        return
    for child, inner in children:
        yield from _blocks(child, inner, limits)


def json_tables(text: str, encoding: str, limits: FileLimits) -> Iterator[Table]:
    """Each table, named by its record or its path. Rows count from the first record.

    A header is row 0.
    """
    lines, breaks = _ONE_RECORD_A_LINE.subn(",", text)
    document = parse_json(f"[{lines}]" if breaks else text, limits, nan_is_null=True)
    tally = Tally(limits)
    found = list(islice(_blocks(document, _Place(), limits), limits.max_sheets + 1))
    names = Counter(place.name for _, place in found)
    for (header, body), place in found:
        rows = (
            Row(number, tuple(map(_cell, values)))
            for number, values in enumerate(chain([header], body))
        )
        name = place.name
        if name and names[name] > 1:
            name = f"{name} ({place.path})"
        codes = [cell_text(value) for value in place.beside.values()] if place.name else []
        yield Table(
            tuple(tally.keep(rows)),
            "json",
            name or place.path or None,
            encoding=encoding,
            properties=place.beside,
            other_names=(place.path, *codes),
        )
