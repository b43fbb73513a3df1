"""Tables inside a JSON document: records, rows, parallel lists, or values by date."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from app.files.json_text import parse_json
from app.files.limits import FileLimits
from app.files.table import Cell, Row, Table, Tally, excerpt
from core.common import InputError

_ONE_RECORD_A_LINE = re.compile(r"(?<=[}\]])[ \t\r]*(?=\n\s{0,8}[{\[])")
_DATED_KEY = re.compile(r"-?\d")

Grid = tuple[Sequence[object], Iterable[Sequence[object]]]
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


def _records(records: Sequence[dict[str, Any]], limits: FileLimits) -> Grid:
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check("columns", len(names))
    return names, ([record.get(name) for name in names] for record in records)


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


def _list_grid(items: list[Any], limits: FileLimits) -> Grid | None:
    if all(map(_is_single, items)):
        return (), ([item] for item in items)
    if all(isinstance(item, list) for item in items):
        return (), items
    wrapper = len(items) == 1 and not all(map(_is_single, items[0].values()))
    if not wrapper and all(isinstance(item, dict) for item in items):
        return _records(items, limits)
    return None


def _object_grid(node: dict[str, Any], limits: FileLimits) -> Grid | None:
    values = list(node.values())
    if all(map(_DATED_KEY.match, node)):
        if all(map(_is_single, values)):
            return ("index", "value"), node.items()
        if all(isinstance(value, dict) for value in values):
            return _records([{"index": key, **value} for key, value in node.items()], limits)
    if all(isinstance(v, dict) and v and all(map(_DATED_KEY.match, v)) for v in values):
        keys = dict.fromkeys(key for column in values for key in column)
        if all(_is_single(cell) for column in values for cell in column.values()):
            return ("index", *node), (
                [key, *(column.get(key) for column in values)] for key in keys
            )
    names, rows = node.get("columns") or node.get("column_names"), node.get("data")
    if isinstance(names, list) and isinstance(rows, list) and all(type(r) is list for r in rows):
        index = node.get("index")
        if isinstance(index, list) and len(index) == len(rows):
            return ("index", *names), ([key, *row] for key, row in zip(index, rows, strict=True))
        return names, rows
    lists = {n: v for n, v in node.items() if type(v) is list and v and all(map(_is_single, v))}
    longest = max(map(len, lists.values()), default=0)
    if not lists or any(type(v) is list and len(v) > longest for v in values):
        return None
    if len(lists[short := min(lists, key=lambda name: len(lists[name]))]) < longest:
        raise InputError("uneven_lists", name=excerpt(short), n=len(lists[short]), longest=longest)
    columns = [(name, column) for name, column in _parallel_lists(node) if len(column) == longest]
    return [name for name, _ in columns], zip(*(column for _, column in columns), strict=True)


def _grids(
    node: object, path: str, beside: Mapping[str, Cell], limits: FileLimits
) -> Iterator[tuple[str, Grid, Mapping[str, Cell]]]:
    if not node or not isinstance(node, dict | list):
        return
    children: Iterable[tuple[object, object]]
    if isinstance(node, dict):
        beside = {name: _cell(value) for name, value in node.items() if _is_single(value)}
        grid, children = _object_grid(node, limits), node.items()
    else:
        grid, children = _list_grid(node, limits), enumerate(node)
    if grid:
        yield path, grid, beside
        return
    for name, child in children:
        yield from _grids(child, f"{path}.{name}".lstrip(".")[:200], beside, limits)


def json_tables(text: str, encoding: str, limits: FileLimits) -> Iterator[Table]:
    """Each table, named by its path. Rows count from the first record; a header is row 0."""
    lines, breaks = _ONE_RECORD_A_LINE.subn(",", text)
    document = parse_json(f"[{lines}]" if breaks else text, limits, nan_is_null=True)
    tally = Tally(limits)
    for path, (header, body), beside in _grids(document, "", {}, limits):
        rows = (
            Row(number, tuple(map(_cell, values)))
            for number, values in enumerate(chain([header], body))
        )
        yield Table(
            tuple(tally.keep(rows)), "json", path or None, encoding=encoding, properties=beside
        )
