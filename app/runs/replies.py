"""A run as an HTTP reply, and the headers that shape it."""

import asyncio
import re
import time
from typing import Annotated, Any

from fastapi import Header, Request, Response
from starlette.concurrency import run_in_threadpool

from app.database.connection import OUTAGES
from app.routing import JSON, caller_of, service_of
from app.runs.models import UNFINISHED, Run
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


def run_replies(schema: str, *statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for replies that are a run."""
    meanings = {200: "The run.", 201: "The run has finished.", 202: "It is queued or running."}
    content = {JSON: {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
    return {status: {"description": meanings[status], "content": content} for status in statuses}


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
        return await run_in_threadpool(get_run, service, await caller_of(request), run_id)
    except OUTAGES:
        return run  # it is safely stored, so the client should get its id
