"""Stage 3: the period axis. Which columns date the rows, and the day that each row ends on."""

from app.series.reading.axis.dates import Dates, read_dates
from app.series.reading.axis.sources import DateSource, columns_of, date_sources, sources_for
from app.series.reading.axis.unread import Unread, read_axis

__all__ = [
    "DateSource",
    "Dates",
    "Unread",
    "columns_of",
    "date_sources",
    "read_axis",
    "read_dates",
    "sources_for",
]
