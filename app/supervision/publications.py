"""Series and factor runs that a supervisor has opened to everyone."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple, get_args
from uuid import UUID

from sqlalchemy import JSON, Connection, insert, select, type_coerce

from app.access.caller import Caller
from app.access.sharing import share, unshare
from app.access.withdrawals import NewWithdrawal, Withdrawal, withdraw, withdrawal_of
from app.database.columns import now, parse_id
from app.database.paging import Page, Paging
from app.errors import ConflictError, ForbiddenError, NotFoundError
from app.runs.stored_inputs import StoredInputs
from app.runs.tables import runs
from app.series.tables import series
from app.service import Service
from app.supervision.events import EventType, lock_supervision, record_event
from app.supervision.tables import publications
from core.capital.rules import Remark
from core.common import Model

Subject = Literal["series", "run"]
_SUBJECTS = get_args(Subject)
_PUBLISHED: dict[Subject, EventType] = {"series": "series.published", "run": "run.published"}
_WITHDRAWN: dict[Subject, EventType] = {"series": "series.withdrawn", "run": "run.withdrawn"}
_WITHDRAWAL = withdrawal_of("publication", publications.c.id)
_PUBLICATIONS = select(publications, _WITHDRAWAL.label("withdrawal"))


class NewPublication(Model):
    note: Remark | None = None
    """What it is, and what it is for."""


class Publication(Model):
    id: UUID
    """The series' or the run's, by which any request may now name it."""
    type: Subject
    name: str | None
    """A series' name."""
    kind: str
    """Such as `prices` or `risk_factor`."""
    factor: float | None
    """A run's factor."""
    note: str | None
    published_at: datetime
    withdrawal: Withdrawal | None = None


class PublicationQuery(Paging):
    type: Subject | None = None
    withdrawn: bool = False
    """List the withdrawn ones instead."""


class Ancestor(NamedTuple):
    id: UUID
    type: Subject
    owner: str
    kind: str
    name: str | None = None
    factor: float | None = None


def lineage(connection: Connection, ids: Iterable[UUID]) -> list[Ancestor]:
    """These runs and series, and all that they read or replay, directly or through others.

    Call it under the supervision lock, so that none of them is deleted before they are shared.
    """
    found: dict[UUID, Ancestor] = {}
    wanted = set(ids)
    factor = type_coerce(runs.c.result, JSON)["factor"].as_float().label("factor")
    of_runs = select(*runs.c["id", "owner", "kind", "inputs", "replay_of"], factor)
    of_series = select(*series.c["id", "owner", "kind", "name"])
    while wanted:
        further = set()
        for row in connection.execute(of_series.where(series.c.id.in_(wanted))):
            found[row.id] = Ancestor(row.id, "series", row.owner, row.kind, row.name)
        for row in connection.execute(of_runs.where(runs.c.id.in_(wanted))):
            found[row.id] = Ancestor(row.id, "run", row.owner, row.kind, factor=row.factor)
            further |= {UUID(each["id"]) for each in row.inputs if each["type"] in _SUBJECTS}
            further |= {row.replay_of} if row.replay_of else set()
        if wanted - found.keys():
            raise ConflictError("deleted_meanwhile")
        wanted = further - found.keys()
    return list(found.values())


def publish(
    service: Service, caller: Caller, type: Subject, id: str, new: NewPublication
) -> Publication:
    """Open a series, or a factor run with all that it read, to every key."""
    caller.require("supervisor")
    inputs, subject = StoredInputs(service, caller), parse_id(id)
    if type == "series":
        inputs.series(id, "id")
    else:
        inputs.factor_run(id, "id")
    with service.engine.begin() as connection:
        lock_supervision(connection)
        sources = lineage(connection, [subject])
        listed = _PUBLICATIONS.where(publications.c.id.in_([source.id for source in sources]))
        public = {row.id: row.withdrawal for row in connection.execute(listed)}
        if withdrawn := next(filter(public.get, public), None):
            raise ConflictError("withdrawn-publication", id=withdrawn)
        for source in (source for source in sources if source.id not in public):
            if source.owner != caller.owner:
                raise ForbiddenError("not_yours_to_publish", id=source.id, owner=source.owner)
            publication = Publication(
                id=source.id,
                type=source.type,
                name=source.name,
                kind=source.kind,
                factor=source.factor,
                note=new.note if source.id == subject else None,
                published_at=now(),
            )
            connection.execute(insert(publications), publication.model_dump(exclude={"withdrawal"}))
            share(connection, [source.id], "everyone")
            record_event(connection, caller, _PUBLISHED[source.type], source.id)
        row = connection.execute(select(publications).filter_by(id=subject)).mappings().one()
    return Publication(**row)


def withdraw_publication(
    service: Service, caller: Caller, id: str, new: NewWithdrawal
) -> Publication:
    """Close a series or run to new work. The runs that have read it still replay."""
    caller.require("supervisor")
    query = _PUBLICATIONS.where(publications.c.id == parse_id(id))
    with service.engine.begin() as connection:
        lock_supervision(connection)
        if (found := connection.execute(query).first()) is None:
            raise NotFoundError("not_found-publication", id=id)
        withdraw(connection, caller, "publication", found.id, new.reason)
        unshare(connection, found.id, "everyone")
        record_event(connection, caller, _WITHDRAWN[found.type], found.id)
        return Publication(**connection.execute(query).mappings().one())


def list_publications(
    service: Service, caller: Caller, query: PublicationQuery
) -> Page[Publication]:
    rows = _PUBLICATIONS.where(
        _WITHDRAWAL.is_not(None) if query.withdrawn else _WITHDRAWAL.is_(None)
    )
    if query.type:
        rows = rows.where(publications.c.type == query.type)
    rows = query.newest_first(rows, publications.c.id)
    with service.engine.connect() as connection:
        found = connection.execute(rows).mappings()
        return query.page([Publication(**row) for row in found], lambda each: each.id)
