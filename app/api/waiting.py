"""`Prefer: wait`: holds a reply until its run has finished. It occupies no thread and no helper."""

import asyncio
import time
from uuid import UUID

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.spool import Spool
from app.database.connection import OUTAGES
from app.errors import ServiceError
from app.runs.models import UNFINISHED
from app.runs.replies import seconds_to_wait
from app.runs.store import run_status
from app.service import Service

_SLOWEST_POLL_SECONDS = 0.25


class Waiting:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not (seconds := seconds_to_wait(Request(scope))):
            return await self._app(scope, receive, send)
        unrouted = dict(scope)
        with Spool() as first, Spool() as latest:

            async def hold_if_unfinished(message: Message) -> None:
                await (first.keep if "unfinished" in scope else send)(message)

            await self._app(scope, receive, hold_if_unfinished)
            if not first.start:
                return None
            try:
                await self._wait(Request(scope, receive), scope["unfinished"], seconds)
                again = _reading(unrouted, scope["unfinished"])
                await self._app(again, _no_body, latest.keep)
            except (ServiceError, OSError, *OUTAGES):
                latest.start = None
            if not latest.start or latest.start["status"] != 200:
                return await first.send_to(send)  # it is safely stored, so the client gets its id
            if first.start["status"] == 202:
                location = [each for each in first.start["headers"] if each[0] == b"location"]
                latest.start["status"] = 202 if "unfinished" in again else 201
                latest.start["headers"] += location
            return await latest.send_to(send)

    async def _wait(self, request: Request, run_id: UUID, seconds: int) -> None:
        service, pause = self._service, 0.01
        deadline = time.monotonic() + min(seconds, service.settings.max_wait_seconds)
        while (left := deadline - time.monotonic()) > 0 and not service.stopping.is_set():
            await asyncio.sleep(min(pause, left))
            if await run_in_threadpool(run_status, service, run_id) not in UNFINISHED:
                break
            if await request.is_disconnected():
                break
            pause = min(pause * 1.3, _SLOWEST_POLL_SECONDS)


def _reading(scope: Scope, run_id: UUID) -> Scope:
    """The same caller's request for the run as it is now."""
    path = f"/v1/runs/{run_id}"
    headers = [header for header in scope["headers"] if not header[0].startswith(b"content-")]
    address = {"path": path, "raw_path": path.encode(), "query_string": b""}
    return {**scope, **address, "method": "GET", "headers": headers, "logged": {}}


async def _no_body() -> Message:
    return {"type": "http.request"}
