from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import JSON

from app.database.columns import JsonText, Timestamp, metadata

# Triggers refuse any change to a finished run, and any deletion but that of `deletion.py`.
runs = Table(
    "runs",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("owner", Text, nullable=False),
    Column("key_id", Uuid),
    Column("created_at", Timestamp, nullable=False),
    Column("started_at", Timestamp),
    Column("finished_at", Timestamp),
    Column("input_hash", Text, nullable=False),
    Column("seed", BigInteger),
    Column("engine_version", Text, nullable=False),
    Column("rulebook", Text),
    Column("rulebook_version", Text),
    Column("replay_of", ForeignKey("runs.id")),
    Column("agrees", Boolean),
    Column("inputs", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("error", JSON(none_as_null=True)),
    Column("request", JsonText, nullable=False),
    Column("result", JsonText),
    Column("source_file", JSON(none_as_null=True)),
    Index("runs_by_owner", "owner", "id"),
    Index("runs_by_original", "replay_of", postgresql_where=text("replay_of IS NOT NULL")),
    Index("runs_by_kind", "kind", "owner", "id"),
    Index(
        "runs_by_status", "status", "owner", "id", postgresql_where=text("status <> 'succeeded'")
    ),
)

# The work that unfinished runs still need. This table is the truth; the queue only delivers it.
jobs = Table(
    "jobs",
    metadata,
    Column("run_id", ForeignKey("runs.id"), primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("owner", Text, nullable=False, index=True),
    Column("turn", Integer, nullable=False),
    Column("cost", Integer, nullable=False),
    Column("tries", Integer, nullable=False, server_default="0"),
    Column("attempt", Uuid),
    Column("progress", Double, nullable=False, server_default="0"),
    Column("output", LargeBinary),
)
