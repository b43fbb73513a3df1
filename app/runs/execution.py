"""What a worker's child process does with a job."""

import io
import threading
import time
from functools import partial
from logging import ERROR
from multiprocessing.connection import Connection
from uuid import UUID

import numpy as np
from sqlalchemy import select
from threadpoolctl import threadpool_limits

from app.access.caller import OPERATOR
from app.calculations.declaration import Part
from app.database.connection import OUTAGES
from app.errors import InternalError, ServiceError
from app.logs import log
from app.problems import problem, validate
from app.runs.jobs import FINAL
from app.runs.models import RunOutcome
from app.runs.outcome import conclude, refusing_breakdowns
from app.runs.registry import KINDS
from app.runs.store import get_run
from app.runs.stored_inputs import inputs_of
from app.runs.tables import jobs
from app.service import Service
from core import __version__
from core.common import InputError, Progress, set_threads
from core.volatility import warm_up


def execute_jobs(service: Service, pipe: Connection, progress: Progress) -> None:
    set_threads(service.settings.worker_threads)
    threadpool_limits(1)  # the engine has its own threads, and its matrices are small
    threading.Thread(target=warm_up, daemon=True).start()
    while True:
        run_id, part = pipe.recv()
        pipe.send(_execute(service, run_id, part, progress))


def _execute(service: Service, run_id: UUID, part: int, progress: Progress) -> RunOutcome | bytes:
    """The run's outcome, or one part's packed output."""
    while True:
        try:
            return _compute(service, run_id, part, progress)
        except InputError as error:
            return RunOutcome(error=problem(error))
        except OUTAGES:
            time.sleep(0.5)
        except Exception:
            log("run_failed", ERROR, trace=True, run_id=run_id)
            return RunOutcome(error=problem(InternalError("internal_error", id=str(run_id))))


def _compute(service: Service, run_id: UUID, part: int, progress: Progress) -> RunOutcome | bytes:
    run = get_run(service, OPERATOR, run_id)
    summary, kind = run.summary, KINDS[run.summary.kind]
    request = validate(kind.request, run.request)
    calculation = kind.prepare(request, inputs_of(service, summary))
    split = calculation.split
    if split and summary.engine_version != __version__:  # it may have cut the parts differently
        raise ServiceError("release_changed", version=summary.engine_version)

    if split and part != FINAL:
        with refusing_breakdowns():
            arrays = split.compute_part(part - 1, progress)
        np.savez(packed := io.BytesIO(), allow_pickle=False, **arrays)
        return packed.getvalue()

    original = get_run(service, OPERATOR, summary.replay_of) if summary.replay_of else None
    notices = (*summary.warnings, *calculation.warnings)
    if split:
        return conclude(partial(split.combine, _parts(service, run_id)), notices, original)
    return conclude(partial(calculation.compute, progress), notices, original)


def _parts(service: Service, run_id: UUID) -> list[Part]:
    query = select(jobs.c.output).where(jobs.c.run_id == run_id, jobs.c.part != FINAL)
    with service.engine.connect() as connection:
        outputs = connection.scalars(query.order_by(jobs.c.part)).all()
    return [dict(np.load(io.BytesIO(output))) for output in outputs]
