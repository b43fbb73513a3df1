"""Checks each request's key, origin, size and rate, and records the request when it ends."""

import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.admission import Admission
from app.access.caller import OPERATOR
from app.access.origin import require_own_origin
from app.api.failures import problem_response
from app.api.metrics import Metrics
from app.api.trail import Trail
from app.errors import TooLargeError
from app.logs import log, request_id
from app.service import Service

_KEYED = ("/v1", "/metrics")
_DOCUMENTS = ("/openapi.json", "/docs")
_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)


def _route(scope: Scope) -> str | None:
    """The route's template, never the address, which holds whatever the client sent."""
    return getattr(scope.get("route"), "path", None)


class Gateway:
    def __init__(
        self, app: ASGIApp, service: Service, metrics: Metrics, admission: Admission, trail: Trail
    ) -> None:
        self._app, self._service, self._metrics = app, service, metrics
        self._admission, self._trail = admission, trail

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 0
        headers = Headers(scope=scope)
        given = headers.get("x-request-id", "")
        request_id.set(this := given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8))
        scope["logged"] = {}

        async def reply(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", this.encode()), (b"x-content-type-options", b"nosniff")]
                if "caller" in scope:
                    added.append((b"cache-control", b"no-store"))
                message["headers"] = [*message["headers"], *added]
                await self._trail.note(scope, _route(scope), status)
            await send(message)

        try:
            await self._admit(scope, headers)
            await self._app(scope, self._limited(receive), reply)
        except Exception as error:
            if status:
                raise
            await (await problem_response(Request(scope), error))(scope, receive, reply)
        finally:
            self._record(scope, status, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Put a request that has ended in the metrics and the log."""
        route, method, logged = _route(scope), scope["method"], scope["logged"]
        self._metrics.observe(route, method, status, seconds)
        if caller := scope.get("caller"):
            logged["actor"] = caller.owner
        milliseconds = round(seconds * 1000, 1)
        log("request", method=method, route=route, status=status, ms=milliseconds, **logged)

    async def _admit(self, scope: Scope, headers: Headers) -> None:
        if self._service.try_out:
            require_own_origin(headers, self._service.settings.cors_origins)
            scope["caller"] = OPERATOR
        elif scope["path"].startswith(_KEYED):
            await self._admission.admit(scope, headers.get("authorization", ""))
        elif scope["path"] in _DOCUMENTS:
            self._admission.spend(scope)
        self._check_size(int(headers.get("content-length", 0)))

    def _check_size(self, size: int) -> None:
        if size > (limit := self._service.settings.max_body_bytes):
            raise TooLargeError("body_too_large", limit=limit)

    def _limited(self, receive: Receive) -> Receive:
        """A chunked body declares no length, so it is counted as it arrives."""
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            self._check_size(size)
            return message

        return counted
