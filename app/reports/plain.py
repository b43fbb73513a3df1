"""Any JSON as blocks, under its own field names: for a kind with no description, and settings."""

from collections.abc import Iterator
from typing import Any

from app.reports.blocks import Facts, Section, Table
from app.reports.values import Cell, count, number
from app.reports.words import say
from core.common import Text

_MOST_ITEMS = 12
_MOST_ROWS = 200
_MOST_COLUMNS = 8
_MOST_SETTINGS = 40
_DATA = {"values", "dates", "reference_prices"}

Field = tuple[str, Any]


def sections(result: dict[str, Any]) -> list[Section]:
    fields = list(_fields(result))
    tables = [
        table for path, value in fields if _is_records(value) for table in _tables(path, value)
    ]
    facts = [(path, _cell(value)) for path, value in fields if not _is_records(value)]
    return [Section(say("result"), [Facts(facts), *tables])]


def settings(request: dict[str, Any]) -> Facts | None:
    """What was asked for, less the data."""
    if "assets" in request.get("balance_sheet", request):
        return None  # a balance sheet is data, and its report sets it out
    given: list[tuple[Cell, Cell]] = [
        (path, ", ".join(map(str, value)) if isinstance(value, list) else _setting(value))
        for path, value in _fields(request)
        if value not in (None, [])
        and not _DATA & set(path.split("."))
        and not (isinstance(value, list) and (len(value) > _MOST_ITEMS or _is_records(value)))
    ]
    return Facts(given[:_MOST_SETTINGS], say("settings"))


def _setting(value: object) -> str:
    """As it is written in a request."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fields(value: Any, path: str = "") -> Iterator[Field]:
    if isinstance(value, dict) and value.keys() != {"en", "fa"}:
        for name, inner in value.items():
            yield from _fields(inner, f"{path}.{name}" if path else name)
    else:
        yield path, value


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _tables(path: str, records: list[Any]) -> Iterator[Table]:
    """A wide table is cut into several, whose rows have the same numbers."""
    rows = [dict(_fields(record)) for record in records[:_MOST_ROWS]]
    names = list(dict.fromkeys(name for row in rows for name in row))
    note = shortened(len(rows), len(records))
    for start in range(0, len(names), _MOST_COLUMNS):
        columns = names[start : start + _MOST_COLUMNS]
        cells = [
            [count(place), *(_cell(row.get(name)) for name in columns)]
            for place, row in enumerate(rows, 1)
        ]
        yield Table(Text(en=path, fa=path), ["#", *columns], cells, note)


def shortened(shown: int, total: int) -> Text | None:
    """The note under a table that shows only its first rows."""
    return say("shortened", shown=count(shown), total=count(total)) if shown < total else None


def _cell(value: Any) -> Cell:
    match value:
        case None | []:
            return None
        case bool():
            return say("yes" if value else "no")
        case int():
            return count(value)
        case float():
            return number(value)
        case {"en": str(en), "fa": str(fa)}:
            return Text(en=en, fa=fa)
        case list() if len(value) <= _MOST_ITEMS and not any(isinstance(v, dict) for v in value):
            return say("list", items=[_cell(item) for item in value])
        case list() | dict():
            return say("many_values", n=count(len(value)))
    return str(value)
