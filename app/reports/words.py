"""The reports' own words, which the catalogues hold under `report-`."""

from collections.abc import Sequence

from app.reports.values import Cell, Mark, count, show
from core.common import Text
from core.common.messages import text


def as_text(cell: Cell) -> Text:
    return Text(en=show(cell, "en"), fa=show(cell, "fa"))


def say(key: str, /, **values: Cell | list[Cell]) -> Text:
    filled = {
        name: [as_text(cell) for cell in value] if isinstance(value, list) else as_text(value)
        for name, value in values.items()
    }
    return text(f"report-{key}", **filled)


def pair(label: Cell, value: Cell) -> Text:
    """The two as `label: value`."""
    return say("pair", label=label, value=value)


def in_brackets(name: Cell, inner: Cell) -> Text:
    """The two as `name (inner)`."""
    return say("in_brackets", name=name, inner=inner)


def joined(cells: Sequence[Cell], separator: str) -> Text:
    return Text(
        en=separator.join(show(cell, "en") for cell in cells),
        fa=separator.join(show(cell, "fa") for cell in cells),
    )


def sentences(*parts: Cell) -> Text:
    """One after another, without any that is None."""
    return joined([part for part in parts if part is not None], " ")


def yes_or_no(good: bool) -> Mark:
    """The answer to a question whose good answer is yes."""
    return Mark(say("yes"), "good") if good else Mark(say("no"), "bad")


def column_headings(*keys: str) -> Sequence[Text]:
    """The headings of a table's columns."""
    return [say(key) for key in keys]


def shortened(shown: int, total: int) -> Text | None:
    """The note under a table that shows only its first rows."""
    return say("shortened", shown=count(shown), total=count(total)) if shown < total else None
