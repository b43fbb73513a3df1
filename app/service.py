"""What one process of the service holds while it runs."""

import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property

from sqlalchemy import Connection, Engine

from app.database.availability import Availability
from app.database.cache import Cache
from app.settings import Settings


@dataclass(frozen=True, eq=False)
class Service:
    settings: Settings
    engine: Engine
    try_out: bool = False
    """No keys are asked for, and only this machine is served."""
    cache: Cache = field(default_factory=Cache)
    stopping: threading.Event = field(default_factory=threading.Event)

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.settings, self.engine)

    def writing(self, *, one_statement: bool) -> AbstractContextManager[Connection]:
        """A transaction or, for one statement, a connection that needs no BEGIN and COMMIT."""
        return self._autocommit.connect() if one_statement else self.engine.begin()

    @cached_property
    def _autocommit(self) -> Engine:
        return self.engine.execution_options(isolation_level="AUTOCOMMIT")
