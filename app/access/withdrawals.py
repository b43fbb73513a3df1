"""The record that a filing, publication or rulebook was withdrawn. The thing itself stays."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Text, cast, func, select, text
from sqlalchemy.dialects.postgresql import insert

from app.access.caller import Caller, Who
from app.access.tables import withdrawals
from app.access.who import who_of
from app.database.columns import now
from app.errors import ConflictError
from core.capital.rules import Remark
from core.common import Model

Withdrawable = Literal["filing", "publication", "rulebook"]


class NewWithdrawal(Model):
    reason: Remark
    """Whoever could see what is withdrawn sees this too."""


class Withdrawal(Model):
    reason: str
    withdrawn_at: datetime
    withdrawn_by: str
    key_id: UUID | None
    who: Who | None = None


def withdrawal_of(
    type: Withdrawable, subject: ColumnElement[Any], by: datetime | None = None
) -> ColumnElement[Any]:
    """The subject's `Withdrawal` as JSON; null if there is none, or was none `by` then."""
    parts = {**withdrawals.c, "who": who_of(withdrawals.c.person, withdrawals.c.key_id)}
    pairs = (p for name in Withdrawal.model_fields for p in (text(f"'{name}'"), parts[name]))
    found = select(func.json_build_object(*pairs)).where(
        withdrawals.c.type == type, withdrawals.c.subject == cast(subject, Text)
    )
    if by:
        found = found.where(withdrawals.c.withdrawn_at <= by)
    return found.correlate_except(withdrawals).scalar_subquery()


def withdraw(
    connection: Connection, caller: Caller, type: Withdrawable, subject: object, reason: str
) -> None:
    adding = insert(withdrawals).values(
        type=type,
        subject=str(subject),
        reason=reason,
        withdrawn_at=now(),
        withdrawn_by=caller.owner,
        key_id=caller.key_id,
        person=caller.person,
    )
    if not connection.scalar(adding.on_conflict_do_nothing().returning(withdrawals.c.subject)):
        raise ConflictError("withdrawn", id=str(subject))
