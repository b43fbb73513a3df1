"""Rows that every request reads and that seldom change, such as keys, kept in memory.

A change is announced through Postgres and empties every process's cache at once. Entries also
expire, so a lost announcement delays a change by seconds at most.
"""

import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, func, select

from app.database.connection import conninfo

_CHANNEL = "tavangar_changes"
_LIFETIME_SECONDS = 5.0


class Cache:
    def __init__(self) -> None:
        self._entries: dict[Hashable, Any] = {}
        self._expires = 0.0

    def entries(self) -> dict[Hashable, Any]:
        """The cached rows, which the caller may add to.

        Call this before reading the database. A row read during a change then goes into a
        dictionary that the change has already replaced, and is not kept.
        """
        if time.monotonic() > self._expires:
            self.clear()
        return self._entries

    def clear(self) -> None:
        self._entries = {}
        self._expires = time.monotonic() + _LIFETIME_SECONDS

    @contextmanager
    def changing(self, engine: Engine) -> Iterator[Connection]:
        """A transaction that changes cached rows."""
        with engine.begin() as connection:
            yield connection
            connection.execute(select(func.pg_notify(_CHANNEL, "")))
        self.clear()

    @contextmanager
    def listening(self, engine: Engine) -> Iterator[None]:
        stop = threading.Event()
        listener = threading.Thread(target=self._listen, args=(engine, stop), daemon=True)
        listener.start()
        try:
            yield
        finally:
            stop.set()
            listener.join(timeout=1)

    def _listen(self, engine: Engine, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                with psycopg.connect(conninfo(engine), autocommit=True) as connection:
                    connection.execute(f"LISTEN {_CHANNEL}")
                    self.clear()
                    while not stop.is_set():
                        for _ in connection.notifies(timeout=0.2):
                            self.clear()
            except psycopg.OperationalError:
                # The pool's connections died with this one; no request need find that out.
                engine.dispose()
                stop.wait(0.5)
