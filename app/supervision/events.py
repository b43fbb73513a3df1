"""The feed of events, and the lock that keeps it in order."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from sqlalchemy import Connection, insert, select, true

from app.access import audit
from app.access.caller import Caller
from app.database.columns import new_id, now
from app.database.connection import take_lock
from app.database.paging import Page, Paging
from app.errors import ServiceError
from app.service import Service
from app.supervision.tables import events
from core.common import Model

EventType = Literal[
    "filing.filed",
    "filing.superseded",
    "filing.approved",
    "filing.rejected",
    "rulebook.published",
    "series.published",
    "run.published",
    "filing.withdrawn",
    "rulebook.withdrawn",
    "series.withdrawn",
    "run.withdrawn",
]


class Event(Model):
    id: UUID
    at: datetime
    type: EventType
    subject: str
    """The id of the filing, rulebook, series or run."""
    insurer: str | None
    """Null for what concerns everyone."""


class Feed(Page[Event]):
    resume_cursor: str | None
    """Keep it, and send it as `cursor` to get whatever has happened since."""


def lock_supervision(connection: Connection) -> None:
    """Let one transaction at a time change filings, rulebooks and publications.

    Events are then numbered in the order of their commits, so none can appear behind a reader.
    """
    take_lock(connection, "tavangar.supervision")


def record_event(
    connection: Connection,
    caller: Caller,
    type: EventType,
    subject: object,
    insurer: str | None = None,
    **detail: object,
) -> None:
    """Put a change in the feed and the audit trail, in the transaction that makes it."""
    lock_supervision(connection)
    event = Event(id=new_id(), at=now(), type=type, subject=str(subject), insurer=insurer)
    connection.execute(insert(events), dict(event))
    about = {"insurer": insurer} if insurer else {}
    audit.record(connection, caller, type, subject, **about, **detail)


def list_events(service: Service, caller: Caller, paging: Paging) -> Feed:
    caller.require("supervisor", "insurer")
    whose = events.c.insurer
    seen = whose.is_(None) | (whose == caller.insurer) if caller.insurer else true()
    rows = select(*(events.c[name] for name in Event.model_fields)).where(seen)
    with service.engine.connect() as connection:
        # A cursor is an event's id. Positions are given out again after a restore from an older
        # backup, so a position would skip events where an id is refused.
        if after := paging.after(UUID):
            position = connection.scalar(select(events.c.position).filter_by(id=after).where(seen))
            if position is None:
                raise ServiceError("invalid_cursor-event", "cursor")
            rows = rows.where(events.c.position > position)
        found = connection.execute(rows.order_by(events.c.position).limit(paging.rows)).mappings()
        page = paging.page([Event(**row) for row in found], lambda event: event.id)
    last = page.items[-1].id if page.items else after
    return Feed(**dict(page), resume_cursor=str(last) if last else None)
