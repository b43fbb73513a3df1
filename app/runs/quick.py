"""The short way for a plain solvency request, which is most of a busy service's work.

Handing it to a thread, and committing it alone, would each cost as much as computing it. So it is
computed on the event loop, and the runs that are waiting together are stored in one transaction.
No reply is sent before its run and audit entry are committed.
"""

import asyncio
from collections.abc import Sequence
from contextvars import Context
from dataclasses import replace
from typing import Any, NamedTuple

from starlette.concurrency import run_in_threadpool

from app.access.caller import Caller
from app.access.idempotency import Idempotency
from app.access.quota import claim_room
from app.calculations.declaration import Kind
from app.database.connection import OUTAGES, NeedsDatabase, from_memory
from app.errors import ServiceError
from app.problems import validate
from app.routing import parse_json
from app.runs.models import Run
from app.runs.store import add_runs, as_seen_by
from app.runs.submission import draft, run_idempotency
from app.service import Service
from core.common import InputError

_LONGEST_BODY = 16_000


class _Made(NamedTuple):
    caller: Caller
    run: Run
    idempotency: Idempotency


class QuickRuns:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._waiting: list[tuple[_Made, asyncio.Future[bool]]] = []
        self._writing: asyncio.Task[None] | None = None

    async def submit(
        self, caller: Caller, kind: Kind[Any, Any], content: bytes, key: str | None = None
    ) -> Run | None:
        """The stored run, or None if the request must go the usual way.

        A retry goes the usual way. So does a valid request that is refused here, as it may be the
        retry of one that was accepted.
        """
        if kind.balance_sheet != "request" or len(content) > _LONGEST_BODY:
            return None
        service = self._service
        request = validate(kind.request, parse_json(service, content))
        try:
            with from_memory():
                run = draft(service, caller, kind, request).run
                seen = as_seen_by(service, caller, run.summary)
                made = _Made(caller, run, run_idempotency(caller, key, kind.name, request))
        except (NeedsDatabase, InputError):
            return None
        if not run.summary.finished:
            return None
        self._waiting.append((made, stored := asyncio.get_running_loop().create_future()))
        if not self._writing or self._writing.done():
            self._writing = asyncio.create_task(self._write(), context=Context())
        return replace(run, summary=seen) if await stored else None

    async def _write(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            outcomes = await run_in_threadpool(self._store, [made for made, _ in batch])
            for (_, stored), outcome in zip(batch, outcomes, strict=True):
                if stored.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    stored.set_exception(outcome)
                else:
                    stored.set_result(outcome)

    def _store(self, batch: Sequence[_Made]) -> Sequence[bool | Exception]:
        """For each run, whether it was stored, or what went wrong."""
        try:
            added = {made.run.summary.id for made in self._add([*filter(self._has_room, batch)])}
        except Exception as error:
            if len(batch) == 1 or isinstance(error, OUTAGES):
                return [error] * len(batch)
            return [self._store([made])[0] for made in batch]  # one run's fault is not the others'
        return [made.run.summary.id in added for made in batch]

    def _has_room(self, made: _Made) -> bool:
        try:
            claim_room(self._service, made.caller, made.run.size)
        except ServiceError:
            return False
        return True

    def _add(self, batch: list[_Made]) -> list[_Made]:
        """Store the runs, but for those whose idempotency key is taken, and give those stored."""
        keyed = {m.run.summary.id: m.idempotency for m in batch if m.idempotency.key is not None}
        one_statement = not keyed and len(batch) <= 1
        with self._service.writing(one_statement=one_statement) as connection:
            taken = keyed.keys() - Idempotency.claim_new(connection, keyed) if keyed else set()
            if new := [made for made in batch if made.run.summary.id not in taken]:
                add_runs(connection, [(made.caller, made.run) for made in new])
        return new
