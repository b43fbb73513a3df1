"""The reports' own words, which the catalogues hold under `report-`."""

from collections.abc import Sequence

from app.reports.values import Cell, count, show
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


def column_headings(*keys: str) -> Sequence[Text]:
    """The headings of a table's columns."""
    return [say(key) for key in keys]


def shortened(shown: int, total: int) -> Text | None:
    """The note under a table that shows only its first rows."""
    return say("shortened", shown=count(shown), total=count(total)) if shown < total else None
