"""Moves a request that turns out to be heavy to a helper process. See `app/weight.py`."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.helpers import Helpers
from app.api.spool import Spool
from app.errors import TooManyError
from app.weight import SECONDS_A_BYTE, Allowance, HeavyWork, allowance, weigh

_MOST_WAITING = 200
_MOST_SPOOLED = 4


@dataclass
class _Queue:
    """One party's heavy requests. Those that are not yet spooled have not been read."""

    working: asyncio.Semaphore
    spooled: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_MOST_SPOOLED))
    length: int = 0


class _Body:
    """A request's body, weighed and kept as it is read, so that it can be read again."""

    def __init__(self, scope: Scope, receive: Receive) -> None:
        self._scope, self._receive = scope, receive
        self._chunks: list[bytes] = []
        self._more = True

    async def receive(self) -> Message:
        declared = int(Headers(scope=self._scope).get("content-length", 0))
        if not self._chunks:
            weigh(declared * SECONDS_A_BYTE)
        message = await self._receive()
        if message["type"] == "http.request":
            self._chunks.append(chunk := message.get("body", b""))
            self._more = message.get("more_body", False)
            weigh(0 if declared else len(chunk) * SECONDS_A_BYTE)
        return message

    async def copy_to(self, spool: Spool) -> None:
        spool.write(b"".join(self._chunks))
        if self._more:
            await spool.fill(self._receive)


class Offload:
    def __init__(self, app: ASGIApp, helpers: Helpers) -> None:
        self._app, self._helpers = app, helpers
        self._queues: dict[str, _Queue] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        body, token = _Body(scope, receive), allowance.set(Allowance())
        try:
            return await self._app(scope, body.receive, send)
        except HeavyWork:
            pass  # handled below, once the abandoned work has been freed
        finally:
            allowance.reset(token)
        async with self._queued(scope) as queue:
            with Spool() as request, Spool() as reply:
                await body.copy_to(request)
                async with queue.working:
                    if await Request(scope, receive).is_disconnected():
                        raise ClientDisconnect  # it gave up waiting, and may have asked again
                    await self._helpers.answer(scope, request, reply)
                return await reply.send_to(send)

    @asynccontextmanager
    async def _queued(self, scope: Scope) -> AsyncIterator[_Queue]:
        caller = scope.get("caller")
        party = (caller.owner if caller.insurer else caller.identity) if caller else "anonymous"
        # No party takes every helper, so one insurer's reports cannot hold up another's filing.
        share = self._helpers.count if party == "operator" else max(self._helpers.count - 1, 1)
        queue = self._queues.setdefault(party, _Queue(asyncio.Semaphore(share)))
        if queue.length >= _MOST_WAITING:
            raise TooManyError("too_many_heavy_requests", limit=_MOST_WAITING)
        queue.length += 1
        try:
            async with queue.spooled:
                yield queue
        finally:
            queue.length -= 1
            if not queue.length:
                del self._queues[party]
