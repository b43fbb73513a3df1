"""Delivery of jobs through procrastinate."""

from collections.abc import Iterable
from uuid import UUID

from procrastinate import App, SyncPsycopgConnector
from sqlalchemy import Connection

from app.database.connection import driver

TASK = "compute"

# Never opened: it borrows the caller's connection, so a job commits together with its run.
_sender = App(connector=SyncPsycopgConnector())


def deliver(connection: Connection, jobs: Iterable[tuple[UUID, int, int]]) -> None:
    """Offer each (run, part, turn) to the workers, the lowest turn first."""
    for run_id, part, turn in jobs:
        task = _sender.configure_task(TASK, priority=-turn, connection=driver(connection))
        task.defer(run_id=str(run_id), part=part)
