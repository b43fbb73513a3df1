"""Deleting one's own series and runs, unless a filing, publication or rulebook rests on them."""

from collections.abc import Collection
from uuid import UUID

from sqlalchemy import JSON, Connection, Text, cast, delete, insert, select, text, type_coerce

from app.access import audit
from app.access.caller import OPERATOR, Caller
from app.access.sharing import visible
from app.access.tables import audit_trail, idempotency_keys, shares
from app.database.columns import among, parse_id
from app.errors import ConflictError, NotFoundError
from app.rulebooks.store import latest_revisions
from app.runs.tables import runs
from app.series.tables import series
from app.service import Service
from app.supervision.events import lock_supervision
from app.supervision.publications import Subject
from app.supervision.tables import publications
from core.common import Model

_TABLES = {"series": series, "run": runs}
_MOST_NAMED = 5


class Deleted(Model):
    """The ids of what has been deleted."""

    series: tuple[UUID, ...]
    runs: tuple[UUID, ...]


def delete_own(
    service: Service, caller: Caller, type: Subject, id: str, *, with_runs: bool = False
) -> Deleted:
    """Delete a series or a run. The runs that read or replay it must go with it."""
    table, subject = _TABLES[type], parse_id(id)
    with service.engine.begin() as connection:
        lock_supervision(connection)  # nothing is filed or published meanwhile
        found = select(table.c.owner).where(table.c.id == subject, visible(table, caller))
        if (owner := connection.scalar(found)) is None:
            raise NotFoundError(f"not_found-{type}", id=id)
        caller.require_owner(owner)
        _require_free(connection, [subject])
        resting = _resting_on(connection, subject, owner)
        _require_free(connection, resting)
        if resting and not with_runs:
            raise ConflictError("in_use-runs", count=len(resting), ids=resting[:_MOST_NAMED])
        if type == "series":
            deleted = Deleted(series=(subject,), runs=tuple(resting))
        else:
            deleted = Deleted(series=(), runs=(*resting, subject))
        _delete(connection, caller, deleted)
    return deleted


def _resting_on(connection: Connection, subject: UUID, owner: str) -> list[UUID]:
    """The runs that read or replay this, directly or through other runs.

    It has never been shared, so only its owner's runs and the operator's can.
    """
    reads = cast(runs.c.inputs, Text).regexp_match('"(series|run)"') | runs.c.replay_of.is_not(None)
    query = select(*runs.c["id", "inputs", "replay_of"]).where(reads)
    readers: dict[UUID, list[UUID]] = {}
    for run in connection.execute(query.where(runs.c.owner.in_((owner, OPERATOR.owner)))):
        read = [parse_id(each["id"]) for each in run.inputs if each["type"] in _TABLES]
        for source in filter(None, (*read, run.replay_of)):
            readers.setdefault(source, []).append(run.id)
    found, waiting = set[UUID](), [subject]
    while waiting:
        further = set(readers.get(waiting.pop(), ())) - found
        found |= further
        waiting += further
    return sorted(found)


def _require_free(connection: Connection, ids: Collection[UUID]) -> None:
    """Refuse if a publication, filing or rulebook needs one of these, or if one is unfinished."""
    # A withdrawn publication counts too: others' runs have read it, and still replay.
    if id := connection.scalar(select(publications.c.id).where(among(publications.c.id, ids))):
        raise ConflictError("in_use-publication", id=id)
    # Beside a publication, only a filing or a decision on one shares anything.
    if id := connection.scalar(select(shares.c.subject_id).where(among(shares.c.subject_id, ids))):
        raise ConflictError("in_use-filing", id=id)
    latest = latest_revisions().subquery()
    cited = select(latest.c.id, type_coerce(latest.c.document, JSON)["calibrations"])
    for rulebook, links in connection.execute(cited.where(latest.c.status != "discarded")):
        for id in {parse_id(link["run_id"]) for link in (links or {}).values()} & set(ids):
            raise ConflictError("in_use-rulebook", id=id, rulebook=rulebook)
    unfinished = select(runs.c.id).where(among(runs.c.id, ids), runs.c.finished_at.is_(None))
    if id := connection.scalar(unfinished):
        raise ConflictError("in_use-unfinished", id=id)


def _delete(connection: Connection, caller: Caller, deleted: Deleted) -> None:
    connection.execute(text("SET LOCAL tavangar.deleting = 'on'"))  # or a trigger refuses
    for type, ids in (("run", deleted.runs), ("series", deleted.series)):
        if ids:
            connection.execute(delete(_TABLES[type]).where(among(_TABLES[type].c.id, ids)))
            # A retry then makes the thing anew, instead of pointing at nothing.
            connection.execute(
                delete(idempotency_keys).where(among(idempotency_keys.c.subject_id, ids))
            )
            connection.execute(
                insert(audit_trail), [audit.entry(caller, f"{type}.deleted", id) for id in ids]
            )
