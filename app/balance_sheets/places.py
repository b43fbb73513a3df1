"""Where in a file something stands, for messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from app.files import Row, Table, excerpt
from core.common import InputError, Text
from core.common.messages import text


class Place(NamedTuple):
    table: Table
    row: Row

    @property
    def name(self) -> Text:
        if self.table.sheet is None:
            return text("sheet_label-row", row=self.row.number)
        return text("sheet_label-sheet_row", row=self.row.number, sheet=excerpt(self.table.sheet))


@contextmanager
def at(place: Place | None) -> Iterator[None]:
    """Begin the message of any refusal raised inside with the place."""
    try:
        yield
    except InputError as error:
        if place:
            words = text("sheet_label-at", place=place.name, message=error.notice.text)
            located = {"message": words.en, "message_fa": words.fa}
            error.notice, error.args = error.notice.model_copy(update=located), (words.en,)
        raise
