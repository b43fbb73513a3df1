"""Where in a file something stands, for messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from app.files import Row, Table, excerpt
from core.common import InputError, Notice, Text
from core.common.messages import text


class Place(NamedTuple):
    table: Table
    row: Row

    @property
    def name(self) -> Text:
        if self.table.sheet is None:
            return text("sheet_label-row", row=self.row.number)
        return text("sheet_label-sheet_row", row=self.row.number, sheet=excerpt(self.table.sheet))


def located(fault: Notice, place: Place | None) -> Notice:
    """The fault, with its message beginning with the place if there is one."""
    if place is None:
        return fault
    words = text("sheet_label-at", place=place.name, message=fault.text)
    return fault.model_copy(update={"message": words.en, "message_fa": words.fa})


@contextmanager
def at(place: Place) -> Iterator[None]:
    """Begin the message of any refusal raised inside with the place."""
    try:
        yield
    except InputError as error:
        error.notice = located(error.notice, place)
        error.args = (error.notice.message,)
        raise
