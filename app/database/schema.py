"""Bringing the database's schema to the version this code needs."""

from functools import cache
from pathlib import Path

from psycopg.errors import InsufficientPrivilege
from sqlalchemy import Connection, text
from sqlalchemy.exc import ProgrammingError

import migrations
from app.database.connection import take_lock
from app.errors import SetupError

_SCRIPTS = Path(migrations.__file__).parent


@cache
def known_revisions() -> tuple[str, ...]:
    """The schema's revisions that this release knows, the newest first."""
    # Each script's name begins with its revision. alembic is loaded only when there is work for it.
    return tuple(
        sorted((path.name[:4] for path in _SCRIPTS.glob("versions/[0-9]*.py")), reverse=True)
    )


def current_revision(connection: Connection) -> str | None:
    if not connection.scalar(text("SELECT to_regclass('alembic_version')")):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def refuse_newer(revision: str | None) -> None:
    if revision and revision not in known_revisions():
        raise SetupError(
            f"The schema ({revision}) is newer than this release of Tavangar, which knows up to "
            f"{known_revisions()[0]}. Upgrade Tavangar."
        )


def migrate(connection: Connection, revision: str = "head") -> None:
    """Upgrade in the caller's transaction. Of several at once, one works and the rest wait."""
    take_lock(connection, "tavangar.migrate")
    if connection.scalar(text("SHOW server_encoding")) != "UTF8":
        raise SetupError("The database cannot hold Persian text. Create it with ENCODING 'UTF8'.")
    try:
        refuse_newer(found := current_revision(connection))
        if found != known_revisions()[0]:
            _upgrade(connection, revision)
    except ProgrammingError as error:
        if not isinstance(error.orig, InsufficientPrivilege):
            raise
        raise SetupError(
            f"Cannot migrate: {error.orig.diag.message_primary}. "
            "Make the role in TAVANGAR_DATABASE_URL the owner of its database."
        ) from error


def _upgrade(connection: Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    command.upgrade(config, revision)
