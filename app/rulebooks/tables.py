"""A trigger on this table refuses every change but an insert."""

from sqlalchemy import Column, Index, Integer, Table, Text, Uuid, text
from sqlalchemy.dialects.postgresql import JSON

from app.database.columns import JsonText, Timestamp, metadata

# Revising, publishing and discarding each add a revision, so a study of a draft can be replayed.
rulebooks = Table(
    "rulebooks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("status", Text, nullable=False),
    Column("saved_at", Timestamp, nullable=False),
    Column("saved_by", Text, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("document", JsonText, nullable=False),
    Column("salt", Uuid, nullable=False, server_default=text("gen_random_uuid()")),
    Index("rulebooks_published", "id", unique=True, postgresql_where=text("status = 'published'")),
)
