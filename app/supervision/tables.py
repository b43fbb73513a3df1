"""A trigger on each of these tables refuses every change but an insert."""

from sqlalchemy import BigInteger, Column, Double, Identity, Index, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import JSON, JSONB

from app.database.columns import Timestamp, metadata

publications = Table(
    "publications",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("type", Text, nullable=False),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("factor", Double),
    Column("note", Text),
    Column("published_at", Timestamp, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("position", BigInteger, Identity(), primary_key=True),
    Column("id", Uuid, nullable=False, unique=True),
    Column("at", Timestamp, nullable=False),
    Column("type", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("insurer", Text),
)

# Approvals and publications that a second person had to confirm. A subject's latest one counts.
proposals = Table(
    "proposals",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("type", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("terms", JSON, nullable=False),
    Column("proposed_at", Timestamp, nullable=False),
    Column("key_id", Uuid),
    Column("person", JSONB(none_as_null=True)),
    Index("proposals_by_subject", "type", "subject", "proposed_at"),
)
