"""The rule that a second person confirms an approval or a rulebook's publication.

The first call is stored as a proposal. The act takes effect when someone else asks for the same.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Uuid, exists, insert, literal, select
from sqlalchemy.dialects.postgresql import JSONB

from app.access import audit
from app.access.caller import Caller, Who
from app.access.tables import keys
from app.access.who import who_of
from app.database.columns import new_id, now
from app.errors import ConflictError
from app.service import Service
from app.supervision.tables import proposals
from core.common import Model
from core.common.labels import label_key

Confirmable = Literal["filing", "rulebook"]
_ACTIONS = {"filing": "filing.approval_proposed", "rulebook": "rulebook.publication_proposed"}


class Unconfirmed(Model):
    """An approval or a publication that waits for a second person."""

    who: Who
    proposed_at: datetime
    terms: dict[str, Any]
    """The body that another supervisor sends to the same route, to confirm it."""


class Agreement(NamedTuple):
    """Whether an act may take effect now, and who proposed it if that was someone else."""

    reached: bool
    proposer: Who | None = None


def unconfirmed(connection: Connection, type: Confirmable, subject: object) -> Unconfirmed | None:
    """The subject's latest proposal. One that was made with a key lapses when that is revoked."""
    who = who_of(proposals.c.person, proposals.c.key_id).label("who")
    revoked = exists().where(keys.c.id == proposals.c.key_id, keys.c.revoked_at.is_not(None))
    query = select(*proposals.c["proposed_at", "terms"], who, revoked.label("revoked"))
    query = query.where(proposals.c.type == type, proposals.c.subject == str(subject))
    row = connection.execute(query.order_by(proposals.c.proposed_at.desc()).limit(1)).first()
    if row is None or row.revoked:
        return None
    return Unconfirmed(who=row.who, proposed_at=row.proposed_at, terms=row.terms)


def proposed_subjects(connection: Connection, type: Confirmable) -> set[str]:
    """The ids of all that has ever had a proposal."""
    return set(connection.scalars(select(proposals.c.subject).filter_by(type=type)))


def may_confirm(service: Service, caller: Caller, waiting: Unconfirmed | None) -> bool:
    """Whether there is a proposal, and the caller is not the one who made it."""
    if not waiting or not takes_two(service, caller):
        return bool(waiting)
    with service.engine.connect() as connection:
        return not _is_same(waiting.who, _who_is(connection, caller))


def seek_agreement(
    service: Service,
    connection: Connection,
    caller: Caller,
    type: Confirmable,
    subject: object,
    terms: Model,
    essence: Callable[[Any], object] = lambda terms: terms,
) -> Agreement:
    """Confirm the waiting proposal if it has these terms, and otherwise propose them in its place.

    Call it under the supervision lock. Two people need agree only on the terms' `essence`.
    """
    if not takes_two(service, caller):
        return Agreement(True)
    waiting = unconfirmed(connection, type, subject)
    if waiting and essence(terms.model_validate(waiting.terms)) == essence(terms):
        if _is_same(waiting.who, _who_is(connection, caller)):
            raise ConflictError("second_person_needed", name=waiting.who.name)
        return Agreement(True, waiting.who)
    proposing = insert(proposals).values(
        id=new_id(),
        type=type,
        subject=str(subject),
        terms=terms.model_dump(mode="json"),
        proposed_at=now(),
        key_id=caller.key_id,
        person=caller.person,
    )
    connection.execute(proposing)
    audit.record(connection, caller, _ACTIONS[type], subject)
    return Agreement(False)


def takes_two(service: Service, caller: Caller) -> bool:
    """Whether a second person must confirm what this caller approves or publishes."""
    return service.settings.second_person and caller.role != "operator"


def _who_is(connection: Connection, caller: Caller) -> Who:
    holder = who_of(literal(None, JSONB(none_as_null=True)), literal(caller.key_id, Uuid))
    return caller.person or Who(**connection.execute(select(holder)).scalar_one())


def _is_same(one: Who, other: Who) -> bool:
    """A key stands for whoever it is named after, so nobody confirms with a second key."""
    if one.type == other.type == "person":
        return one.id == other.id
    return label_key(one.name) == label_key(other.name)
