"""Commands that run and look after the service."""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from app.cli.opening import DataDir, open_service
from app.errors import SetupError
from app.examples import EXAMPLES, example_path
from app.startup import loading


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    data_dir: DataDir = None,
    try_out: Annotated[
        bool, typer.Option("--open", help="Try-out mode: no keys, and loopback only.")
    ] = False,
    worker: Annotated[bool, typer.Option(help="Compute queued runs here too.")] = True,
) -> None:
    """Migrate, then serve the API and the console, with a worker."""
    from app.access.origin import is_loopback

    if try_out and not is_loopback(host):
        raise SetupError(
            f"--open asks for no keys, so it serves only loopback, not {host}. "
            "Leave it out, and make keys with `tavangar keys create`."
        )
    with ExitStack() as stack:
        with loading():
            service = stack.enter_context(open_service(data_dir, try_out=try_out, lasting=True))
            from app.api import server

        server.serve(service, host, port, with_worker=worker)


def worker(data_dir: DataDir = None) -> None:
    """Compute queued runs. Any number of workers may share one database."""
    with ExitStack() as stack:
        with loading():
            service = stack.enter_context(open_service(data_dir, lasting=True))
            from app.runs.worker import run_worker

        run_worker(service)


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to this release."""
    from app.database.schema import known_revisions

    with open_service(data_dir):
        typer.echo(f"The schema is at revision {known_revisions()[0]}.")


def warm_up() -> None:
    """Compile the volatility engine now, as an image's build does, and not in the background."""
    from core import volatility

    started = time.monotonic()
    volatility.warm_up()
    typer.echo(f"The engine is compiled ({time.monotonic() - started:.0f} s).")


def examples(
    folder: Annotated[Path, typer.Argument(file_okay=False)] = Path("tavangar-examples"),
) -> None:
    """Copy the invented example inputs into a folder. Files already there are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in EXAMPLES:
        if not (folder / name).exists():
            shutil.copyfile(example_path(name), folder / name)
        typer.echo(folder / name)
