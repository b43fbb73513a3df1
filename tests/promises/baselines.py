"""The committed files that hold our promises, and what each is made from."""

import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from app.api.application import ROUTERS
from app.api.openapi import openapi_document
from tests.processes import ROOT
from tests.promises.breaking import breaking_changes
from tests.promises.surface import broken_names, surface


@dataclass(frozen=True)
class Baseline:
    path: Path
    make: Callable[[], dict]
    compare: Callable[[dict, dict], list[str]]

    def committed(self):
        return json.loads(self.path.read_bytes())

    def broken(self):
        return self.compare(self.committed(), self.make()) if self.path.exists() else []

    def write(self):
        self.path.write_text(f"{_laid_out(self.make())}\n", encoding="utf-8")


def _laid_out(value, indent=""):
    """Indented, with whatever holds only plain values on one line, so that a diff is short."""
    is_object = isinstance(value, dict)
    items = value.values() if is_object else value if isinstance(value, list) else ()
    if not any(isinstance(item, dict | list) for item in items):
        return json.dumps(value, ensure_ascii=False)
    names = [f"{_laid_out(name)}: " for name in value] if is_object else [""] * len(value)
    inner = f"{indent} "
    lines = (inner + name + _laid_out(item, inner) for name, item in zip(names, items, strict=True))
    opening, closing = "{}" if is_object else "[]"
    return opening + "\n" + ",\n".join(lines) + "\n" + indent + closing


@cache
def document():
    return openapi_document(ROUTERS)


def first_document():
    """The OpenAPI document of release 1.0.0."""
    return json.loads(
        gzip.decompress(Path(__file__).with_name("openapi-1.0.0.json.gz").read_bytes())
    )


OPENAPI = Baseline(ROOT / "docs/openapi.json", document, breaking_changes)
SURFACE = Baseline(Path(__file__).with_name("surface.json"), surface, broken_names)
