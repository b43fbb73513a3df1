"""Every kind of run: the ``KINDS`` of each module in ``app.runs.kinds``."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from app.runs import kinds
from app.runs.declaration import Kind

KINDS: dict[str, Kind[Any, Any]] = {
    kind.name: kind
    for module in iter_modules(kinds.__path__, f"{kinds.__name__}.")
    for kind in import_module(module.name).KINDS
}
