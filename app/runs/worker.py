"""The worker: takes jobs from the queue until the service stops, and outlives database outages."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from logging import WARNING
from uuid import UUID

from procrastinate import App, JobContext, PsycopgConnector
from procrastinate.exceptions import ConnectorException

from app.database.availability import cause_of
from app.database.connection import OUTAGES, conninfo, make_engine
from app.logs import log
from app.runs.queue import TASK, PersistentManager
from app.runs.slot import Slot
from app.runs.sweep import sweep
from app.service import Service

_QUEUE_OUTAGES = (ConnectorException, *OUTAGES)
_GLANCE_SECONDS = 0.1
# A starting worker deletes those silent for this long. One that was only cut off must survive that.
_FORGOTTEN_SECONDS = 24 * 3_600


def run_worker(service: Service) -> None:
    """Block until ``service.stopping`` is set and the running jobs have drained."""
    # Its own connections, so that a busy API in the same process cannot delay it.
    engine = make_engine(service.engine.url, service.settings.worker_slots + 1)
    # psycopg cannot use the default event loop of Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_work(replace(service, engine=engine)))
    engine.dispose()


async def _work(service: Service) -> None:
    slots = [Slot(service) for _ in range(service.settings.worker_slots)]
    # Room for every slot, beside the event loop's own name look-ups.
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(len(slots) + 2))
    log("worker_started", slots=len(slots))
    try:
        while not service.stopping.is_set():
            try:
                await _take_jobs(service, slots)
            except _QUEUE_OUTAGES as error:
                log("worker_lost_database", WARNING, trace=True, cause=cause_of(error))
                await asyncio.sleep(1)
    finally:
        for slot in slots:
            slot.child.stop()
        log("worker_stopped")


async def _take_jobs(service: Service, slots: list[Slot]) -> None:
    """One registration with the queue. procrastinate ends it if it fails to fetch a job."""
    settings, idle = service.settings, list(slots)
    # A session that began read-only would stay so in the pool.
    address = conninfo(service.engine, target_session_attrs="read-write")
    connector = PsycopgConnector(
        conninfo=address, min_size=1, max_size=2, timeout=5, reconnect_timeout=2
    )
    queue = App(connector=connector)
    queue.job_manager = PersistentManager(connector, service.stopping)

    @queue.task(name=TASK, pass_context=True)
    def compute(context: JobContext, run_id: str, part: int) -> None:
        slot = idle.pop()  # the most recently used is the warmest
        try:
            slot.work(UUID(run_id), part, context.should_abort)
        finally:
            idle.append(slot)

    await asyncio.to_thread(lambda: service.engine.connect().close())  # fail now, not in the pool
    async with queue.open_async():
        taking = asyncio.create_task(
            queue.run_worker_async(
                concurrency=len(slots),
                install_signal_handlers=False,
                delete_jobs="always",
                fetch_job_polling_interval=1,
                update_heartbeat_interval=settings.stalled_after_seconds / 5,
                stalled_worker_timeout=_FORGOTTEN_SECONDS,
                shutdown_graceful_timeout=settings.drain_seconds,
            )
        )
        clock, next_sweep = asyncio.get_running_loop().time, 0.0
        while not (taking.done() or service.stopping.is_set()):
            if clock() >= next_sweep:
                with suppress(*_QUEUE_OUTAGES):
                    await sweep(service, queue.job_manager)
                next_sweep = clock() + settings.stalled_after_seconds / 5
            await asyncio.wait([taking], timeout=_GLANCE_SECONDS)
        taking.cancel()
        with suppress(asyncio.CancelledError):
            await taking
