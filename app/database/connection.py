"""Reaching Postgres, external or embedded."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

import psycopg
from psycopg.conninfo import make_conninfo
from pydantic_core import to_json
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    PoolProxiedConnection,
    QueuePool,
    create_engine,
    event,
    exc,
    func,
    select,
)
from sqlalchemy.engine import ExceptionContext

from app.database.address import external_url, with_defaults
from app.database.embedded import embedded_postgres
from app.errors import SetupError
from app.settings import Settings
from app.weight import stay

OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    # psycopg's class for a transaction that was ended for idling, and for a write to a standby.
    exc.InternalError,
    psycopg.InternalError,
)
"""What is raised while the database is away or full."""


_from_memory = ContextVar("from_memory", default=False)


class NeedsDatabase(BaseException):
    """Not an `Exception`, so that no handler of faults catches it on its way out."""


@contextmanager
def from_memory() -> Iterator[None]:
    """For work on the event loop, which must not wait: asking for a connection ends it."""
    token = _from_memory.set(True)
    try:
        yield
    finally:
        _from_memory.reset(token)


class _Pool(QueuePool):
    def connect(self) -> PoolProxiedConnection:
        if _from_memory.get():
            raise NeedsDatabase
        return super().connect()


@contextmanager
def open_database(settings: Settings) -> Iterator[Engine]:
    """An engine that has connected once; the embedded server runs for as long as it is open."""
    with (
        nullcontext(external_url(settings.database_url.get_secret_value()))
        if settings.database_url
        else embedded_postgres(settings.data_dir)
    ) as url:
        engine = make_engine(with_defaults(url), settings.database_connections)
        try:
            engine.connect().close()
        except OUTAGES as error:
            cause = getattr(error, "orig", error)
            raise SetupError(f"Cannot reach the database: {cause}") from error
        try:
            yield engine
        finally:
            engine.dispose()


def make_engine(url: URL, connections: int, *, pre_ping: bool = False) -> Engine:
    """With `pre_ping`, a connection is tried before each use, for a process that is mostly idle."""
    engine = create_engine(
        url,
        # Whoever has waited for a lock must then see what its last holder wrote.
        isolation_level="READ COMMITTED",
        poolclass=_Pool,
        pool_size=connections,
        max_overflow=0,
        pool_timeout=10,
        pool_pre_ping=pre_ping,
        hide_parameters=True,
        json_serializer=to_json,
    )
    event.listen(engine, "handle_error", _leave_read_only)
    event.listen(engine, "commit", stay)
    return engine


def _leave_read_only(context: ExceptionContext) -> None:
    """A session can stay read-only after its database, or another host, takes writes again."""
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True


def conninfo(engine: Engine, **more: str) -> str:
    """The engine's address, for the parts that use psycopg directly."""
    _, parameters = engine.dialect.create_connect_args(engine.url)
    parameters.pop("context", None)
    return make_conninfo(**{**parameters, **more})


def driver(connection: Connection) -> psycopg.Connection[tuple[object, ...]]:
    """The psycopg connection underneath, in the same transaction."""
    underlying = connection.connection.driver_connection
    assert isinstance(underlying, psycopg.Connection)
    return underlying


def take_lock(connection: Connection, name: str) -> None:
    """Wait for an advisory lock, held until the transaction ends."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))
