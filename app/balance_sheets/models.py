"""A file as it was read."""

from typing import Any

from app.balance_sheets.entries import Outcome
from app.inputs import SourceFile
from core.capital.money import Amount
from core.common import Model, Notice, Text


class RowAsRead(Model):
    """What became of one row that has an amount. Statements side by side have a row each."""

    sheet: str | None
    row: int
    caption: str
    columns: tuple[str, ...]
    """The letters of the columns that were read."""
    amounts: tuple[Amount, ...]
    """The row's amount, or its premium and claims, as the file has them."""
    outcome: Outcome
    """`used` is counted. A `total` and `equity` serve only the tie-out."""
    paths: dict[str, Amount]
    """What the row put where."""
    reason: Text | None
    """Why it was ignored or refused."""


class UnknownCaption(Model):
    caption: str
    section: str | None
    """The section that it stands in, where that can be told."""
    sheet: str | None
    row: int
    suggestions: tuple[str, ...]
    """Paths for a `mapping`, the likeliest first. None is from another section."""


class MissingItem(Model):
    path: str
    label: Text


class SheetReading(SourceFile):
    """How a file is read. Nothing is stored."""

    complete: bool
    """Whether a calculation would take the file. If not, `errors` says why."""
    balance_sheet: dict[str, Any]
    """The sheet as far as it could be read, in the form that the calculations take."""
    declared: dict[str, Any]
    tied_out: bool
    rows: tuple[RowAsRead, ...]
    unknown_captions: tuple[UnknownCaption, ...]
    missing: tuple[MissingItem, ...]
    """What a balance sheet needs, statements do not hold, and the file lacks. It counts as zero
    unless a row or a form field supplies it."""
    errors: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
