"""A trigger on each of these tables refuses every change but an insert."""

from sqlalchemy import Boolean, Column, Date, ForeignKey, Index, Integer, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import JSON, JSONB

from app.database.columns import Timestamp, metadata

CHAIN = ("insurer", "reporting_date", "period", "parallel_rulebook")
"""What the versions of one filing share."""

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
    Column("tied_out", Boolean),  # null for a filing of release 1.0.0
    Column("parallel_rulebook", Text, nullable=False, server_default=""),  # empty if there is none
    Column("corrects", Uuid, ForeignKey("filings.id")),
    Column("person", JSONB(none_as_null=True)),
    Index("filings_by_insurer", *CHAIN, "version", unique=True),
    # Led by the date, it would tempt the planner to walk everyone's filings for one insurer's last.
    Index("filings_by_period", "period", "reporting_date", "insurer", "version"),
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
    Column("adjustments", JSON, nullable=False, server_default="[]"),
    Column("adjusted_run", ForeignKey("runs.id")),
    Column("figures", JSON(none_as_null=True)),
    Column("person", JSONB(none_as_null=True)),
    Column("proposed_by", JSON(none_as_null=True)),
)
