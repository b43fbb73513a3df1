"""A trigger on each of these tables refuses every change but an insert."""

from sqlalchemy import BigInteger, Column, Double, Identity, Table, Text, Uuid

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
