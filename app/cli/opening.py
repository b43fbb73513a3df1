"""What the commands that use the database share."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError

from app.errors import SetupError

if TYPE_CHECKING:
    from app.service import Service
    from app.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded Postgres keeps its data.", file_okay=False),
]


def load_settings(data_dir: Path | None = None) -> "Settings":
    from pydantic_settings import SettingsError

    from app.settings import Settings

    try:
        return Settings(data_dir=data_dir) if data_dir else Settings()
    except SettingsError as error:
        raise SetupError(str(error)) from None
    except ValidationError as error:
        fault = error.errors()[0]
        name = "__".join(map(str, fault["loc"])).upper()
        raise SetupError(f"TAVANGAR_{name}: {fault['msg']}.") from None


@contextmanager
def open_service(
    data_dir: Path | None, *, try_out: bool = False, lasting: bool = False
) -> Iterator["Service"]:
    """The service, on a migrated database. A ``lasting`` one logs, and drains on a signal."""
    from app.database.connection import open_database
    from app.database.schema import migrate
    from app.logs import configure_logging
    from app.service import Service

    settings, stopping = load_settings(data_dir), threading.Event()
    if lasting:
        configure_logging(settings.log_level)
        _check_editions()
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # the terminal has closed, and this is not under nohup
        for number in numbers:
            signal.signal(number, lambda *_: stopping.set())
    with open_database(settings) as engine:
        with engine.begin() as connection:
            migrate(connection)
        yield Service(settings, engine, try_out=try_out, stopping=stopping)


def _check_editions() -> None:
    from core.capital.editions import shipped_editions

    try:
        shipped_editions()
    except ValueError as error:
        raise SetupError(str(error)) from None
