from sqlalchemy import Column, ForeignKey, LargeBinary, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import JSON

from app.database.columns import Timestamp, metadata

sessions = Table(
    "sessions",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("key_id", ForeignKey("keys.id")),
    Column("expires_at", Timestamp, nullable=False),
    Column("claims", JSON(none_as_null=True)),  # in place of a key, after single sign-on
)

held_files = Table(
    "held_files",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
    Column("expires_at", Timestamp, nullable=False),
)

run_labels = Table(
    "run_labels",
    metadata,
    Column("run_id", ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("owner", Text, primary_key=True),
    Column("name", Text),
    Column("source", JSON(none_as_null=True)),
)
