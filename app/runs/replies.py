"""A run as an HTTP reply, and the headers that shape it."""

import asyncio
import re
import time
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from fastapi import Header, Request, Response
from pydantic import Field, RootModel, create_model
from pydantic.alias_generators import to_pascal
from starlette.concurrency import run_in_threadpool

from app.access.caller import OPERATOR
from app.api.routing import JSON, service_of
from app.database.connection import OUTAGES
from app.runs.declaration import Kind
from app.runs.models import UNFINISHED, Run, RunSummary
from app.runs.registry import KINDS
from app.runs.store import get_run, run_status

_WAIT = re.compile(r'\bwait\s*=\s*"?(\d{1,9})', re.IGNORECASE | re.ASCII)
_SLOWEST_POLL_SECONDS = 0.25

Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` holds the reply up to N seconds for a queued run to finish.",
        openapi_examples={"wait": {"value": "wait=120"}},
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Any unique text. A retry with the same key returns the first reply's subject.",
    ),
]


def _run_model(kind: Kind[Any, Any]) -> type[RunSummary]:
    fields: dict[str, Any] = {
        "kind": Literal[kind.name],
        "result": (kind.result | None, Field(description="Null unless the run has succeeded.")),
        "request": (dict[str, Any], Field(description="With every default filled in.")),
    }
    return create_model(f"{to_pascal(kind.name)}Run", __base__=RunSummary, **fields)


# These only describe replies, which are sent as they were stored.
RUN_MODELS = {name: _run_model(kind) for name, kind in KINDS.items()}
_ANY_KIND: Any = reduce(or_, RUN_MODELS.values())
AnyRun = create_model("Run", __base__=RootModel, root=(_ANY_KIND, Field(discriminator="kind")))


def started(model: type) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for a route that starts a run."""
    location = {"Location": {"description": "The run's address.", "schema": {"type": "string"}}}
    meanings = {201: "The run has finished.", 202: "The run is queued or running."}
    return {
        status: {"model": model, "description": meaning, "headers": location}
        for status, meaning in meanings.items()
    }


async def reply(request: Request, run: Run, *, is_new: bool) -> Response:
    request.scope["logged"]["run_id"] = run.summary.id
    if not run.summary.finished and (asked := _WAIT.search(request.headers.get("prefer", ""))):
        run = await _wait(request, run, int(asked[1]))
    if not is_new:
        return Response(run.to_json(), media_type=JSON)
    location = {"Location": f"/v1/runs/{run.summary.id}"}
    return Response(run.to_json(), 201 if run.summary.finished else 202, location, JSON)


async def _wait(request: Request, run: Run, seconds: int) -> Run:
    service, run_id = await service_of(request), run.summary.id
    deadline = time.monotonic() + min(seconds, service.settings.max_wait_seconds)
    pause = 0.01
    try:
        while (left := deadline - time.monotonic()) > 0 and not service.stopping.is_set():
            await asyncio.sleep(min(pause, left))
            if await run_in_threadpool(run_status, service, run_id) not in UNFINISHED:
                break
            if await request.is_disconnected():
                break
            pause = min(pause * 1.3, _SLOWEST_POLL_SECONDS)
        return await run_in_threadpool(get_run, service, OPERATOR, run_id)
    except OUTAGES:
        return run  # it is safely stored, so the client should get its id
