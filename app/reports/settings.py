"""The settings of a request, under their own field names, for the record in its report."""

from collections.abc import Iterator
from typing import Any

from app.reports.blocks import Facts
from app.reports.values import Cell
from app.reports.words import say

_MOST_ITEMS = 12
_MOST_SETTINGS = 40
_DATA = {"values", "dates", "reference_prices"}


def settings(request: dict[str, Any]) -> Facts:
    """What was asked for, without the data of its series."""
    given: list[tuple[Cell, Cell]] = [
        (path, ", ".join(map(str, value)) if isinstance(value, list) else _setting(value))
        for path, value in _fields(request)
        if value not in (None, [])
        and not _DATA & set(path.split("."))
        and not (isinstance(value, list) and (len(value) > _MOST_ITEMS or _is_records(value)))
    ]
    return Facts(given[:_MOST_SETTINGS], say("settings"))


def _setting(value: object) -> str:
    """The value as it is written in a request."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fields(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _fields(inner, f"{path}.{name}" if path else name)
    else:
        yield path, value


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)
