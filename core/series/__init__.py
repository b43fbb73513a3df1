"""Dates, returns, price adjustment, resampling and portfolios."""

from core.series.allocation import Contribution, contributions
from core.series.data import Returns, Series
from core.series.dates import parse_date, to_jalali
from core.series.portfolio import beta, portfolio_returns
from core.series.resampling import Resampling, resample_returns
from core.series.selection import Selection, SeriesProfile, describe, select, to_returns
from core.series.weekend import adjust_weekends

__all__ = [
    "Contribution",
    "Resampling",
    "Returns",
    "Selection",
    "Series",
    "SeriesProfile",
    "adjust_weekends",
    "beta",
    "contributions",
    "describe",
    "parse_date",
    "portfolio_returns",
    "resample_returns",
    "select",
    "to_jalali",
    "to_returns",
]
