"""Helper processes, which answer heavy requests one at a time with the API's own routes."""

import asyncio
import gc
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from logging import WARNING
from multiprocessing.connection import Connection
from typing import Any

import psutil
from sqlalchemy import URL
from starlette.types import ASGIApp, Message, Scope
from threadpoolctl import threadpool_limits

from app.api.spool import CHUNK_BYTES, Spool
from app.database.connection import make_engine
from app.errors import UnavailableError
from app.logs import log, request_id
from app.processes import ChildProcess, give_back_memory
from app.service import Service
from app.settings import Settings

MakeApp = Callable[[Service], ASGIApp]

# The parts of a request's scope that go to a helper, and that come back.
_SENT = (
    *("type", "http_version", "method", "scheme", "server", "client", "root_path", "path"),
    *("raw_path", "query_string", "headers", "caller"),
)
_RETURNED = ("logged", "unfinished", "caller")
_GLANCE_SECONDS = 0.1
_KEPT_MB = 500  # a helper that has grown past this is replaced, which gives its memory back


class Helpers:
    """The API's helper processes. Each is started when it is first needed."""

    def __init__(self, service: Service, make_app: MakeApp) -> None:
        self._service, self._make_app = service, make_app
        self.count = service.settings.helpers
        # Threads of its own: a request that waits for a helper holds none that others need.
        self._threads = ThreadPoolExecutor(max(self.count, 1), "helper")
        self._idle: list[ChildProcess] = []
        self._closed = False

    async def answer(self, scope: Scope, request: Spool, reply: Spool) -> None:
        sent = {name: scope[name] for name in _SENT if name in scope}
        sent |= {"logged": {}, "request_id": request_id.get()}
        loop = asyncio.get_running_loop()
        scope.update(await loop.run_in_executor(self._threads, self._ask, sent, request, reply))

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(cancel_futures=True)
        while self._idle:
            self._idle.pop().stop()

    def _ask(self, scope: Scope, request: Spool, reply: Spool) -> dict[str, Any]:
        helper = self._take()
        try:
            helper.pipe.send(scope)
            _send_chunks(helper.pipe, request.chunks())
            self._watch(helper)
            reply.start, returned = helper.pipe.recv()
            while chunk := helper.pipe.recv_bytes():
                reply.write(chunk)
        except BaseException as error:
            helper.stop()
            if isinstance(error, EOFError | ConnectionError):
                log("helper_died", WARNING, request_id=scope["request_id"])
                raise UnavailableError("helper_died") from None
            raise
        if helper.memory_mb() > _KEPT_MB:
            helper.restart()
        self._idle.append(helper)
        return dict(returned)

    def _take(self) -> ChildProcess:
        try:
            helper = self._idle.pop()  # the most recently used is the warmest
        except IndexError:
            settings = self._service.settings
            arguments = (self._make_app, settings, self._service.engine.url, self._service.try_out)
            return ChildProcess(
                _work, *arguments, log_level=settings.log_level, niceness=settings.worker_niceness
            )
        if not helper.is_alive():
            helper.restart()
        return helper

    def _watch(self, helper: ChildProcess) -> None:
        """Wait for the reply, holding the helper to its limits."""
        settings, started = self._service.settings, time.monotonic()
        while True:  # it is looked at once at least, however soon it replies
            if self._closed:
                raise UnavailableError("helper_died")
            seconds = time.monotonic() - started
            if breach := helper.breach(seconds, settings.helper_seconds, settings.job_memory_mb):
                raise breach
            if helper.pipe.poll(_GLANCE_SECONDS):
                return


def _send_chunks(pipe: Connection, chunks: Iterable[bytes]) -> None:
    for chunk in chunks:
        for start in range(0, len(chunk), CHUNK_BYTES):
            pipe.send_bytes(chunk, start, min(CHUNK_BYTES, len(chunk) - start))
    pipe.send_bytes(b"")


def _work(pipe: Connection, make_app: MakeApp, settings: Settings, url: URL, try_out: bool) -> None:
    service = Service(settings, make_engine(url, 2, pre_ping=True), try_out=try_out)
    app = make_app(service)
    threadpool_limits(1)
    gc.freeze()
    with asyncio.Runner() as runner:
        while True:
            scope = pipe.recv()
            service.cache.clear()  # a helper hears of no change
            runner.run(_answer(app, scope, pipe))


async def _answer(app: ASGIApp, scope: Scope, pipe: Connection) -> None:
    request_id.set(scope["request_id"])
    # All of it is taken first, as a route may answer without reading it.
    chunks = list(iter(pipe.recv_bytes, b""))[::-1]
    replied: list[Message] = []

    async def receive() -> Message:
        body = chunks.pop() if chunks else b""
        return {"type": "http.request", "body": body, "more_body": bool(chunks)}

    async def send(message: Message) -> None:
        replied.append(message)

    await app(scope, receive, send)
    if psutil.Process().memory_info().rss > 0.8 * _KEPT_MB * 2**20:
        give_back_memory()  # before the parent looks at how far this process has grown
    pipe.send((replied[0], {name: scope[name] for name in _RETURNED if name in scope}))
    _send_chunks(pipe, (message.get("body", b"") for message in replied[1:]))
