"""The life of a queued run's jobs. A transaction locks the run before it touches its jobs.

Delivery is at least once, so each claim gets a new token and only the latest may write.
"""

import math
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, Engine, delete, func, insert, select, update

from app.access import audit
from app.access.caller import Caller
from app.calculations.declaration import Calculation
from app.database.columns import now
from app.database.connection import take_lock
from app.errors import ConflictError, ServiceError, TooManyError
from app.logs import log
from app.problems import problem
from app.runs.models import UNFINISHED, Run, RunOutcome, RunSummary
from app.runs.queue import deliver
from app.runs.store import get_run
from app.runs.tables import jobs, runs
from app.service import Service
from app.settings import Settings
from core import __version__

FINAL = 0
"""The job that gives the result: the whole calculation, or the combining of parts 1 to n."""

_PARTS_SHARE = 0.99  # of a split run's progress; combining is the rest


@dataclass(frozen=True)
class Attempt:
    run_id: UUID
    part: int
    token: UUID

    @property
    def current(self) -> ColumnElement[bool]:
        this_job = (jobs.c.run_id == self.run_id) & (jobs.c.part == self.part)
        return this_job & (jobs.c.attempt == self.token)


def enqueue(
    connection: Connection, run: RunSummary, calculation: Calculation[Any], settings: Settings
) -> None:
    """Queue a run's jobs by start-time fair queueing.

    An owner's jobs take turns one after another, each as long as its cost. An owner with nothing
    waiting starts at the turn now being served, and so passes anyone's backlog.
    """
    take_lock(connection, f"tavangar.enqueue.{run.owner}")
    unserved = jobs.c.attempt.is_(None)
    own = select(func.count(jobs.c.run_id.distinct()), func.max(jobs.c.turn + jobs.c.cost))
    waiting, own_end = connection.execute(own.filter_by(owner=run.owner)).one()
    if waiting >= settings.max_queued_runs:
        raise TooManyError("queue_full", limit=settings.max_queued_runs)
    serving = func.coalesce(func.min(jobs.c.turn).filter(unserved), func.max(jobs.c.turn), 0)
    start = max(connection.execute(select(serving)).scalar_one(), own_end or 0)

    parts = range(1, calculation.split.parts + 1) if calculation.split else [FINAL]
    cost = max(math.ceil((calculation.seconds or 0) / len(parts)), 1)
    turns = {part: start + index * cost for index, part in enumerate(parts)}
    _add(connection, run.id, run.owner, turns, cost)


def claim(engine: Engine, run_id: UUID, part: int, most_tries: int) -> Attempt | None:
    """Take a job over from any earlier attempt; None if there is nothing left to do."""
    attempt = Attempt(run_id, part, uuid4())
    taking = update(jobs).filter_by(run_id=run_id, part=part, output=None)
    taking = taking.values(attempt=attempt.token, tries=jobs.c.tries + 1).returning(jobs.c.tries)
    with engine.begin() as connection:
        _lock(connection, run_id)
        if (tries := connection.scalar(taking)) is None:
            return None
        if tries > most_tries:
            error = ServiceError("job_crashed", tries=most_tries)
            _finish(connection, run_id, RunOutcome(error=problem(error)))
            return None
        starting = update(runs).filter_by(id=run_id, status="queued")
        connection.execute(starting.values(status="running", started_at=now()))
    return attempt


def release(engine: Engine, attempt: Attempt) -> None:
    """Hand back a job that was interrupted through no fault of its own; the try is not counted."""
    with engine.begin() as connection:
        handing_back = update(jobs).where(attempt.current)
        connection.execute(handing_back.values(attempt=None, tries=jobs.c.tries - 1))


def record_progress(engine: Engine, attempt: Attempt, done: float) -> bool:
    """Store the share done. False once the run is cancelled or another attempt has the job."""
    with engine.begin() as connection:
        return _advance(connection, attempt, progress=done)


def complete(engine: Engine, attempt: Attempt, ending: RunOutcome | bytes) -> None:
    """Store a run's outcome or a part's output, unless the attempt has been overtaken."""
    with engine.begin() as connection:
        output = ending if isinstance(ending, bytes) else None
        if not _advance(connection, attempt, progress=1.0, output=output):
            return
        if isinstance(ending, RunOutcome):
            _finish(connection, attempt.run_id, ending)
            return
        state = select(func.every(jobs.c.output.is_not(None)), func.min(jobs.c.turn), jobs.c.owner)
        state = state.filter_by(run_id=attempt.run_id).group_by(jobs.c.owner)
        all_done, turn, owner = connection.execute(state).one()
        if all_done:
            _add(connection, attempt.run_id, owner, {FINAL: turn}, 1)


def cancel(service: Service, caller: Caller, run_id: str) -> Run:
    summary = get_run(service, caller, run_id).summary
    caller.require_owner(summary.owner)
    with service.engine.begin() as connection:
        status = _lock(connection, summary.id)
        if status in UNFINISHED:
            _close(connection, summary.id, status="cancelled", finished_at=now())
            audit.record(connection, caller, "run.cancelled", summary.id)
        elif status != "cancelled":
            raise ConflictError("run_finished", status=status)
    return get_run(service, caller, run_id)


def _add(
    connection: Connection, run_id: UUID, owner: str, turns: dict[int, int], cost: int
) -> None:
    rows = [{"part": part, "turn": turn} for part, turn in turns.items()]
    connection.execute(insert(jobs).values(run_id=run_id, owner=owner, cost=cost), rows)
    deliver(connection, [(run_id, part, turn) for part, turn in turns.items()])


def _lock(connection: Connection, run_id: UUID) -> str | None:
    """Lock the run until the transaction ends, and give its status."""
    locking = select(runs.c.status).filter_by(id=run_id).with_for_update(key_share=True)
    status: str | None = connection.scalar(locking)
    return status


def _advance(connection: Connection, attempt: Attempt, **values: object) -> bool:
    """Update the job and its run's progress. False if this attempt has lost the job."""
    _lock(connection, attempt.run_id)
    writing = update(jobs).where(attempt.current).filter_by(output=None).values(values)
    if not connection.execute(writing).rowcount:
        return False
    done = select(func.avg(jobs.c.progress) * _PARTS_SHARE).filter_by(run_id=attempt.run_id)
    furthest = func.greatest(runs.c.progress, done.scalar_subquery())
    connection.execute(update(runs).filter_by(id=attempt.run_id).values(progress=furthest))
    return True


def _finish(connection: Connection, run_id: UUID, outcome: RunOutcome) -> None:
    state = outcome.columns(now())
    _close(connection, run_id, result=outcome.result_json, engine_version=__version__, **state)
    reason = outcome.error.code if outcome.error else None
    log("run_finished", run_id=run_id, status=state["status"], code=reason)


def _close(connection: Connection, run_id: UUID, **values: object) -> None:
    connection.execute(update(runs).filter_by(id=run_id).values(values))
    connection.execute(delete(jobs).filter_by(run_id=run_id))
