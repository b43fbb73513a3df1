"""A stored series, as replied."""

from datetime import date, datetime
from uuid import UUID

from app.access.insurers import PlainName
from app.series.reading import Reading
from core.common import Notice
from core.series.data import SeriesKind, SeriesUnit
from core.series.frequency import Extent


class SeriesSummary(Extent):
    id: UUID
    name: PlainName | None
    kind: SeriesKind
    unit: SeriesUnit
    filename: PlainName | None
    reading: Reading | None
    """How the file was read; null for a series sent as JSON."""
    warnings: tuple[Notice, ...]
    hash: str
    """SHA-256 of the observations, which enters the `input_hash` of runs on them."""
    owner: str
    created_at: datetime


class SeriesDetail(SeriesSummary):
    dates: tuple[date, ...] | None
    """Oldest first."""
    values: tuple[float, ...]
    """As in the file: not adjusted, and in the series' own unit."""
    reference_prices: tuple[float | None, ...] | None
