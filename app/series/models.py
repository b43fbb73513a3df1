"""A stored series, as replied."""

from datetime import date, datetime
from uuid import UUID

from app.series.reading import Reading
from core.common import Model, Notice
from core.series.data import Frequency, SeriesKind, SeriesUnit


class SeriesSummary(Model):
    id: UUID
    name: str | None
    kind: SeriesKind
    unit: SeriesUnit
    observations: int
    first_date: date | None
    first_date_jalali: str | None
    last_date: date | None
    last_date_jalali: str | None
    frequency: Frequency | None
    """From the median gap between dates."""
    periods_per_year: float | None
    """Counted from the dates, unless the series gave it."""
    filename: str | None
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
