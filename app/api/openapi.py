"""The OpenAPI document."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter
from fastapi.openapi.utils import get_openapi

from app.runs.kind_routes import described_kinds
from core import __version__

_DESCRIPTION = """\
Solvency capital for insurers, from a price file to a checked filing.

Every calculation is a POST that returns a stored, replayable **run**: 201 once it has finished,
202 while it has not. Send `Prefer: wait=30` to wait for a queued one.

Rates, returns, factors and ratios are fractions (1.46, not 146). Money is a decimal string in the
request's `unit`. Dates may be Jalali or Gregorian. Errors are RFC 9457 problem documents.
The examples use invented data.
"""


def openapi_document(routers: Sequence[APIRouter]) -> dict[str, Any]:
    routes = [route for router in (described_kinds(), *routers) for route in router.routes]
    document = get_openapi(
        title="Tavangar", version=__version__, description=_DESCRIPTION, routes=routes
    )
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for operations in document["paths"].values():
        for operation in operations.values():
            if "401" in operation["responses"]:
                operation["security"] = [{"key": []}]
    return document
