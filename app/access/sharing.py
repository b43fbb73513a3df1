"""Who sees which runs and series: their owner, and any audience they were shared with."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Select, Table, delete, exists, select, true, union
from sqlalchemy.dialects.postgresql import insert

from app.access.caller import Caller
from app.access.tables import shares
from app.database.paging import Paging

Audience = str
"""`everyone`, `supervisors`, or one insurer as an owner: `insurer:CODE`."""


def share(connection: Connection, ids: Iterable[UUID], audience: Audience) -> None:
    rows = [{"audience": audience, "subject_id": subject} for subject in ids]
    connection.execute(insert(shares).on_conflict_do_nothing(), rows)


def unshare(connection: Connection, subject: UUID, audience: Audience) -> None:
    connection.execute(delete(shares).filter_by(audience=audience, subject_id=subject))


def _audiences(caller: Caller) -> tuple[Audience, ...]:
    if caller.insurer:
        return ("everyone", caller.owner)
    return ("everyone", "supervisors") if caller.role == "supervisor" else ("everyone",)


def visible(table: Table, caller: Caller) -> ColumnElement[bool]:
    if caller.role == "operator":
        return true()
    shared = exists().where(
        shares.c.audience.in_(_audiences(caller)), shares.c.subject_id == table.c.id
    )
    return (table.c.owner == caller.owner) | shared


def visible_page(
    query: Select[Any], table: Table, caller: Caller, paging: Paging, *filters: ColumnElement[bool]
) -> Select[Any]:
    """Narrow a query to one page of what the caller sees, newest first.

    Each way of seeing a row walks its own index for one page; an OR of them would scan the table.
    """

    def newest(key: ColumnElement[UUID], *conditions: ColumnElement[bool]) -> Select[Any]:
        return paging.newest_first(select(key).where(*conditions, *filters), key).correlate(None)

    if caller.role == "operator":
        ways = [newest(table.c.id)]
    else:
        ways = [newest(table.c.id, table.c.owner == caller.owner)] + [
            newest(shares.c.subject_id, shares.c.audience == to, shares.c.subject_id == table.c.id)
            for to in _audiences(caller)
        ]
    return query.where(table.c.id.in_(union(*ways))).order_by(table.c.id.desc()).limit(paging.rows)
