"""A child process that works for its parent through a pipe, and ends when the parent does."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

from app.errors import ServiceError
from app.logs import configure_logging

SPAWN = multiprocessing.get_context("spawn")
_PR_SET_PDEATHSIG = 1


class ChildProcess:
    """Runs `work(pipe, *arguments)`. Start it from a thread that lasts, as it dies with that."""

    def __init__(
        self, work: Callable[..., None], *arguments: object, log_level: str, niceness: int
    ) -> None:
        self._arguments, self._niceness = (log_level, work, *arguments), niceness
        self._launch()

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def memory_mb(self) -> float:
        with suppress(psutil.Error):
            return float(psutil.Process(self._process.pid).memory_info().rss / 2**20)
        return 0.0

    def breach(self, seconds: float, most_seconds: float, most_mb: int) -> ServiceError | None:
        """The error for a limit that the process has passed, after `seconds` at one task."""
        if seconds > most_seconds:
            return ServiceError("job_time_limit", limit=most_seconds)
        if self.memory_mb() > most_mb:
            return ServiceError("job_memory_limit", limit=most_mb)
        return None

    def restart(self) -> None:
        self.stop()
        self._launch()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _launch(self) -> None:
        self.pipe, theirs = SPAWN.Pipe()
        self._process = SPAWN.Process(target=_main, args=(theirs, *self._arguments), daemon=True)
        self._process.start()
        theirs.close()
        # Ordinary requests come first. Set from here, it covers the child's imports too.
        if hasattr(os, "setpriority") and self._process.pid:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, os.nice(0) + self._niceness)


def _main(pipe: Connection, log_level: str, work: Callable[..., None], *arguments: object) -> None:
    _follow_parent()
    configure_logging(log_level)
    with suppress(EOFError, ConnectionError):
        work(pipe, *arguments)


def _follow_parent() -> None:
    """Stop when the parent says so or dies, and not on a signal sent to its whole group."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # works even while compiled code holds the interpreter lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def give_back_memory() -> None:
    """Free what is unreachable and, with glibc, return the free pages to the system."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
