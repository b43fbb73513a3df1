"""A trigger on each of these tables refuses every change but an insert."""

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Table,
    Text,
    Uuid,
    text,
)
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
    Index("rulebooks_published", "id", unique=True, postgresql_where=text("status = 'published'")),
)

# The headline figures are copied from the check, so that the portal never reads a run.
filings = Table(
    "filings",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("insurer", ForeignKey("insurers.code"), nullable=False),
    Column("period", Text, nullable=False),
    Column("reporting_date", Date, nullable=False),
    Column("version", Integer, nullable=False),
    Column("supersedes", Uuid, ForeignKey("filings.id"), unique=True),
    Column("note", Text),
    Column("filed_at", Timestamp, nullable=False),
    Column("filed_by", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("hash", Text, nullable=False),
    Column("first_filed_date", Date, nullable=False),
    Column("due_date", Date),
    Column("review_due_date", Date),
    Column("solvency_run", ForeignKey("runs.id"), nullable=False),
    Column("check_run", ForeignKey("runs.id"), nullable=False),
    Column("rulebook", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("figures", JSON, nullable=False),
    Column("findings", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Index("filings_by_insurer", "insurer", "reporting_date", "period", "version", unique=True),
    # Led by the date, it would tempt the planner to walk everyone's filings for one insurer's last.
    Index("filings_by_period", "period", "reporting_date", "insurer", "version"),
    Index(
        "filings_by_idempotency_key",
        "filed_by",
        "idempotency_key",
        unique=True,
        postgresql_where=text("idempotency_key IS NOT NULL"),
    ),
)

decisions = Table(
    "decisions",
    metadata,
    Column("filing", ForeignKey("filings.id"), primary_key=True),
    Column("outcome", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("decided_at", Timestamp, nullable=False),
    Column("decided_by", Text, nullable=False),
    Column("key_id", Uuid),
)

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
