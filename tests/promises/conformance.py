"""Checking a reply against the OpenAPI document."""

import re
from functools import cache

import jsonschema_rs

from tests.promises.baselines import document
from tests.promises.breaking import operations


@cache
def validator(name):
    schema = {"$ref": f"#/components/schemas/{name}", "components": document()["components"]}
    return jsonschema_rs.Draft202012Validator(schema, validate_formats=True)


def route_of(request):
    asked = f"{request.method} {request.url.path}"
    routes = operations(document())
    matching = (route for route in routes if re.fullmatch(re.sub("{.*?}", "[^/]+", route), asked))
    return asked if asked in routes else next(matching)


def require_documented(reply):
    """An httpx response hook: the status, media type, headers and body are as documented."""
    reply.read()
    documented = operations(document())[route_of(reply.request)]["responses"]
    assert str(reply.status_code) in documented, reply.text
    described = documented[str(reply.status_code)]
    assert all(name in reply.headers for name in described.get("headers", ()))
    media_type = reply.headers["content-type"].partition(";")[0]
    schema = described["content"][media_type]["schema"]
    if media_type.endswith("json"):
        validator(schema["$ref"].rpartition("/")[2]).validate(reply.json())


def conforming(client):
    client.event_hooks["response"].append(require_documented)
    return client
