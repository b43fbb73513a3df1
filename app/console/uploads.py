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
from app.names import choice_label, field_label
from app.reports.values import Cell
from app.weight import always_heavy, weigh
from core.series.data import SeriesKind, SeriesUnit
from core.series.date_parts import Calendar, DateOrder

LIFETIME = timedelta(hours=2)
_MOST_HELD = 10  # for one owner
_SECONDS_A_BYTE = 2e-8  # to fetch it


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


def held_file(request: PageRequest, wanted: str | None = None) -> HeldFile | None:
    """The file with this id, or else the one that the form names, while it is held."""
    if not (wanted := request.values.get("held") if wanted is None else wanted):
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


_CHOICES = {
    "kind": get_args(SeriesKind),
    "unit": get_args(SeriesUnit),
    "date_order": get_args(DateOrder),
    "calendar": get_args(Calendar),
    "decimal_mark": (".", ","),
    "separator": (",", ";", "tab", "space", "|"),
    "encoding": ("utf-8", "utf-16", "windows-1256", "windows-1252"),
}


def reading_option(name: str) -> Field:
    """The field for one of `ReadOptions`, under `reading.`."""
    named: dict[str, Cell] = {c: choice_label(name, c) or c for c in _CHOICES.get(name, ())}
    type_: FieldType = "number" if name == "periods_per_year" else "text"
    choices = {"": say("from_file"), **named} if named else None
    return Field(f"reading.{name}", field_label(name), type_, choices=choices)
