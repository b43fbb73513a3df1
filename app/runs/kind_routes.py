"""The route of each kind of run, and its description.

The route is plain Starlette, so that a large body is parsed off the event loop and a small one
costs little. A FastAPI twin, which is never served, gives the OpenAPI entry.
"""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field, create_model
from pydantic.alias_generators import to_pascal
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from app.access.caller import Caller
from app.balance_sheets.form import form_fields
from app.calculations.declaration import Kind
from app.routing import (
    IdempotencyKey,
    Upload,
    api_router,
    caller_of,
    example,
    parse_json,
    read_body,
    service_of,
    upload_form,
)
from app.runs.models import Run, RunSummary
from app.runs.registry import KINDS
from app.runs.replies import Prefer, reply, run_replies
from app.runs.submission import submit, submit_upload
from app.service import Service


def submit_sent(
    service: Service, caller: Caller, kind: Kind[Any, Any], sent: bytes | Upload, key: str | None
) -> Run:
    if isinstance(sent, bytes):
        return submit(service, caller, kind, parse_json(service, sent), key)
    return submit_upload(service, caller, kind, sent.content, sent.fields, key)


def kind_route(kind: Kind[Any, Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        request.scope["route"] = route
        service, caller = await service_of(request), await caller_of(request)
        if kind.supervisory:
            caller.require("supervisor")
        sent = await read_body(request, uploads=kind.balance_sheet is not None)
        key = request.headers.get("idempotency-key")
        quick = request.app.state.quick
        run = await quick.submit(caller, kind, sent, key) if isinstance(sent, bytes) else None
        run = run or await run_in_threadpool(submit_sent, service, caller, kind, sent, key)
        return reply(request, run, is_new=True)

    route = Route(f"/v1/{kind.path.strip('/')}", endpoint, methods=["POST"])
    return route


def _run_model(kind: Kind[Any, Any]) -> type[RunSummary]:
    """The model of a kind's run, for OpenAPI only: replies are sent as they were stored."""
    fields: dict[str, Any] = {
        "kind": Literal[kind.name],
        "result": (kind.result | None, Field(description="Null unless the run has succeeded.")),
        "request": (dict[str, Any], Field(description="With every default filled in.")),
    }
    return create_model(f"{to_pascal(kind.name)}Run", __base__=RunSummary, **fields)


def _uploads(kind: Kind[Any, Any]) -> dict[str, Any]:
    form = upload_form(f"{to_pascal(kind.name)}Upload", form_fields(kind.request))
    return {"requestBody": {"content": form}}


def described_kinds() -> APIRouter:
    router = api_router("Calculations")
    for kind in KINDS.values():

        def signature(body: Any, prefer: Prefer = None, key: IdempotencyKey = None) -> None: ...

        signature.__annotations__["body"] = Annotated[kind.request, example(kind.example())]
        router.add_api_route(
            f"/{kind.path.strip('/')}",
            signature,
            methods=["POST"],
            name=f"create_{kind.name}_run",
            summary=kind.summary,
            description=kind.description,
            status_code=201,
            response_model=(run := _run_model(kind)),
            responses=run_replies(run.__name__, 201, 202),
            openapi_extra=_uploads(kind) if kind.balance_sheet else None,
        )
    return router
