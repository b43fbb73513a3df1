"""The short way for a plain solvency request, which is most of a busy service's work.

Handing it to a thread, and committing it alone, would each cost as much as computing it. So it is
computed on the event loop, and the runs that are waiting together are stored in one transaction.
No reply is sent before its run and audit entry are committed.
"""

import asyncio
from collections.abc import Sequence
from contextvars import Context
from dataclasses import replace
from typing import Any

from starlette.concurrency import run_in_threadpool

from app.access.caller import Caller
from app.access.quota import claim_room
from app.calculations.declaration import Kind
from app.database.connection import OUTAGES, NeedsDatabase, from_memory
from app.errors import ServiceError
from app.problems import validate
from app.routing import parse_json
from app.runs.models import Run
from app.runs.store import add_runs, as_seen_by
from app.runs.submission import draft
from app.service import Service

_LONGEST_BODY = 16_000


class QuickRuns:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._waiting: list[tuple[tuple[Caller, Run], asyncio.Future[None]]] = []
        self._writing: asyncio.Task[None] | None = None

    async def submit(self, caller: Caller, kind: Kind[Any, Any], content: bytes) -> Run | None:
        """The stored run, or None if the request must go the usual way."""
        if kind.balance_sheet != "request" or len(content) > _LONGEST_BODY:
            return None
        service = self._service
        try:
            with from_memory():
                request = validate(kind.request, parse_json(service, content))
                run = draft(service, caller, kind, request).run
                seen = as_seen_by(service, caller, run.summary)
        except NeedsDatabase:
            return None
        if not run.summary.finished:
            return None
        self._waiting.append(((caller, run), stored := asyncio.get_running_loop().create_future()))
        if not self._writing or self._writing.done():
            self._writing = asyncio.create_task(self._write(), context=Context())
        await stored
        return replace(run, summary=seen)

    async def _write(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            failures = await run_in_threadpool(self._store, [made for made, _ in batch])
            for (_, stored), failure in zip(batch, failures, strict=True):
                if stored.cancelled():
                    continue
                if failure:
                    stored.set_exception(failure)
                else:
                    stored.set_result(None)

    def _store(self, batch: Sequence[tuple[Caller, Run]]) -> list[Exception | None]:
        """Why each run was not stored, or None where it was."""
        failures: list[Exception | None] = [None] * len(batch)
        try:
            for place, (caller, run) in enumerate(batch):
                try:
                    claim_room(self._service, caller, run.size)
                except ServiceError as refusal:
                    failures[place] = refusal
            self._add([made for made, failure in zip(batch, failures, strict=True) if not failure])
        except Exception as error:
            if len(batch) == 1 or isinstance(error, OUTAGES):
                return [failure or error for failure in failures]
            return [self._store([made])[0] for made in batch]  # one run's fault is not the others'
        return failures

    def _add(self, made: Sequence[tuple[Caller, Run]]) -> None:
        if made:
            engine, autocommit = self._service.engine, self._service.autocommit
            with engine.begin() if len(made) > 1 else autocommit.connect() as connection:
                add_runs(connection, made)
