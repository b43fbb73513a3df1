"""A warm process that computes one job at a time.

Computing in the worker itself could stop its heartbeat, and could not be cancelled or limited.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from uuid import UUID

import psutil
from sqlalchemy import URL

from app.database.connection import make_engine
from app.logs import configure_logging
from app.runs.models import RunOutcome
from app.service import Service
from app.settings import Settings

_SPAWN = multiprocessing.get_context("spawn")
_PR_SET_PDEATHSIG = 1


class ChildDiedError(Exception):
    pass


@dataclass(frozen=True)
class _SharedProgress:
    """The share of the work done, in shared memory so that reporting it costs nothing."""

    cell: ctypes.c_double

    def __call__(self, done: float) -> None:
        self.cell.value = min(max(done, 0.0), 1.0)


class Child:
    def __init__(self, service: Service) -> None:
        self._arguments = (service.settings, service.engine.url)
        self._progress = _SharedProgress(_SPAWN.RawValue(ctypes.c_double))
        self._launch()

    @property
    def progress(self) -> float:
        return self._progress.cell.value

    def memory_mb(self) -> float:
        with suppress(psutil.Error):
            return float(psutil.Process(self._process.pid).memory_info().rss / 2**20)
        return 0.0

    def begin(self, run_id: UUID, part: int) -> None:
        if not self._process.is_alive():
            self.restart()
        self._progress(0.0)
        with suppress(OSError):  # a death just now shows in `ending`
            self._pipe.send((run_id, part))

    def ending(self, timeout: float) -> RunOutcome | bytes | None:
        """What the job gave, or None if it is still at work after the timeout."""
        try:
            ending: RunOutcome | bytes | None = (
                self._pipe.recv() if self._pipe.poll(timeout) else None
            )
        except (EOFError, OSError) as error:
            raise ChildDiedError from error
        return ending

    def restart(self) -> None:
        self.stop()
        self._launch()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _launch(self) -> None:
        self._pipe, theirs = _SPAWN.Pipe()
        arguments = (theirs, self._progress, *self._arguments)
        self._process = _SPAWN.Process(target=_main, args=arguments, daemon=True)
        self._process.start()
        theirs.close()


def _main(pipe: Connection, progress: _SharedProgress, settings: Settings, url: URL) -> None:
    _follow_parent()
    configure_logging(settings.log_level)
    if hasattr(os, "nice"):
        os.nice(settings.worker_niceness)  # requests come first on a shared machine
    # Only the child loads the engine.
    from app.runs.execution import execute_jobs

    with suppress(EOFError, BrokenPipeError):
        execute_jobs(Service(settings, make_engine(url, 1)), pipe, progress)


def _follow_parent() -> None:
    """Stop when the worker says so or dies, and not on a signal sent to its whole group."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # works even while compiled code holds the interpreter lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
