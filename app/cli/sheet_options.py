"""The options that say how to read a balance sheet, which `solvency` and `check` both take."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.calculating import pairs, read_input
from core.common.errors import under


def _option(words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel="Reading the file")


Unstated = Annotated[str | None, _option("For a file that states none.")]
Worksheet = Annotated[str | None, _option("Read only this worksheet.")]
AmountColumn = Annotated[str | None, _option("The amounts' header or position.")]
DecimalMarkOption = Annotated[str | None, _option("'.' or ','.")]
Encoding = Annotated[str | None, _option("Of a text file.")]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        exists=True,
        dir_okay=False,
        help="A JSON file that gives unknown captions a path, or `ignore`.",
        rich_help_panel="Reading the file",
    ),
]
OtherOptions = Annotated[
    list[str] | None,
    _option("Any option of an upload, such as separator=tab. May be repeated.", "NAME=VALUE"),
]


def upload_fields(
    read: Sequence[str] | None, mapping: Path | None, **named: str | None
) -> dict[str, str]:
    """The options as an upload's form fields. One with a flag of its own wins over `--read`."""
    if mapping:
        from app.balance_sheets.reading import LIMITS
        from app.files.decoding import decode

        with under("mapping"):
            named["mapping"] = decode(read_input(mapping, None, LIMITS.max_bytes), None)[0] or " "
    return pairs(read, "--read") | {name: value for name, value in named.items() if value}
