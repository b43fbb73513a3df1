"""Whether the database can store anything now and, if not, why."""

import shutil
import threading
import time
from contextlib import suppress
from logging import WARNING
from typing import Literal

import psycopg
from sqlalchemy import Column, Engine, Table, Text, exc

from app.database.columns import metadata
from app.database.connection import OUTAGES
from app.logs import log
from app.settings import Settings

Cause = Literal["disk_full", "read_only", "busy", "timeout", "unreachable"]

_CAUSES: dict[str, Cause] = {
    "53100": "disk_full",
    "25006": "read_only",
    "53200": "busy",
    "53300": "busy",
    "57014": "timeout",
    "55P03": "timeout",
    "25P03": "timeout",
    "25P04": "timeout",
}
_PROBE_SECONDS = 2.0
_LITTLE_ROOM = 32 * 2**20  # two of Postgres's log segments

write_probe = Table("write_probe", metadata, Column("filler", Text))
# An update could fit in a page that exists. This needs a new file of a megabyte.
_PROBE = (
    "SET LOCAL lock_timeout = '2s'; TRUNCATE write_probe; "
    "INSERT INTO write_probe SELECT repeat('x', 1000) FROM generate_series(1, 1000)"
)


def cause_of(error: BaseException) -> Cause:
    """The cause of an outage. Postgres's own words are not used, as they may quote the data."""
    if isinstance(error, exc.TimeoutError):
        return "busy"
    if isinstance(error, psycopg.Error):
        return _CAUSES.get(error.sqlstate or "", "unreachable")
    return cause_of(error.__cause__) if error.__cause__ else "unreachable"


class Availability:
    """Tries a write when it is asked, at most every few seconds, and logs each change."""

    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._engine = engine
        self._folder = None if settings.database_url else settings.data_dir.expanduser()
        self._lock = threading.Lock()
        self._cause: Cause | None = None
        self._next_probe = 0.0

    def obstacle(self) -> Cause | None:
        """What stops writes, or None if they work."""
        with self._lock:
            if time.monotonic() >= self._next_probe:
                self._note(self._probe())
                self._next_probe = time.monotonic() + _PROBE_SECONDS
            return self._cause

    def failed(self, error: BaseException) -> Cause:
        """Learn from a request's failure, and give its cause."""
        cause = self._explain(error)
        if cause in ("disk_full", "read_only"):
            self._note(cause)
            self._next_probe = time.monotonic() + _PROBE_SECONDS
        return cause

    def _probe(self) -> Cause | None:
        try:
            with self._engine.connect() as connection:  # never committed
                connection.exec_driver_sql(_PROBE)
        except OUTAGES as error:
            return self._explain(error)
        return None

    def _explain(self, error: BaseException) -> Cause:
        cause = cause_of(error)
        if cause == "unreachable" and self._folder:  # with no room for its log, Postgres stops
            with suppress(OSError):
                if shutil.disk_usage(self._folder).free < _LITTLE_ROOM:
                    return "disk_full"
        return cause

    def _note(self, cause: Cause | None) -> None:
        if cause != self._cause:
            log(
                "writes_failing" if cause else "writes_recovered",
                WARNING,
                cause=cause or self._cause,
            )
        self._cause = cause
