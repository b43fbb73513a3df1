"""What every router under /v1 shares."""

import warnings
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, TypeGuard, get_args

from fastapi import APIRouter, Body, Depends, Header, Request, Response, params
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.warnings import UnsupportedFieldAttributeWarning
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from app.access.caller import Caller, Role
from app.errors import ServiceError, UnsupportedMediaError
from app.files import read_json
from app.problems import validate
from app.service import Service
from app.validation import is_large

# FastAPI hides this warning about its own fields, but not for a validator that is built later.
warnings.filterwarnings("ignore", "The 'alias' attribute", UnsupportedFieldAttributeWarning)

JSON = "application/json"
MULTIPART = "multipart/form-data"
PROBLEM = "application/problem+json"

_MEANINGS = {
    400: "The body cannot be read.",
    401: "The key or token is missing, unknown, expired or revoked.",
    403: "The key's role may not do this.",
    404: "It does not exist, or it is someone else's.",
    409: "It conflicts with what is stored.",
    413: "The body or file is past its limit, or the insurer has reached its quota.",
    415: "The Content-Type is not one that this route takes.",
    422: "A field is at fault, or no method can work on the input.",
    429: "Too many requests or unfinished runs. See Retry-After.",
    503: "The database or the sign-on provider is unavailable. See Retry-After.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}
_MOST_FIELDS = 500_000  # the largest rulebook has about half as many
_BYTES = {"type": "string", "format": "binary"}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for these errors."""
    content = {PROBLEM: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        | ({"headers": _RETRY_AFTER} if status in (429, 503) else {})
        for status in statuses
    }


def files(description: str, *media_types: str) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entry for a reply that is a file."""
    content = {
        each: {"schema": {"type": "string"} if each.startswith("text/") else _BYTES}
        for each in media_types
    }
    return {200: {"description": description, "content": content}}


def upload_form(name: str, fields: dict[str, Any], *required: str) -> dict[str, Any]:
    """OpenAPI's entry for a body that is a file with these fields."""
    schema = {
        "title": name,
        "type": "object",
        "properties": {"file": _BYTES | {"description": "Excel, CSV or JSON."}} | fields,
        "required": ["file", *required],
        "additionalProperties": False,
    }
    return {MULTIPART: {"schema": schema}}


def example(body: object) -> Any:
    """Mark a parameter as the request's body, with an example that works."""
    return Body(openapi_examples={"example": {"value": body}})


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def caller_of(request: Request) -> Caller:
    """Set by the gateway, which lets no request under /v1 pass without one."""
    caller: Caller = request.scope["caller"]
    return caller


ServiceDep = Annotated[Service, Depends(service_of)]
CallerDep = Annotated[Caller, Depends(caller_of)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Any unique text. A retry with the same key returns the first reply's subject.",
    ),
]


def require_role(*roles: Role) -> list[params.Depends]:
    """A route's `dependencies`, to refuse other roles before the request's fields are looked at."""

    async def check(caller: CallerDep) -> None:
        caller.require(*roles)

    return [Depends(check)]


ADMINS = require_role("admin")
SUPERVISORS = require_role("supervisor")
FILING_READERS = require_role("supervisor", "insurer")


@dataclass(frozen=True)
class Upload:
    content: bytes
    filename: str
    fields: dict[str, str]
    """The form's other fields, less those left empty."""


async def read_upload(request: Request) -> Upload:
    async with request.form(max_files=1, max_fields=50) as form:
        if not isinstance(file := form.get("file"), UploadFile):
            raise ServiceError("missing_field", "file")
        fields = {name: value for name, value in form.items() if value and isinstance(value, str)}
        return Upload(await file.read(), file.filename or "", fields)


def media_type_of(request: Request) -> str:
    return request.headers.get("content-type", JSON).partition(";")[0].strip().lower()


async def read_body(request: Request, *, uploads: bool) -> bytes | Upload:
    """The body of a route that takes JSON and, if ``uploads``, a file instead."""
    media_type = media_type_of(request)
    if uploads and media_type == MULTIPART:
        return await read_upload(request)
    if media_type != JSON and not media_type.endswith("+json"):
        accepted = [JSON, MULTIPART] if uploads else [JSON]
        raise UnsupportedMediaError("unsupported_media_type", accepted=accepted)
    return await request.body()


def parse_json(service: Service, content: bytes) -> object:
    settings = service.settings
    limits = settings.file_limits
    if len(content) > min(limits.max_bytes, limits.max_cells):  # a body has a limit of its own
        most = settings.max_body_bytes
        limits = limits.model_copy(update={"max_bytes": most, "max_cells": most // 16})
    return read_json(content, limits, most_fields=_MOST_FIELDS)


class _ExactRequest(Request):
    model: type[BaseModel] | None = None

    async def json(self) -> Any:
        return await run_in_threadpool(self._parse, await service_of(self), await self.body())

    def _parse(self, service: Service, content: bytes) -> object:
        data = parse_json(service, content)
        # FastAPI would build an error for every fault.
        return validate(self.model, data) if self.model and is_large(data) else data


def _is_model(annotation: object) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


class _ExactRoute(APIRoute):
    """Reads JSON as users write it, keeps decimals exact, and refuses a misspelt parameter."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        # A query that is a model refuses them itself.
        plain = [
            each
            for each in self.dependant.query_params
            if not _is_model(each.field_info.annotation)
        ]
        known = {each.alias for each in plain}
        body = self.body_field and self.body_field.field_info.annotation
        model = next(filter(_is_model, (body, *get_args(body))), None)

        async def handle_exactly(request: Request) -> Response:
            if known and (unknown := request.query_params.keys() - known):
                raise ServiceError("unknown_field", min(unknown)[:100])
            exact = _ExactRequest(request.scope, request.receive)
            exact.model = model
            return await handle(exact)

        return handle_exactly


def api_router(tag: str) -> APIRouter:
    """A router whose operation ids are its functions' names."""
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=_ExactRoute,
        generate_unique_id_function=lambda route: route.name,
        responses=problems(400, 401, 403, 404, 413, 415, 422, 429, 503),
    )
