"""The options that say how to read a balance sheet, which `solvency` and `check` both take."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from app.cli.calculating import pairs


def _option(words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel="Reading the file")


Unstated = Annotated[str | None, _option("For a file that states none.")]
Worksheet = Annotated[str | None, _option("Read only this worksheet.")]
AmountColumn = Annotated[str | None, _option("The amounts' header or position.")]
DecimalMarkOption = Annotated[str | None, _option("'.' or ','.")]
Encoding = Annotated[str | None, _option("Of a text file.")]
OtherOptions = Annotated[
    list[str] | None,
    _option("Any option of an upload, such as separator=tab. May be repeated.", "NAME=VALUE"),
]


def upload_fields(read: Sequence[str] | None, **named: str | None) -> dict[str, str]:
    """The options as an upload's form fields. One with a flag of its own wins over `--read`."""
    return pairs(read, "--read") | {name: value for name, value in named.items() if value}
