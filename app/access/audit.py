"""The append-only record of who did what."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import Field
from sqlalchemy import ColumnElement, Connection, Uuid, case, cast, exists, insert, select

from app.access.caller import INSURER_PREFIX, Caller
from app.access.tables import audit_trail, shares
from app.database.columns import now
from app.database.paging import Page, Paging, serial
from app.service import Service
from core.common import Model

_Filter = Annotated[str, Field(max_length=200)] | None


class AuditEntry(Model):
    id: int
    at: datetime
    actor: str
    """`admin`, `supervisor`, `insurer:CODE`, or `operator` for the command line and try-out."""
    key_id: UUID | None
    action: str
    subject: str
    """The id of what was acted on."""
    detail: dict[str, str | None] | None


class AuditQuery(Paging):
    actor: _Filter = None
    """Who did it, such as `insurer:CODE` or `supervisor`."""
    action: _Filter = None
    """What was done, such as `key.created`."""
    subject: _Filter = None
    """The id or code of what it was done to."""


def record(
    connection: Connection, caller: Caller, action: str, subject: object, /, **detail: object
) -> None:
    """Write in the transaction that makes the change, so that neither exists without the other."""
    written = {name: None if value is None else str(value) for name, value in detail.items()}
    connection.execute(
        insert(audit_trail).values(
            at=now(),
            actor=caller.owner,
            key_id=caller.key_id,
            action=action,
            subject=str(subject),
            detail=written or None,
        )
    )


def list_entries(service: Service, caller: Caller, query: AuditQuery) -> Page[AuditEntry]:
    caller.require("admin", "supervisor")
    filters = query.model_dump(include={"actor", "action", "subject"}, exclude_none=True)
    rows = select(audit_trail).filter_by(**filters).order_by(audit_trail.c.id.desc())
    if caller.role == "supervisor":
        rows = rows.where(_for_supervisors())
    if (after := query.after(serial)) is not None:
        rows = rows.where(audit_trail.c.id < after)
    with service.engine.connect() as connection:
        found = connection.execute(rows.limit(query.rows)).mappings()
        return query.page([AuditEntry(**row) for row in found], lambda entry: entry.id)


def _for_supervisors() -> ColumnElement[bool]:
    """Of what an insurer does, a supervisor sees its filings and what they rest on."""
    action = audit_trail.c.action
    made = action.in_(("run.created", "series.created"))
    subject = case((made, cast(audit_trail.c.subject, Uuid)))
    filed = exists().where(shares.c.audience == "supervisors", shares.c.subject_id == subject)
    return ~audit_trail.c.actor.startswith(INSURER_PREFIX) | action.startswith("filing.") | filed
