from sqlalchemy import Column, Table, Text
from sqlalchemy.dialects.postgresql import JSON

from app.database.columns import Timestamp, metadata

mappings = Table(
    "mappings",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("mapping", JSON, nullable=False),
    Column("saved_at", Timestamp, nullable=False),
)
