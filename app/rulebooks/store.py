"""Reading the stored rulebooks, with the shipped ones beside them."""

from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Row, Select, select
from sqlalchemy.dialects.postgresql import distinct_on

from app.access.caller import Caller
from app.access.withdrawals import Withdrawal, withdrawal_of
from app.errors import NotFoundError
from app.hashing import sha256
from app.rulebooks.editions import Edition, RulebookStatus, built_in, shipped
from app.rulebooks.tables import rulebooks
from app.service import Service
from core.capital import Rulebook
from core.common import Notice

_PUBLISHED = rulebooks.c.status == "published"
_EDITIONS = select(rulebooks, withdrawal_of("rulebook", rulebooks.c.id).label("withdrawal"))


def published(service: Service, wanted: str | None = None) -> dict[str, Edition]:
    """The published rulebooks by id, cached, in the order of publication, withdrawn ones too.

    A worker hears of no change, so a `wanted` id that is missing is looked for again.
    """
    known = service.cache.entries()
    if rulebooks not in known or (wanted and wanted not in known[rulebooks]):
        with service.engine.connect() as connection:
            query = _EDITIONS.where(_PUBLISHED).order_by(rulebooks.c.saved_at)
            # A stored one prevails, should a later release bring its own under the same id.
            known[rulebooks] = built_in() | {r.id: edition_of(r) for r in connection.execute(query)}
    editions: dict[str, Edition] = known[rulebooks]
    return editions


def shown_to(reader: Caller) -> tuple[RulebookStatus, ...]:
    return ("draft", "published") if reader.has_role("supervisor") else ("published",)


def latest_revisions() -> Select[Any]:
    """A query of each stored rulebook's published revision or, with none, its last."""
    order = (rulebooks.c.id, _PUBLISHED.desc(), rulebooks.c.revision.desc())
    return _EDITIONS.ext(distinct_on(rulebooks.c.id)).order_by(*order)


def find_edition(
    connection: Connection, rulebook_id: str, revision: int | None = None
) -> Edition | None:
    query = latest_revisions().filter_by(id=rulebook_id)
    if revision:
        query = query.filter_by(revision=revision)
    if row := connection.execute(query).first():
        return edition_of(row)
    own = (each for each in reversed(shipped()) if each.rulebook.id == rulebook_id)
    return next((each for each in own if revision in (None, each.revision)), None)


def get_edition(
    service: Service,
    reader: Caller,
    rulebook_id: str,
    revision: int | None = None,
    field: str | None = None,
) -> Edition:
    """The latest revision unless one is named."""
    with service.engine.connect() as connection:
        edition = find_edition(connection, rulebook_id, revision)
    if edition and edition.status in shown_to(reader):
        return edition
    name = f"{rulebook_id}@{revision}" if revision else rulebook_id
    raise NotFoundError("not_found-rulebook", field, id=name)


def edition_of(row: Row[Any]) -> Edition:
    rulebook, digest = _parse(row.document)
    withdrawn = getattr(row, "withdrawal", None) if row.status == "published" else None
    return Edition(
        rulebook=rulebook,
        hash=digest,
        revision=row.revision,
        status=row.status,
        saved_at=row.saved_at,
        saved_by=row.saved_by,
        warnings=tuple(Notice(**each) for each in row.warnings),
        salt=row.salt,
        withdrawal=Withdrawal(**withdrawn) if withdrawn else None,
    )


# The service's cache lasts seconds, and a document is parsed only once.
@lru_cache(maxsize=256)
def _parse(document: str) -> tuple[Rulebook, str]:
    return Rulebook.model_validate_json(document), sha256(document)
