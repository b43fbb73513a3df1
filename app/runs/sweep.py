"""Recovery of jobs whose worker died or whose delivery was lost. Every worker sweeps."""

from datetime import UTC, datetime

from procrastinate.manager import JobManager
from sqlalchemy import Text, cast, column, exists, func, select, table

from app.logs import log
from app.runs.queue import deliver
from app.runs.tables import jobs
from app.service import Service

_deliveries = table("procrastinate_jobs", column("args"), column("status"))
_UNDELIVERED = select(jobs.c.run_id, jobs.c.part, jobs.c.turn).where(
    jobs.c.output.is_(None),
    ~exists().where(
        _deliveries.c.args.op("->>")("run_id") == cast(jobs.c.run_id, Text),
        _deliveries.c.args.op("->>")("part") == cast(jobs.c.part, Text),
        cast(_deliveries.c.status, Text).in_(("todo", "doing")),
    ),
)
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)  # due at once, whatever this machine's clock says
_TRY_LOCK = select(func.pg_try_advisory_xact_lock(func.hashtextextended("tavangar.sweep", 0)))
_UPTIME = select(func.extract("epoch", func.now() - func.pg_postmaster_start_time()))


async def sweep(service: Service, manager: JobManager) -> None:
    with service.engine.begin() as connection:
        if not connection.scalar(_TRY_LOCK):
            return
        silence = service.settings.stalled_after_seconds
        # While Postgres was down, no worker could be heard.
        if connection.execute(_UPTIME).scalar_one() > silence:
            for stalled in await manager.get_stalled_jobs(seconds_since_heartbeat=silence):
                log("job_recovered", run_id=stalled.task_kwargs["run_id"])
                await manager.retry_job(stalled, retry_at=_LONG_AGO)
        # A worker that wakes from a pause closes a delivery that has since passed to another;
        # a shutdown, an outage and a restore lose deliveries too.
        deliver(connection, connection.execute(_UNDELIVERED).all())
