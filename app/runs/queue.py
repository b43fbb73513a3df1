"""Delivery of jobs through procrastinate."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterable
from typing import Any
from uuid import UUID

from procrastinate import App, PsycopgConnector, SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.manager import JobManager
from sqlalchemy import Connection

from app.database.connection import OUTAGES, driver

TASK = "compute"
_RETRY_SECONDS = 0.5

# Never opened: it borrows the caller's connection, so a job commits together with its run.
_sender = App(connector=SyncPsycopgConnector())


def deliver(connection: Connection, jobs: Iterable[tuple[UUID, int, int]]) -> None:
    """Offer each (run, part, turn) to the workers, the lowest turn first."""
    for run_id, part, turn in jobs:
        task = _sender.configure_task(TASK, priority=-turn, connection=driver(connection))
        task.defer(run_id=str(run_id), part=part)


class PersistentManager(JobManager):
    """Waits out an outage where procrastinate's worker would give up and still go on working.

    After one failure it would never beat or listen again, and lose each long job to the sweep.
    A delivery that it failed to close would stay its own, and never be swept.
    """

    def __init__(self, connector: PsycopgConnector, stopping: threading.Event) -> None:
        super().__init__(connector)
        self._stopping = stopping

    async def update_heartbeat(self, *given: Any, **named: Any) -> None:
        await self._persist(super().update_heartbeat, *given, **named)

    async def listen_for_jobs(self, **named: Any) -> None:
        await self._persist(super().listen_for_jobs, **named)

    async def finish_job(self, *given: Any, **named: Any) -> None:
        await self._persist(super().finish_job, *given, **named)

    async def _persist(
        self, call: Callable[..., Awaitable[None]], *given: Any, **named: Any
    ) -> None:
        while True:
            try:
                return await call(*given, **named)
            except ConnectorException as error:
                if self._stopping.is_set() or not isinstance(error.__cause__, OUTAGES):
                    raise
            await asyncio.sleep(_RETRY_SECONDS)
