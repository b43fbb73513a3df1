"""The OpenAPI document: FastAPI's, finished so that clients generated from it read well."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fastapi import APIRouter
from fastapi.openapi.utils import get_openapi
from pydantic.alias_generators import to_pascal

from app.routing import MULTIPART
from app.runs.kind_routes import described_kinds
from app.runs.registry import KINDS
from core import __version__

Json = dict[str, Any]

_DESCRIPTION = """\
Solvency capital for insurers, from a price file to a checked filing.

Every calculation is a POST that returns a stored, replayable **run**: 201 once it has finished,
202 while it has not. Send `Prefer: wait=30` to wait for a queued one.

Rates, returns, factors and ratios are fractions (1.46, not 146). Money is a decimal string in the
request's `unit`. Dates may be Jalali or Gregorian. Errors are RFC 9457 problem documents.
Replies may gain fields. The examples use invented data.
"""
_TAGS = {
    "Series": "Prices, returns and macro data, stored for use in calculations.",
    "Calculations": "Each returns a run.",
    "Runs": "Read, cancel, replay and report on any calculation.",
    "Balance sheets": "See how a file is read, and save what its captions mean.",
    "Templates": "Workbooks to fill in.",
    "Filings": "An insurer's balance sheet for a period, checked, frozen and reviewed.",
    "Portal": "The market and each insurer over time.",
    "Rulebooks": "The rules as versioned data.",
    "Publications": "Series and factor runs that a supervisor shares with everyone.",
    "Storage": "Delete what you no longer need.",
    "Access": "Insurers, keys and the audit trail.",
    "Operating": "Health and metrics.",
}
_SUBJECTS = {
    "series": "The `id` that storing the series gave.",
    "runs": "The `id` that a calculation gave.",
    "filings": "The `id` of one version of a filing.",
    "publications": "The `id` of a published series or run.",
    "keys": "The key's `id`, not the key itself.",
    "rulebooks": "The rulebook's `id`.",
    "insurers": "The insurer's `code`.",
}
_REFERENCE = re.compile(r'(?<="#/components/schemas/)[^"]+')
_LOCATION = {"description": "Where to read it.", "schema": {"type": "string"}}
_REQUEST_ID = {
    "name": "X-Request-Id",
    "in": "header",
    "required": False,
    "description": "Repeated in the reply and the logs: up to 64 letters, digits, `.`, `_` or `-`.",
    "schema": {"type": "string"},
}


def openapi_document(routers: Sequence[APIRouter]) -> Json:
    document = get_openapi(
        title="Tavangar",
        version=__version__,
        description=_DESCRIPTION,
        routes=[route for router in (described_kinds(), *routers) for route in router.routes],
        tags=[{"name": name, "description": words} for name, words in _TAGS.items()],
    )
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Run"] = _any_run()
    for path, operations in document["paths"].items():
        for operation in operations.values():
            _finish_operation(path, operation)
            _finish_parameters(path, operation)
            _finish_bodies(operation, components["schemas"])
    document = _with_public_names(document)
    for node in _schemas_in(document):
        _suit_generators(node, document["components"]["schemas"])
    _let_replies_grow(document)
    return document


def _any_run() -> Json:
    runs = {name: f"#/components/schemas/{to_pascal(name)}Run" for name in sorted(KINDS)}
    return {
        "oneOf": [{"$ref": reference} for reference in runs.values()],
        "discriminator": {"propertyName": "kind", "mapping": runs},
    }


def _finish_operation(path: str, operation: Json) -> None:
    """Add the key and the headers that FastAPI does not know of, and drop impossible errors."""
    responses = operation["responses"]
    if operation["summary"].istitle():
        operation["summary"] = operation["summary"].capitalize()
    if "401" in responses:
        operation["security"] = [{"key": []}]
        operation.setdefault("parameters", []).append(_REQUEST_ID)
    if not path.endswith("/keys"):  # a key cannot be read again
        for status in responses.keys() & {"201", "202"}:
            responses[status]["headers"] = {"Location": _LOCATION}
    if "requestBody" not in operation:
        responses.pop("400", None)
        responses.pop("415", None)


def _finish_parameters(path: str, operation: Json) -> None:
    """Give each parameter a plain type, and a description of its own."""
    for parameter in operation.get("parameters", ()):
        _without_null(parameter["schema"])
        if description := parameter["schema"].pop("description", None):
            parameter.setdefault("description", description)
        if parameter["in"] == "path":
            parameter.setdefault("description", _SUBJECTS[path.split("/")[2]])


def _finish_bodies(operation: Json, schemas: Json) -> None:
    """Move a body that its route describes in place to the named `schemas`, under its title."""
    for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
        schema = body["schema"]
        _without_null(schema)
        if "properties" not in schema:
            continue
        if media_type == MULTIPART:
            for field in schema["properties"].values():
                _without_null(field)
        schemas[schema["title"]] = schema
        body["schema"] = {"$ref": f"#/components/schemas/{schema['title']}"}


def _without_null(schema: Json) -> None:
    """Remove null from a schema's types, for a value that can only be given or left out."""
    match schema.get("anyOf"):
        case [dict() as given, {"type": "null"}]:
            del schema["anyOf"]
            schema |= given | schema


def _with_public_names(document: Json) -> Json:
    """Generated clients name their classes after schemas, so these do not follow our own."""
    names = {
        model.__name__: f"{to_pascal(kind.name)}{part}"
        for kind in KINDS.values()
        for part, model in (("Request", kind.request), ("Result", kind.result))
    }

    def public(name: str) -> str:
        name = re.sub(r"Page_(\w+)_", r"\1Page", name).removesuffix("-Output")
        return names.get(name, name.replace("-Input", "Input"))

    renamed: Json = json.loads(_REFERENCE.sub(lambda name: public(name[0]), json.dumps(document)))
    schemas = renamed["components"]["schemas"]
    renamed["components"]["schemas"] = {
        public(name): schemas[name] for name in sorted(schemas, key=public)
    }
    assert len(renamed["components"]["schemas"]) == len(schemas), "two schemas have one name"
    return renamed


def _suit_generators(node: Json, schemas: Json) -> None:
    """Rewrite one schema in the forms that client generators understand."""
    node.pop("title", None)  # it only repeats the name
    if isinstance(choice := node.get("discriminator"), dict):
        for name in _named_in(node["oneOf"]):
            required = schemas[name].setdefault("required", [])
            if choice["propertyName"] not in required:
                required.append(choice["propertyName"])
        if default := node.pop("default", None):  # generators cannot build one of a choice
            said = node.get("description", "")
            node["description"] = f"{said} Left out: `{json.dumps(default)}`".strip()
    if patterns := node.pop("patternProperties", None):  # generators type only this form
        [(pattern, values)] = patterns.items()
        node["additionalProperties"] = values
        node.setdefault("propertyNames", {})["pattern"] = pattern


def _let_replies_grow(document: Json) -> None:
    """Allow unknown fields in every schema that no request uses, as a reply may gain fields."""
    schemas = document["components"]["schemas"]
    operations = [each for path in document["paths"].values() for each in path.values()]
    sent = _named_in([each.get("requestBody") for each in operations])
    while more := _named_in([schemas[name] for name in sent]) - sent:
        sent |= more
    for name in schemas.keys() - sent:
        schemas[name].pop("additionalProperties", None)


def _named_in(node: object) -> set[str]:
    """The names of the schemas that this part of the document refers to."""
    return set(_REFERENCE.findall(json.dumps(node)))


def _schemas_in(node: object) -> Iterator[Json]:
    """Every object in the document, other than examples and maps of fields by name."""
    if isinstance(node, dict):
        yield node
        for key, child in node.items():
            if key not in ("info", "examples", "default"):
                yield from _schemas_in(list(child.values()) if key == "properties" else child)
    elif isinstance(node, list):
        for child in node:
            yield from _schemas_in(child)
