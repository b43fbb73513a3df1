"""The settings of a request, in words, for the record in its report."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from app.names import choice_label, path_label
from app.reports.blocks import Fact, Facts
from app.reports.values import Cell, Figure, rate
from app.reports.words import as_text, say
from core.common import Text
from core.common.numbers import PLAIN_NUMBER
from core.series.dates import parse_date

_MOST_ITEMS = 12
_MOST_SETTINGS = 40
_DATA = {"values", "dates", "reference_prices", "filings"}
_DATES = ("start", "end", "reporting_date")
_TYPED = ("name", "insurer", "id", "run_id", "reason", "rulebook")


def settings(request: dict[str, Any], kind: str = "") -> Facts:
    """The request's settings, each with its label."""
    given: list[Fact] = [
        (path_label(path, kind, most=2), setting(path, value))
        for path, value in settings_in(request)
        if not any(part.isdecimal() for part in path.split("."))  # rows have tables of their own
    ]
    return Facts(given[:_MOST_SETTINGS], say("settings"))


def settings_in(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """A request's values by path, without the data of its series."""
    if isinstance(value, dict) or _is_records(value):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if name not in _DATA:
                yield from settings_in(inner, f"{path}.{name}" if path else str(name))
    elif value not in (None, []) and not (isinstance(value, list) and len(value) > _MOST_ITEMS):
        yield path, value


def setting(path: str, value: object) -> Cell:
    """A value of a stored request, as a person would say it."""
    name = path.rpartition(".")[2]
    if isinstance(value, list):
        items = [as_text(setting(path, each)) for each in value]
        return Text(en=", ".join(t.en for t in items), fa="، ".join(t.fa for t in items))
    if isinstance(value, bool):
        return choice_label(path, str(value).lower())
    if value is None or name in _TYPED:
        return None if value is None else str(value)
    if PLAIN_NUMBER.fullmatch(written := str(value)):  # money is stored as text
        return rate(Decimal(written)) if name == "confidence" else in_full(Decimal(written))
    return parse_date(written) if name in _DATES else choice_label(path, written) or written


def in_full(value: Decimal) -> Figure:
    """A figure with every decimal place that the value has, up to twelve."""
    return Figure(value, min(len(f"{value:f}".partition(".")[2].rstrip("0")), 12))


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)
