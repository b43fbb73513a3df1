"""An upload is held for a while, so that it can be read another way without being sent again."""

from datetime import timedelta
from typing import NamedTuple, get_args
from uuid import UUID

from sqlalchemy import delete, func, insert, select

from app.console.forms import Field, FieldType
from app.console.page_request import File, PageRequest
from app.console.tables import held_files
from app.console.words import say
from app.database.columns import new_id, now, parse_id
from app.errors import ServiceError
from app.reports.values import Cell
from app.weight import always_heavy, weigh
from core.series.data import SeriesKind, SeriesUnit
from core.series.date_parts import Calendar, DateOrder

LIFETIME = timedelta(hours=2)
_MOST_HELD = 10  # for one owner
_SECONDS_A_BYTE = 2e-8  # to fetch it
_ENCODINGS = ("utf-8", "utf-16", "windows-1256", "windows-1252")
_MARKS = {".": "point", ",": "comma"}
_SEPARATORS = {",": "comma", ";": "semicolon", "tab": "tab", "space": "space"}


class HeldFile(NamedTuple):
    id: UUID
    name: str
    content: bytes


def hold(request: PageRequest, file: File) -> HeldFile:
    request.service.settings.file_limits.check_bytes(len(file.content))
    always_heavy()  # it is read next, and a request cannot move once it has stored it
    held, owner = HeldFile(new_id(), file.name[:255], file.content), request.caller.owner
    own = select(held_files.c.id).filter_by(owner=owner).order_by(held_files.c.id.desc())
    stale = (held_files.c.expires_at <= now()) | held_files.c.id.in_(own.offset(_MOST_HELD))
    row = held._asdict() | {"owner": owner, "expires_at": now() + LIFETIME}
    with request.service.engine.begin() as connection:
        connection.execute(insert(held_files), row)
        connection.execute(delete(held_files).where(stale))
    return held


def held_file(request: PageRequest) -> HeldFile | None:
    """The file that the form names, while it is held."""
    if not (wanted := request.values.get("held")):
        return None
    query = select(*held_files.c["id", "name", "content"]).where(held_files.c.expires_at > now())
    query = query.filter_by(id=parse_id(wanted), owner=request.caller.owner)
    with request.service.engine.connect() as connection:
        size = connection.scalar(query.with_only_columns(func.octet_length(held_files.c.content)))
        weigh((size or 0) * _SECONDS_A_BYTE)
        row = connection.execute(query).first()
    return HeldFile(*row) if row else None


def file_to_read(request: PageRequest) -> HeldFile:
    """The file that came with the form, or else the one held from before."""
    if file := hold(request, request.file) if request.file else held_file(request):
        return file
    raise ServiceError("no_file_chosen", "file")


def _worded(*codes: str) -> dict[str, Cell]:
    return {code: say(f"read_{code}") for code in codes}


CHOICES: dict[str, dict[str, Cell]] = {
    "kind": _worded(*get_args(SeriesKind)),
    "unit": _worded(*get_args(SeriesUnit)),
    "date_order": _worded(*get_args(DateOrder)),
    "calendar": _worded(*get_args(Calendar)),
    "decimal_mark": {mark: say(f"read_{name}") for mark, name in _MARKS.items()},
    "separator": {mark: say(f"read_{name}") for mark, name in _SEPARATORS.items()} | {"|": "|"},
    "encoding": {name: name for name in _ENCODINGS},
}


def reading_option(name: str) -> Field:
    """The field for one of `ReadOptions`, under `reading.`."""
    choices = {"": say("from_file"), **CHOICES[name]} if name in CHOICES else None
    type_: FieldType = "number" if name == "periods_per_year" else "text"
    return Field(f"reading.{name}", say(f"option_{name}"), type_, choices=choices)
