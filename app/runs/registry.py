"""Every kind of run: each `Kind` that a module of `app.calculations` declares."""

from collections import Counter
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from app import calculations
from app.calculations.declaration import Kind
from core.common import FactorResult


def _declared() -> dict[str, Kind[Any, Any]]:
    modules = iter_modules(calculations.__path__, f"{calculations.__name__}.")
    values = (value for each in modules for value in vars(import_module(each.name)).values())
    # One module may import another's kind.
    kinds = {id(value): value for value in values if isinstance(value, Kind)}.values()
    marks = [mark for kind in kinds for mark in (kind.name, kind.path)]
    if shared := [mark for mark, count in Counter(marks).items() if count > 1]:
        raise TypeError(f"Two kinds of run share {shared}.")
    return {kind.name: kind for kind in kinds}


KINDS = _declared()
FACTOR_KINDS = [name for name, kind in KINDS.items() if issubclass(kind.result, FactorResult)]
"""The names of the kinds whose factor can replace a rulebook's."""
