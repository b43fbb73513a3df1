"""`tavangar keys`: these work while the service runs."""

from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.access.caller import OPERATOR, Role
from app.cli.opening import DataDir, open_service

cli = typer.Typer(help="Create, list, expire and revoke API keys.", no_args_is_help=True)

KeyId = Annotated[str, typer.Argument(metavar="ID", help="From `tavangar keys list`.")]
_WHEN = "A Jalali or Gregorian day, or an ISO moment with its offset."


@cli.command()
def create(
    role: Annotated[Role, typer.Option()],
    insurer: Annotated[
        str | None, typer.Option(help="For the role insurer; an unknown code is registered.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="What the key is for.")] = None,
    expires_at: Annotated[str | None, typer.Option(help=_WHEN)] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. It is stored hashed, and cannot be shown again."""
    from app.access.keys import NewKey, create_key
    from app.problems import validate

    new = validate(
        NewKey, {"role": role, "insurer": insurer, "name": name, "expires_at": expires_at}
    )
    with open_service(data_dir) as service:
        typer.echo(create_key(service, OPERATOR, new).key)


@cli.command("list")
def list_all(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Show every key, newest first."""
    from pydantic_core import to_json

    from app.access.keys import list_keys
    from app.database.paging import Paging

    with open_service(data_dir) as service:
        page = list_keys(service, OPERATOR, Paging())
        keys = list(page.items)
        while page.next_cursor:
            page = list_keys(service, OPERATOR, Paging(cursor=page.next_cursor))
            keys += page.items
    if as_json:
        return typer.echo(to_json(keys, indent=2))
    table = Table("Id", "Begins", "Role", "Insurer", "Name", "Expires", "Revoked", box=None)
    for key in keys:
        ends = [f"{at:%Y-%m-%d %H:%MZ}" if at else "" for at in (key.expires_at, key.revoked_at)]
        cells = (key.id, key.prefix, key.role, key.insurer, key.name, *ends)
        table.add_row(*(Text(str(cell or "")) for cell in cells))
    return Console(width=400).print(table)  # an id must never be cut or folded


@cli.command()
def expire(
    key_id: KeyId,
    at: Annotated[str | None, typer.Option(help=f"{_WHEN} Left out: now.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Set when a key stops working."""
    from app.access.keys import KeyChange, change_key
    from app.database.columns import now
    from app.problems import validate

    change = validate(KeyChange, {"expires_at": at or now()})
    with open_service(data_dir) as service:
        key = change_key(service, OPERATOR, key_id, change)
    typer.echo(f"Key {key.id} expires at {key.expires_at:%Y-%m-%d %H:%MZ}.")


@cli.command()
def revoke(key_id: KeyId, data_dir: DataDir = None) -> None:
    """Refuse a key from now on, for good."""
    from app.access.keys import revoke_key

    with open_service(data_dir) as service:
        typer.echo(f"Key {revoke_key(service, OPERATOR, key_id).id} is revoked.")
