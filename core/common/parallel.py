"""Threads for compiled loops, which release the interpreter lock, and progress reporting."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from core.common.cpu_quota import cpu_quota

WorkItem = TypeVar("WorkItem")
WorkResult = TypeVar("WorkResult")

Progress = Callable[[float], None]
"""A function that a calculation calls with the share of its work that is done, from 0 to 1."""

_threads: int | None = None
_pooled = threading.local()


def no_progress(done: float) -> None:
    """Ignore the progress. This is the default ``Progress``."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Return a ``Progress`` that reports a stage's 0 to 1 as ``start`` to ``end`` of the whole."""
    return lambda done: progress(start + (end - start) * done)


def available_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, cpu_quota() or sys.maxsize)


def set_threads(count: int | None) -> None:
    """Limit the threads that each calculation in this process uses; None means every core.

    Results do not depend on it.
    """
    global _threads
    _threads = count


def parallel_map(
    work: Callable[[WorkItem], WorkResult],
    items: Sequence[WorkItem],
    progress: Progress = no_progress,
) -> list[WorkResult]:
    """Return ``work`` of each item, in order, using threads. A nested call starts no more."""
    threads = min(_threads or available_cores(), len(items))
    inline = threads <= 1 or hasattr(_pooled, "inside")
    pool = ThreadPoolExecutor(max(threads, 1), initializer=lambda: setattr(_pooled, "inside", True))
    outcomes = []
    try:
        for outcome in map(work, items) if inline else pool.map(work, items):
            outcomes.append(outcome)
            progress(len(outcomes) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes
