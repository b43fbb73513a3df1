"""Dates, returns, price adjustment, resampling and portfolios."""

from core.series.data import Returns, Series
from core.series.dates import parse_date, to_jalali

__all__ = ["Returns", "Series", "parse_date", "to_jalali"]
