"""Refusals of series that no method can work on, and warnings of likely slips in kind or unit."""

import numpy as np

from core.common.errors import InputError
from core.common.messages import Notice, notice
from core.common.models import FloatArray
from core.series.data import Returns, Series
from core.series.dates import IntArray
from core.series.frequency import day_gaps

# Large enough for losses in money sent as returns, small enough that their powers stay finite.
LARGEST_RETURN = 1e15
LARGEST_LEVEL = 1e100
_ROUNDING = 1e-12
_NEGLIGIBLE_SPREAD = 1e-3
_WITHIN_A_STEP = 1.5
_MANY_ZEROS_SHARE = 0.1
_MANY_ZEROS_RUN = 20
# Yearly volatilities beyond which the unit is more likely wrong than the market unusual.
_PLAUSIBLE_VOLATILITY = (0.008, 3.0)
_UNDATED_PERIODS = 144


def check_series(series: Series, newest_first: bool = False) -> None:
    """Refuse a series that contradicts itself or its kind.

    Rows are named by position, from the end if the user gave them ``newest_first``.
    """
    values = series.values

    def at(column: str, row: int) -> str:
        return f"{column}.{len(values) - 1 - row if newest_first else row}"

    if not len(values):
        raise InputError("series_too_short", "values", n=0, minimum=2)
    for field, column in (("dates", series.dates), ("reference_prices", series.reference_prices)):
        if column is not None and len(column) != len(values):
            raise InputError("series_lengths_differ", field, n=len(column), values=len(values))
    if series.dates is not None and len(rows := np.flatnonzero(day_gaps(series.dates) <= 0)):
        raise InputError("dates_out_of_order", at("dates", rows[0] + (not newest_first)))
    largest = LARGEST_LEVEL if series.kind in ("prices", "levels") else LARGEST_RETURN
    if len(rows := np.flatnonzero(~(np.abs(values) <= largest))):
        raise InputError("series_value_too_large", at("values", rows[0]), largest=largest)
    if series.kind == "prices" and len(rows := np.flatnonzero(values <= 0)):
        if (values < 0).mean() >= 0.1:
            raise InputError("returns_as_prices", "kind", n=len(rows), total=len(values))
        raise InputError("price_not_above_zero", at("values", rows[0]), given=values[rows[0]])
    if series.kind == "simple_returns" and len(rows := np.flatnonzero(as_fractions(series) <= -1)):
        raise InputError("impossible_return", at("values", rows[0]), given=values[rows[0]])
    if (
        series.kind.endswith("returns")
        and _like_prices(values)
        and as_fractions(series).min() > 0.5
    ):
        raise InputError("prices_as_returns", "kind", typical=float(np.median(values)))


def as_fractions(series: Series) -> FloatArray:
    return series.values / 100 if series.unit == "percent" else series.values


def _smoothness(values: FloatArray) -> float:
    """Return a measure that is about 1 for a random walk, 0 for noise and NaN for a constant."""
    variance = float(values.var())
    return 1 - float(np.mean(np.diff(values) ** 2)) / (2 * variance) if variance else np.nan


def _like_prices(values: FloatArray) -> bool:
    return len(values) >= 10 and bool(values.min() > 0) and _smoothness(values) > 0.8


def likely_slip(series: Series, returns: Returns) -> Notice | None:
    """A warning that the series' kind or unit is probably not what its figures are."""
    values = series.values
    if series.kind == "prices":
        if len(values) >= 30 and _smoothness(np.log(values)) < 0.3:
            return notice("returns_as_prices-unrelated", "kind")
        return notice("returns_as_prices-percent", "kind") if series.unit == "percent" else None
    if len(values) >= 30 and _like_prices(values) and _smoothness(values) > 0.95:
        return notice("prices_as_returns-likely", "kind")
    size = float(np.sqrt(np.mean(as_fractions(series) ** 2)))
    yearly = size * np.sqrt(max(returns.periods_per_year or _UNDATED_PERIODS, 12))
    if yearly > _PLAUSIBLE_VOLATILITY[1]:
        if series.unit == "percent" or size > 20 or values.min() > 0 or values.max() < 0:
            return notice("implausible_returns", "values", size=size)
        return notice("percent_as_fractions", "unit", size=size)
    if series.unit == "percent" and 0 < yearly < _PLAUSIBLE_VOLATILITY[0]:
        return notice("fractions_as_percent", "unit", size=size)
    return None


def zero_runs(values: FloatArray) -> tuple[IntArray, IntArray]:
    """Where each run of zeros starts, and its length."""
    edges = np.flatnonzero(np.diff(values == 0, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def zero_share_and_run(values: FloatArray) -> tuple[float, int]:
    """The share of zeros, and their longest run."""
    lengths = zero_runs(values)[1]
    return float(lengths.sum() / len(values)), int(lengths.max(initial=0))


def zeros_warning(values: FloatArray, field: str | None = None) -> tuple[Notice, ...]:
    share, longest = zero_share_and_run(values)
    if share < _MANY_ZEROS_SHARE and longest < _MANY_ZEROS_RUN:
        return ()
    return (notice("many_zeros", field, share=share, longest=longest),)


def is_constant(values: FloatArray) -> bool:
    return bool(np.ptp(values) <= _ROUNDING * max(1.0, abs(float(values[0]))))


def is_steady(returns: FloatArray) -> bool:
    """Return whether the price grows at one rate, so that its returns differ only by rounding.

    An error of rounding is undone by the next price, so the path keeps within one step's spread of
    a straight line. Real moves add up, and take it further.
    """
    mean, spread = float(returns.mean()), float(returns.std())
    if spread < _NEGLIGIBLE_SPREAD * abs(mean):
        return True
    path = np.append(0, np.cumsum(returns - mean))
    return bool(spread < abs(mean) and np.ptp(path) <= _WITHIN_A_STEP * np.ptp(returns))


def require_variation(
    returns: Returns | FloatArray, minimum: int, advised: int = 0, field: str | None = "series"
) -> tuple[Notice, ...]:
    """Refuse a constant or too short series; warn of one shorter than advised, or full of zeros."""
    values = returns.values if isinstance(returns, Returns) else returns
    minimum = max(minimum, 2)
    if len(values) < minimum:
        raise InputError("series_too_short", field, n=len(values), minimum=minimum)
    if is_constant(values):
        raise InputError("series_constant", field, n=len(values))
    short = notice("short_series", field, n=len(values), advised=advised)
    return ((short,) if len(values) < advised else ()) + zeros_warning(values, field)
