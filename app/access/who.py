"""Who made a stored record: the person stored with it, or else the holder of its key."""

from typing import Any

from sqlalchemy import ColumnElement, Text, cast, func, select, text
from sqlalchemy.dialects.postgresql import JSONB

from app.access.tables import keys

KEY_NAME = func.coalesce(keys.c.name, "key " + func.right(cast(keys.c.id, Text), 8, type_=Text))
_HOLDER = func.jsonb_build_object(
    text("'type', 'key', 'id'"), keys.c.id, text("'name'"), KEY_NAME, type_=JSONB
)


def who_of(person: ColumnElement[Any], key_id: ColumnElement[Any]) -> ColumnElement[Any]:
    """A record's `Who` as JSON; null for the operator. A key is never renamed or deleted."""
    holder = select(_HOLDER).where(keys.c.id == key_id).correlate_except(keys)
    return func.coalesce(person, holder.scalar_subquery(), type_=JSONB)
