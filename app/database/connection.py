"""Reaching Postgres, external or embedded."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import psycopg
from psycopg.conninfo import make_conninfo
from pydantic_core import to_json
from sqlalchemy import URL, Connection, Engine, create_engine, exc, func, make_url, select

from app.database.embedded import embedded_postgres
from app.errors import SetupError
from app.settings import Settings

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

# A silent network fails within half a minute, and a paused process cannot hold locks for long.
_CONNECTION_DEFAULTS = {
    "application_name": "tavangar",
    "connect_timeout": "5",
    "tcp_user_timeout": "30000",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "client_encoding": "utf8",
    "options": "-c timezone=UTC -c idle_in_transaction_session_timeout=20s"
    r" -c default_transaction_isolation=read\ committed",
}


@contextmanager
def open_database(settings: Settings) -> Iterator[Engine]:
    """An engine that has connected once; the embedded server runs for as long as it is open."""
    with (
        nullcontext(_external_url(settings.database_url.get_secret_value()))
        if settings.database_url
        else embedded_postgres(settings.data_dir)
    ) as url:
        engine = make_engine(url, settings.database_connections)
        try:
            engine.connect().close()
        except OUTAGES as error:
            cause = getattr(error, "orig", error)
            raise SetupError(f"Cannot reach the database: {cause}") from error
        try:
            yield engine
        finally:
            engine.dispose()


def make_engine(url: URL, connections: int) -> Engine:
    return create_engine(
        url.set(query={**_CONNECTION_DEFAULTS, **url.query}),
        # Whoever has waited for a lock must then see what its last holder wrote.
        isolation_level="READ COMMITTED",
        pool_size=connections,
        max_overflow=0,
        pool_timeout=10,
        hide_parameters=True,
        json_serializer=to_json,
    )


def conninfo(engine: Engine) -> str:
    """The engine's address, for the parts that use psycopg directly."""
    _, parameters = engine.dialect.create_connect_args(engine.url)
    return make_conninfo(**{name: value for name, value in parameters.items() if name != "context"})


def driver(connection: Connection) -> psycopg.Connection[tuple[object, ...]]:
    """The psycopg connection underneath, in the same transaction."""
    underlying = connection.connection.driver_connection
    assert isinstance(underlying, psycopg.Connection)
    return underlying


def take_lock(connection: Connection, name: str) -> None:
    """Wait for an advisory lock, held until the transaction ends."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def _external_url(given: str) -> URL:
    try:
        url = make_url(given)
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise SetupError(
            "TAVANGAR_DATABASE_URL must look like postgresql://user:password@host:5432/database."
        )
    return url.set(drivername="postgresql+psycopg")
