"""The queue's parts, at moments too narrow to hit from outside."""

import asyncio
import threading
import time
from uuid import UUID, uuid4

import psycopg
import pytest
from procrastinate import App, PsycopgConnector
from procrastinate.jobs import Status
from sqlalchemy import text, update

from app.database.connection import OUTAGES, conninfo
from app.examples import example_series
from app.runs import jobs
from app.runs.queue import PersistentManager, deliver
from app.runs.slot import Slot
from app.runs.tables import runs
from tests.app.harness import running


@pytest.fixture(scope="module")
def idle(new_database):
    with running(new_database()) as api:
        yield api


@pytest.fixture(scope="module")
def slot(idle):
    made = Slot(idle.service)
    yield made
    made.child.stop()


def queue_backtest(client, **fields):
    body = {"series": example_series(), "methods": [{"type": "normal"}], "window": 250, **fields}
    return UUID(client.post("/v1/backtests", json=body).json()["id"])


def test_an_abandoned_jobs_result_is_not_given_to_the_next(idle, slot):
    client = idle.client("insurer")
    abandoned, following = queue_backtest(client), queue_backtest(client, window=500)

    def break_down():
        raise RuntimeError

    with pytest.raises(RuntimeError):
        slot.child.restart()  # so that the job outlasts the first glance at it
        slot.work(abandoned, jobs.FINAL, break_down)
    slot.work(following, jobs.FINAL, lambda: False)

    rows = client.get(f"/v1/runs/{following}").json()["result"]["rows"]
    assert rows[0]["observations"] == len(example_series()["values"]) - 1 - 500


def test_parts_cut_by_another_release_are_not_computed(idle, slot):
    client = idle.client("insurer")
    study = {"series": example_series(2000), "preset": "parametric_var"}
    run_id = UUID(client.post("/v1/backtests", json=study).json()["id"])
    with idle.service.engine.begin() as connection:
        connection.execute(update(runs).filter_by(id=run_id).values(engine_version="0.9.0"))

    slot.work(run_id, 1, lambda: False)

    assert client.get(f"/v1/runs/{run_id}").json()["error"]["code"] == "release_changed"


def test_a_transaction_ended_for_a_pause_is_an_outage(idle):
    with pytest.raises(OUTAGES), idle.service.engine.begin() as connection:
        connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 1"))
        time.sleep(0.5)
        connection.execute(text("SELECT 1"))


def test_losing_the_database_while_delivering_is_an_outage(idle):
    with pytest.raises(OUTAGES), idle.service.engine.begin() as connection:
        pid = connection.scalar(text("SELECT pg_backend_pid()"))
        with idle.service.engine.connect() as other:
            other.execute(text("SELECT pg_terminate_backend(:pid, 10000)"), {"pid": pid})
        deliver(connection, [(uuid4(), 0, 0)])


def test_a_delivery_is_closed_once_the_database_is_back(idle):
    """Left open under a live worker, it would keep its job from ever being delivered again."""
    with idle.service.engine.begin() as connection:
        deliver(connection, [(uuid4(), 0, -1)])

    async def take_and_close():
        connector = PsycopgConnector(conninfo=conninfo(idle.service.engine), min_size=1)
        manager = PersistentManager(connector, threading.Event())
        async with App(connector=connector).open_async():
            job = await manager.fetch_job(None, await manager.register_worker())
            with psycopg.connect(conninfo(idle.service.engine), autocommit=True) as blocker:
                blocker.execute("BEGIN; LOCK TABLE procrastinate_jobs")
                closing = asyncio.create_task(manager.finish_job(job, Status.FAILED, True))
                waiting = (
                    "SELECT pg_terminate_backend(pid) FROM pg_locks"
                    " WHERE relation = 'procrastinate_jobs'::regclass AND NOT granted"
                )
                while not blocker.execute(waiting).fetchone():
                    await asyncio.sleep(0.02)
            await closing
            return await manager.list_jobs_async(id=job.id)

    assert asyncio.run(take_and_close()) == []
