"""A series as it was given, and the log returns that every method works on."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.common.messages import Notice
from core.common.models import FloatArray, Model

DateArray = NDArray[np.datetime64]
Frequency = Literal["daily", "weekly", "monthly", "quarterly", "annual"]
SeriesKind = Literal["prices", "log_returns", "simple_returns", "levels"]
"""``levels`` are figures used as they stand, such as a bank rate; they have no returns."""
SeriesUnit = Literal["fraction", "percent"]
Aggregation = Literal["exact", "log_sum"]
"""A portfolio's return: ln(1 + Σ w (exp(r) - 1)), or Σ w r as in Mohammadi et al. (2008)."""


@dataclass(frozen=True, eq=False)
class Series:
    """Prices, returns or levels as the user gave them, oldest first.

    ``kind`` says which they are, and ``unit`` whether returns are fractions or percent. Prices may
    be in any currency. Nothing is checked until a function such as ``to_returns`` reads it.
    """

    values: FloatArray
    kind: SeriesKind = "prices"
    unit: SeriesUnit = "fraction"
    dates: DateArray | None = None
    """``datetime64[D]``, strictly increasing."""
    reference_prices: FloatArray | None = None
    """The exchange's reference price for each day; NaN where there is none."""
    periods_per_year: float | None = None
    """The observations in a year. If given, it replaces the number counted from the dates."""
    name: str | None = None


class HoldingHistory(Model):
    """The prices that a portfolio's holding has, within the dates asked for."""

    name: str
    weight: float
    first_date: date
    first_date_jalali: str
    last_date: date
    last_date_jalali: str
    missed_days: int
    """The days after its first price on which other holdings traded and it did not."""
    longest_gap: int
    """The most calendar days between one of its prices and the next."""


@dataclass(frozen=True, eq=False)
class Returns:
    """Log returns as fractions, oldest first, each dated at the end of its period.

    Every method works on these. ``to_returns`` makes them from a ``Series``, with its checks; the
    constructor checks nothing.
    """

    values: FloatArray
    dates: DateArray | None = None
    periods_per_year: float | None = None
    frequency: Frequency | None = None
    name: str | None = None
    holdings: tuple[tuple[float, "Returns"], ...] = field(default=(), repr=False)
    """For a portfolio, each weight with its holding's returns on the portfolio's own dates."""
    warnings: tuple[Notice, ...] = ()
    start_date: date | None = None
    """The date of the price that the first return starts from, where it is known."""
    histories: tuple[HoldingHistory, ...] = field(default=(), repr=False)
    """For a dated portfolio, each holding's listing date and halts."""
    aggregation: Aggregation = "exact"
    """How a portfolio's returns follow from its holdings'."""
    has_reference_prices: bool = False
    """Whether the series came with reference prices, as a share does and an index does not."""

    def __len__(self) -> int:
        return len(self.values)
