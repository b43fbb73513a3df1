"""The `tavangar` command. Commands import what they need, so that each starts quickly."""

import sys
from typing import Annotated

import typer

from app.cli import backups, check, keys, risk_factor, service, solvency
from app.errors import SetupError
from core import __version__
from core.common import InputError

cli = typer.Typer(
    help="Solvency capital for insurers, from a price file to a checked filing.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    check.check,
    service.serve,
    service.worker,
    service.migrate,
    backups.backup,
    backups.restore,
    service.warm_up,
    service.examples,
    solvency.solvency,
    risk_factor.risk_factor,
):
    cli.command()(command)
cli.add_typer(keys.cli, name="keys")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None: ...


def main() -> None:
    try:
        cli(prog_name="tavangar")
    except (SetupError, InputError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
