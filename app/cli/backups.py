"""`tavangar backup` and `tavangar restore`. Each leaves an entry in the audit trail."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.access.caller import OPERATOR
from app.cli.opening import DataDir, load_settings
from app.errors import SetupError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from app.database.backup import Manifest


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip file to write.")],
    data_dir: DataDir = None,
) -> None:
    """Write everything stored to one file. The service may keep running."""
    from app.database.availability import cause_of
    from app.database.backup import back_up
    from app.database.connection import OUTAGES, open_database

    if not file.absolute().parent.is_dir():
        raise SetupError(f"There is no folder {file.parent}. Create it first.")
    with open_database(load_settings(data_dir)) as engine:
        manifest = back_up(engine, file)
        typer.echo(f"Saved {manifest.rows['runs']:,} runs to {file}.")
        try:
            with engine.begin() as connection:
                _record(connection, "backup.made", file, manifest)
        except OUTAGES as error:  # a standby, or a full disk, is when a backup is wanted most
            cause = cause_of(error)
            typer.echo(f"Warning: the backup is not in the audit trail ({cause}).", err=True)


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")],
    data_dir: DataDir = None,
) -> None:
    """Load a backup into an empty database, embedded or external."""
    from app.access.keys import count_usable
    from app.database import backup
    from app.database.connection import open_database

    def finish(connection: "Connection", manifest: "Manifest") -> None:
        _record(connection, "backup.restored", file, manifest)

    with open_database(load_settings(data_dir)) as engine:
        manifest = backup.restore(engine, file, finish)
        typer.echo(f"Restored {manifest.rows['runs']:,} runs from {file}.")
        if usable := count_usable(engine):
            typer.echo(
                f"Warning: any key that was revoked after {manifest.created_at:%Y-%m-%d %H:%MZ}, "
                f"when this backup was made, works again. Keys that work now: {usable:,}. Check "
                "`tavangar keys list`, and revoke such keys again before you serve.",
                err=True,
            )


def _record(connection: "Connection", action: str, file: Path, manifest: "Manifest") -> None:
    from app.access import audit

    made_at, runs = manifest.created_at.isoformat(), manifest.rows["runs"]
    name = file.name.encode(errors="replace").decode()
    audit.record(connection, OPERATOR, action, name, made_at=made_at, runs=runs)
