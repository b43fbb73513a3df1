"""Bringing the database's schema to the version this code needs."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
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
    return tuple(script.revision for script in ScriptDirectory(_SCRIPTS).walk_revisions())


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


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
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    try:
        refuse_newer(current_revision(connection))
        command.upgrade(config, revision)
    except ProgrammingError as error:
        if not isinstance(error.orig, InsufficientPrivilege):
            raise
        raise SetupError(
            f"Cannot migrate: {error.orig.diag.message_primary}. "
            "Make the role in TAVANGAR_DATABASE_URL the owner of its database."
        ) from error
