"""Backups: a zip of every table as Postgres's COPY text, with the schema's revision.

Unlike pg_dump's, the file restores into any supported version of Postgres, older ones included,
and needs no client programs. The queue's own tables are left out: workers rebuild them from `jobs`.
"""

import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Literal

import psycopg
from psycopg.sql import SQL, Composed, Identifier
from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, Engine, MetaData, Table, func, select

from app.database.columns import now
from app.database.connection import driver
from app.database.schema import current_revision, migrate, refuse_newer
from app.errors import SetupError
from core import __version__

_MANIFEST = "manifest.json"
# As pg_dump does: no timeout cuts the work short, and each value is written in one exact form.
_PINNED = {
    "statement_timeout": "0",
    "lock_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
    "DateStyle": "ISO",
    "IntervalStyle": "postgres",
    "extra_float_digits": "3",
    "bytea_output": "hex",
    "row_security": "off",
}
_NOT_KEPT = ("procrastinate", "alembic", "write_probe")
# A member's checksum is read last, so Postgres may meet the damage first.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    ValidationError,
    psycopg.DataError,
    psycopg.IntegrityError,
)


class Manifest(BaseModel):
    format: Literal[1] = 1
    revision: str
    engine_version: str
    created_at: datetime
    rows: dict[str, int]
    columns: dict[str, list[str]]


def back_up(engine: Engine, path: Path) -> Manifest:
    """Write one consistent snapshot, readable by its owner alone. The service may keep running."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        _pin_settings(connection)
        if not (revision := current_revision(connection)):
            raise SetupError("There is nothing to back up: this database has never been used.")
        columns = {table.name: table.columns.keys() for table in _tables(connection)}
        manifest = Manifest(
            revision=revision,
            engine_version=__version__,
            created_at=now(),
            rows={},
            columns=columns,
        )
        descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with os.fdopen(descriptor, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                    for name in columns:
                        manifest.rows[name] = _export(connection, archive, name, columns[name])
                    archive.writestr(_MANIFEST, manifest.model_dump_json(indent=2))
                file.flush()
                os.fsync(file.fileno())
            Path(partial).replace(path)
        finally:
            Path(partial).unlink(missing_ok=True)
    return manifest


def restore(
    engine: Engine, path: Path, finish: Callable[[Connection, Manifest], None] | None = None
) -> Manifest:
    """Load a backup into an empty database, migrate it and `finish`: all of it, or nothing."""
    try:
        with zipfile.ZipFile(path) as archive, engine.begin() as connection:
            _pin_settings(connection)
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
            refuse_newer(manifest.revision)
            _require_empty(connection, manifest)
            migrate(connection, manifest.revision)
            for table in _tables(connection):
                _import(connection, archive, table, manifest)
            migrate(connection)
            if finish:
                finish(connection, manifest)
    except _DAMAGE as error:
        raise SetupError(f"{path} is damaged, or is not a Tavangar backup.") from error
    return manifest


def _pin_settings(connection: Connection) -> None:
    # One at a time, and with no query, so that the shortest timeout is gone before it can strike.
    for name, value in _PINNED.items():
        connection.exec_driver_sql(f"SET LOCAL {name} = {value}")
    if (connection.dialect.server_version_info or ()) >= (17,):
        connection.exec_driver_sql("SET LOCAL transaction_timeout = 0")


def _tables(connection: Connection) -> list[Table]:
    """The tables as they are in this database, each after those it refers to."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: not name.startswith(_NOT_KEPT))
    return found.sorted_tables


def _require_empty(connection: Connection, manifest: Manifest) -> None:
    if any(connection.execute(select(table).limit(1)).first() for table in _tables(connection)):
        raise SetupError("This database already holds data. Restore into an empty one.")
    if current_revision(connection) not in (None, manifest.revision):
        raise SetupError("This database has another schema. Restore into a newly created one.")


def _copy(table: str, columns: list[str], direction: SQL) -> Composed:
    names = SQL(", ").join(map(Identifier, columns))
    return SQL("COPY {} ({}) {}").format(Identifier(table), names, direction)


def _export(connection: Connection, archive: zipfile.ZipFile, name: str, columns: list[str]) -> int:
    with driver(connection).cursor() as cursor:
        with (
            archive.open(f"{name}.copy", "w", force_zip64=True) as member,
            cursor.copy(_copy(name, columns, SQL("TO STDOUT"))) as rows,
        ):
            for row in rows:
                member.write(row)
        return cursor.rowcount


def _import(
    connection: Connection, archive: zipfile.ZipFile, table: Table, manifest: Manifest
) -> None:
    with driver(connection).cursor() as cursor:
        with (
            archive.open(f"{table.name}.copy") as member,
            cursor.copy(_copy(table.name, manifest.columns[table.name], SQL("FROM STDIN"))) as rows,
        ):
            while block := member.read(2**20):
                rows.write(block)
        if cursor.rowcount != manifest.rows[table.name]:
            raise zipfile.BadZipFile(table.name)
    for column in table.columns:
        if column.identity:
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            connection.execute(select(func.setval(sequence, func.max(column))))
