"""Every kind of run: each `Kind` that a module of `app.calculations` declares."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from app import calculations
from app.calculations.declaration import ButtonPage, Kind
from core.common import FactorResult


def _declared() -> dict[str, Kind[Any, Any]]:
    kinds: dict[str, Kind[Any, Any]] = {}
    for module in iter_modules(calculations.__path__, f"{calculations.__name__}."):
        for kind in vars(import_module(module.name)).values():
            if isinstance(kind, Kind) and kinds.setdefault(kind.name, kind) is not kind:
                raise TypeError(f"Two kinds of run are named {kind.name}.")
    if len({kind.path for kind in kinds.values()}) < len(kinds):
        raise TypeError("Two kinds of run have one path.")
    return kinds


KINDS = _declared()
FACTOR_KINDS = [name for name, kind in KINDS.items() if issubclass(kind.result, FactorResult)]
"""The names of the kinds whose factor can replace a rulebook's."""


def kinds_on(page: ButtonPage) -> dict[str, Kind[Any, Any]]:
    """By action, the kinds that have a button on a page of the console; the primary one first."""
    found = [(k.button, k) for k in KINDS.values() if k.button and k.button.page == page]
    return {button.action: k for button, k in sorted(found, key=lambda pair: not pair[0].primary)}
