"""One of a worker's slots: it sees a job through, holding its child process to the limits."""

import time
from collections.abc import Callable
from contextlib import suppress
from logging import WARNING
from uuid import UUID

from app.database.connection import OUTAGES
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
        """Claim a job and see it through. The sweep delivers again what this leaves undone."""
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
        """What the job gave, or None if it was cancelled, taken over or interrupted."""
        self.child.begin(attempt.run_id, attempt.part)
        limits = (self._settings.job_seconds, self._settings.job_memory_mb)
        started = reported = time.monotonic()
        while (ending := self.child.ending(_GLANCE_SECONDS)) is None:
            wanted = not interrupted()
            if wanted and time.monotonic() - reported > _REPORT_SECONDS:
                with suppress(*OUTAGES):
                    wanted = jobs.record_progress(self._engine, attempt, self.child.progress)
                reported = time.monotonic()
            breach = self.child.breach(time.monotonic() - started, *limits)
            if breach or not wanted:
                self.child.restart()
                return RunOutcome(error=problem(breach)) if breach else None
        return ending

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
