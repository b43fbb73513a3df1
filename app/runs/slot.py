"""One of a worker's slots: it sees a job through, holding its child process to the limits."""

import time
from collections.abc import Callable
from contextlib import suppress
from logging import WARNING
from uuid import UUID

from app.database.connection import OUTAGES
from app.errors import ServiceError
from app.logs import log
from app.problems import problem
from app.runs import jobs
from app.runs.child import Child, ChildDiedError
from app.runs.jobs import Attempt
from app.runs.models import RunOutcome
from app.service import Service

_GLANCE_SECONDS = 0.1
_REPORT_SECONDS = 0.5


class Slot:
    def __init__(self, service: Service) -> None:
        self._engine, self._settings = service.engine, service.settings
        self.child = Child(service)

    def work(self, run_id: UUID, part: int, interrupted: Callable[[], bool]) -> None:
        """Whatever this leaves undone, by an outage or a shutdown, the sweep delivers again."""
        while attempt := jobs.claim(self._engine, run_id, part, self._settings.job_tries):
            log("job_started", run_id=run_id, part=part)
            try:
                ending = self._supervise(attempt, interrupted)
            except ChildDiedError:
                log("job_crashed", WARNING, run_id=run_id, part=part)
                self.child.restart()
                continue
            except BaseException:
                self.child.restart()  # or the next job would be given this one's result
                raise
            if ending is None:
                jobs.release(self._engine, attempt)
            else:
                self._store(attempt, ending, interrupted)
            return

    def _supervise(
        self, attempt: Attempt, interrupted: Callable[[], bool]
    ) -> RunOutcome | bytes | None:
        self.child.begin(attempt.run_id, attempt.part)
        started = reported = time.monotonic()
        while (ending := self.child.ending(_GLANCE_SECONDS)) is None:
            wanted = not interrupted()
            if wanted and time.monotonic() - reported > _REPORT_SECONDS:
                with suppress(*OUTAGES):
                    wanted = jobs.report(self._engine, attempt, self.child.progress)
                reported = time.monotonic()
            breach = self._breach(time.monotonic() - started)
            if breach or not wanted:
                self.child.restart()
                return RunOutcome(error=problem(breach)) if breach else None
        return ending

    def _breach(self, seconds: float) -> ServiceError | None:
        if seconds > self._settings.job_seconds:
            return ServiceError("job_time_limit", limit=self._settings.job_seconds)
        if self.child.memory_mb() > self._settings.job_memory_mb:
            return ServiceError("job_memory_limit", limit=self._settings.job_memory_mb)
        return None

    def _store(
        self, attempt: Attempt, ending: RunOutcome | bytes, interrupted: Callable[[], bool]
    ) -> None:
        while True:
            try:
                return jobs.complete(self._engine, attempt, ending)
            except OUTAGES:
                if interrupted():
                    raise
                time.sleep(_REPORT_SECONDS)
