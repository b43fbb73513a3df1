"""One series out of a user's file, with an account of how it was read."""

from app.series.reading.models import Reading, ReadOptions, SeriesFile, SkippedRows
from app.series.reading.reader import read_series, series_in

__all__ = ["ReadOptions", "Reading", "SeriesFile", "SkippedRows", "read_series", "series_in"]
