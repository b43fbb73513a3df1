"""Each owner's saved mapping, which every upload of theirs then uses."""

from collections.abc import Container
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from app.access import audit
from app.access.caller import Caller
from app.balance_sheets.mapping import CaptionMapping, require_usable
from app.balance_sheets.tables import mappings
from app.balance_sheets.vocabulary import Vocabulary
from app.database.columns import now
from app.service import Service
from core.capital import Rulebook


class SavedMapping(CaptionMapping):
    saved_at: datetime | None = None
    """Null if none has been saved."""


def get_mapping(service: Service, caller: Caller) -> SavedMapping:
    query = select(*mappings.c["mapping", "saved_at"]).filter_by(owner=caller.owner)
    with service.engine.connect() as connection:
        row = connection.execute(query).mappings().first()
    return SavedMapping(**row) if row else SavedMapping(mapping={})


def save_mapping(
    service: Service,
    caller: Caller,
    new: CaptionMapping,
    rulebook: Rulebook,
    only: Container[str] | None = None,
) -> SavedMapping:
    """Given `only`, the other captions are not checked: they may be for another rulebook."""
    checked = {caption: to for caption, to in new.mapping.items() if not only or caption in only}
    require_usable(checked, Vocabulary(rulebook))
    row = new.model_dump(mode="json") | {"saved_at": now()}
    statement = insert(mappings).values(owner=caller.owner, **row)
    with service.engine.begin() as connection:
        connection.execute(statement.on_conflict_do_update(index_elements=["owner"], set_=row))
        audit.record(connection, caller, "mapping.saved", caller.owner, captions=len(new.mapping))
    return SavedMapping(**row)
