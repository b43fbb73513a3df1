"""A warm process that computes one job at a time.

Computing in the worker itself could stop its heartbeat, and could not be cancelled or limited.
"""

import ctypes
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from uuid import UUID

from sqlalchemy import URL

from app.database.connection import make_engine
from app.processes import SPAWN, ChildProcess
from app.runs.models import RunOutcome
from app.service import Service
from app.settings import Settings
from app.startup import loading


class ChildDiedError(Exception):
    pass


@dataclass(frozen=True)
class _SharedProgress:
    """The share of the work done, in shared memory so that reporting it costs nothing."""

    cell: ctypes.c_double

    def __call__(self, done: float) -> None:
        self.cell.value = min(max(done, 0.0), 1.0)


class Child(ChildProcess):
    def __init__(self, service: Service) -> None:
        settings = service.settings
        self._progress = _SharedProgress(SPAWN.RawValue(ctypes.c_double))
        arguments = (self._progress, settings, service.engine.url)
        super().__init__(
            _work, *arguments, log_level=settings.log_level, niceness=settings.worker_niceness
        )

    @property
    def progress(self) -> float:
        return self._progress.cell.value

    def begin(self, run_id: UUID, part: int) -> None:
        if not self.is_alive():
            self.restart()
        self._progress(0.0)
        with suppress(OSError):  # a death just now shows in `ending`
            self.pipe.send((run_id, part))

    def ending(self, timeout: float) -> RunOutcome | bytes | None:
        """What the job gave, or None if it is still at work after the timeout."""
        try:
            ending: RunOutcome | bytes | None = (
                self.pipe.recv() if self.pipe.poll(timeout) else None
            )
        except (EOFError, OSError) as error:
            raise ChildDiedError from error
        return ending


def _work(pipe: Connection, progress: _SharedProgress, settings: Settings, url: URL) -> None:
    # Only the child loads the engine.
    with loading():
        from app.runs.execution import execute_jobs

    execute_jobs(Service(settings, make_engine(url, 1)), pipe, progress)
