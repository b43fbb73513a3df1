"""The append-only record of who did what."""

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field
from sqlalchemy import (
    ColumnElement,
    Connection,
    Text,
    Uuid,
    case,
    cast,
    exists,
    insert,
    or_,
    select,
)

from app.access.caller import INSURER_PREFIX, Caller, Who
from app.access.moments import End, Start
from app.access.tables import audit_trail, keys, shares
from app.access.who import KEY_NAME, who_of
from app.database.columns import now
from app.database.paging import Page, Paging, serial
from app.service import Service
from core.common import Model

_Filter = Annotated[str, Field(max_length=200)] | None


class AuditEntry(Model):
    id: int
    at: datetime
    actor: str
    """`admin`, `supervisor`, `insurer:CODE`, `operator` for the command line and try-out, or
    `anonymous` for a request with no valid key."""
    key_id: UUID | None
    action: str
    subject: str
    """The id of what was acted on."""
    detail: dict[str, str | None] | None
    who: Who | None = None


class AuditQuery(Paging):
    actor: _Filter = None
    """Who did it, such as `insurer:CODE` or `supervisor`."""
    action: _Filter = None
    """What was done, such as `key.created`."""
    subject: _Filter = None
    """The id or code of what it was done to."""
    who: _Filter = None
    """The `id` or the `name` of the person or key that did it."""
    since: Start | None = None
    """A moment, or a Jalali or Gregorian day (from its start, in Tehran)."""
    until: End | None = None
    """A moment, or a Jalali or Gregorian day (to its end, in Tehran)."""


def entry(
    caller: Caller | None, action: str, subject: object, /, **detail: object
) -> dict[str, Any]:
    """A row of the trail. With no caller, it is that of a request with no valid key."""
    written = {name: None if value is None else str(value) for name, value in detail.items()}
    return {
        "at": now(),
        "actor": caller.owner if caller else "anonymous",
        "key_id": caller and caller.key_id,
        "action": action,
        "subject": str(subject),
        "detail": written or None,
        # Only if there is one: a backup is recorded in a schema that may not have the column.
        **({"person": caller.person} if caller and caller.person else {}),
    }


def record(
    connection: Connection, caller: Caller, action: str, subject: object, /, **detail: object
) -> None:
    """Write in the transaction that makes the change, so that neither exists without the other."""
    connection.execute(insert(audit_trail), entry(caller, action, subject, **detail))


def list_entries(service: Service, caller: Caller, query: AuditQuery) -> Page[AuditEntry]:
    caller.require("admin", "supervisor")
    filters = query.model_dump(include={"actor", "action", "subject"}, exclude_none=True)
    who = who_of(audit_trail.c.person, audit_trail.c.key_id)
    shown = (column for column in audit_trail.c if column.name != "person")
    rows = select(*shown, who.label("who")).filter_by(**filters)
    if query.who:
        rows = rows.where(_done_by(query.who))
    if query.since:
        rows = rows.where(audit_trail.c.at >= query.since)
    if query.until:
        rows = rows.where(audit_trail.c.at < query.until)
    if caller.role == "supervisor":
        rows = rows.where(_for_supervisors())
    rows = query.newest_first(rows, audit_trail.c.id, serial)
    with service.engine.connect() as connection:
        found = connection.execute(rows).mappings()
        return query.page([AuditEntry(**row) for row in found], lambda entry: entry.id)


def _done_by(wanted: str) -> ColumnElement[bool]:
    held = select(keys.c.id).where((cast(keys.c.id, Text) == wanted) | (wanted == KEY_NAME))
    named = (audit_trail.c.person[part].astext == wanted for part in ("id", "name"))
    return or_(audit_trail.c.key_id.in_(held), *named)


def _for_supervisors() -> ColumnElement[bool]:
    """Of what an insurer does, a supervisor sees its filings and what they rest on."""
    action = audit_trail.c.action
    made = action.in_(("run.created", "series.created"))
    subject = case((made, cast(audit_trail.c.subject, Uuid)))
    filed = exists().where(shares.c.audience == "supervisors", shares.c.subject_id == subject)
    return ~audit_trail.c.actor.startswith(INSURER_PREFIX) | action.startswith("filing.") | filed
