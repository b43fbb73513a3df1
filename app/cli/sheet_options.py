"""The options that say how to read a balance sheet, which `solvency` and `check` both take."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.calculating import RulebookName, load_rulebook, pairs, read_input
from core.common.errors import under
from core.common.messages import Language

if TYPE_CHECKING:
    from core.capital import Rulebook


def _option(words: str, **more: Any) -> Any:
    return typer.Option(help=words, rich_help_panel="Reading the file", **more)


_Unstated = Annotated[str | None, _option("For a file that states none.")]
_OTHER = "Any option of an upload, such as separator=tab. May be repeated."
_MAPPING = "A JSON file that gives unknown captions a path, or `ignore`."


@dataclass(frozen=True)
class SheetOptions:
    """Each field is a flag. All but `read` are named after the fields of an upload's form."""

    rulebook: RulebookName = None
    unit: _Unstated = None
    reporting_date: _Unstated = None
    sheet: Annotated[str | None, _option("Read only this worksheet.")] = None
    column: Annotated[str | None, _option("The amounts' header or position.")] = None
    decimal_mark: Annotated[str | None, _option("'.' or ','.")] = None
    encoding: Annotated[str | None, _option("Of a text file.")] = None
    read: Annotated[list[str] | None, _option(_OTHER, metavar="NAME=VALUE")] = None
    months: _Unstated = None
    mapping: Annotated[Path | None, _option(_MAPPING, exists=True, dir_okay=False)] = None

    def load(self, lang: Language) -> tuple[list["Rulebook"], dict[str, str]]:
        """The rulebook in the file that `--rulebook` names, if any, and an upload's form fields.

        An option with a flag of its own wins over `--read`.
        """
        from app.balance_sheets.reading import LIMITS
        from app.files.decoding import decode

        rulebooks, rulebook_id = load_rulebook(self.rulebook, lang)
        named = vars(self) | {"rulebook": rulebook_id, "read": None}
        if self.mapping:
            with under("mapping"):
                content = read_input(self.mapping, None, LIMITS.max_bytes)
                named["mapping"] = decode(content)[0] or " "  # an empty file must be refused
        given = {name: value for name, value in named.items() if value}
        return rulebooks, pairs(self.read, "--read") | given


def with_sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of `SheetOptions`, and pass it those as `options`."""
    shared = signature(SheetOptions).parameters
    own = [each for each in signature(command).parameters.values() if each.name != "options"]

    @wraps(command)
    def with_flags(**given: Any) -> None:
        options = SheetOptions(**{name: given.pop(name) for name in shared})
        command(options=options, **given)

    # typer makes a command's flags from its signature.
    with_flags.__signature__ = Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return with_flags
