"""A run as an HTTP reply, and the headers that shape it."""

import re
from typing import Annotated, Any

from fastapi import Header, Request, Response

from app.routing import JSON
from app.runs.models import Run

_WAIT = re.compile(r'\bwait\s*=\s*"?(\d{1,9})', re.IGNORECASE | re.ASCII)
_MINIMAL = re.compile(r'\breturn\s*=\s*"?minimal\b', re.IGNORECASE | re.ASCII)

Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` holds the reply up to N seconds for a queued run to finish. "
        "`return=minimal` leaves `request` out of the reply, though the schema requires it.",
        openapi_examples={"wait": {"value": "wait=120"}},
    ),
]


def run_replies(schema: str, *statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for replies that are a run."""
    meanings = {200: "The run.", 201: "The run has finished.", 202: "It is queued or running."}
    content = {JSON: {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
    return {status: {"description": meanings[status], "content": content} for status in statuses}


def _preferences(request: Request) -> str:
    return ", ".join(request.headers.getlist("prefer"))


def seconds_to_wait(request: Request) -> int:
    asked = _WAIT.search(_preferences(request))
    return int(asked[1]) if asked else 0


def reply(request: Request, run: Run, *, is_new: bool) -> Response:
    request.scope["logged"]["run_id"] = run.summary.id
    status, headers = 200, {}
    if not run.summary.finished:
        request.scope["unfinished"] = run.summary.id  # for `api/waiting.py`
    if is_new:
        status = 201 if run.summary.finished else 202
        headers["Location"] = f"/v1/runs/{run.summary.id}"
    if minimal := _MINIMAL.search(_preferences(request)):
        headers["Preference-Applied"] = "return=minimal"
    return Response(run.to_json(with_request=not minimal), status, headers, JSON)
