from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    ForeignKey,
    Identity,
    Index,
    Table,
    Text,
    Uuid,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.database.columns import Timestamp, metadata

insurers = Table(
    "insurers",
    metadata,
    Column("code", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("name_fa", Text),
    Column("active", Boolean, nullable=False),
    Column("created_at", Timestamp, nullable=False),
    Column("quota_bytes", BigInteger),
)

keys = Table(
    "keys",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("prefix", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("insurer", ForeignKey("insurers.code")),
    Column("name", Text),
    Column("created_at", Timestamp, nullable=False),
    Column("expires_at", Timestamp),
    Column("revoked_at", Timestamp),
    CheckConstraint("(role = 'insurer') = (insurer IS NOT NULL)", name="keys_insurer_role"),
)

# Who, beside its owner, sees a run or a series. Kept apart so that those rows never change.
shares = Table(
    "shares",
    metadata,
    Column("audience", Text, primary_key=True),
    Column("subject_id", Uuid, primary_key=True),
)

# What each Idempotency-Key created, with the hash of the request that it came with.
idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("scope", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("subject_id", Uuid, nullable=False),
    Column("upload_hash", Text),
)

# A trigger on each of the tables below refuses every change but an insert.
withdrawals = Table(
    "withdrawals",
    metadata,
    Column("type", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    Column("reason", Text, nullable=False),
    Column("withdrawn_at", Timestamp, nullable=False),
    Column("withdrawn_by", Text, nullable=False),
    Column("key_id", Uuid),
    Column("person", JSONB(none_as_null=True)),
)

audit_trail = Table(
    "audit_trail",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("at", Timestamp, nullable=False),
    Column("actor", Text, nullable=False),
    Column("key_id", Uuid),
    Column("action", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("detail", JSONB(none_as_null=True)),
    Column("person", JSONB(none_as_null=True)),
    Index("audit_trail_by_time", "at"),
    Index("audit_trail_by_actor", "actor", "id"),
    Index("audit_trail_by_action", "action", "id"),
    Index("audit_trail_by_subject", "subject", "id"),
)
