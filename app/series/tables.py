from sqlalchemy import Column, Double, Index, LargeBinary, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import JSON

from app.database.columns import metadata

# Arrays are packed little-endian: values as float64, dates as int64 days since 1970.
series = Table(
    "series",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("periods_per_year", Double),
    Column("dates", LargeBinary),
    Column("observed", LargeBinary, nullable=False),
    Column("reference_prices", LargeBinary),
    Column("summary", JSON, nullable=False),
    Index("series_by_owner", "owner", "id"),
)
