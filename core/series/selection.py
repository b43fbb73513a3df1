"""From a series as given to the part of it, and the returns, that a calculation works on."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from core.common.errors import InputError
from core.common.messages import Notice
from core.common.models import FloatArray, Model, Result
from core.series import quality
from core.series.checks import as_fractions, check_series, likely_slip, zeros_warning
from core.series.data import Returns, Series
from core.series.dates import Date, day_at
from core.series.frequency import Extent, extent, frequency_and_periods
from core.series.resampling import Resampling, resample_levels, resample_returns
from core.series.spacing import require_one_frequency, spacing_warnings
from core.series.weekend import WeekendAdjustment, adjust_weekends


class Selection(Model):
    """Which part of a series to use, and how to adjust and resample it.

    A `start` after the `end` is refused, and so is `weekend` together with `resample`.
    """

    start: Date | None = None
    """The first day, inclusive. Prices are cut before returns are taken."""
    end: Date | None = None
    """The last day, inclusive."""
    adjust: bool = True
    """Measure each return from the day's reference price, where the series has one."""
    resample: Resampling | None = None
    weekend: WeekendAdjustment | None = None
    """For daily data: `drop` the week's first return, `spread` it over the weekend and that day,
    or `fill` each weekend day with the sum of the two neighbouring returns, less their means."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise InputError("start_after_end", "start", start=self.start, end=self.end)
        if self.resample and self.weekend:
            raise InputError("daily_data_needed-resampled", "weekend")
        return self


WHOLE = Selection()


class SeriesProfile(Extent, Result):
    """The size, span and frequency of a series, with warnings of what looks wrong in it."""


def _cut(series: Series, selection: Selection) -> Series:
    check_series(series)
    start, end = selection.start, selection.end
    if start is None and end is None:
        return series
    field = "start" if start else "end"
    if series.dates is None:
        raise InputError("dates_needed", field)
    rows = slice(
        start and np.searchsorted(series.dates, np.datetime64(start, "D")),
        end and np.searchsorted(series.dates, np.datetime64(end, "D"), "right"),
    )
    if not len(series.values[rows]):
        first, last = day_at(series.dates, 0), day_at(series.dates, -1)
        raise InputError("empty_selection", field, first=first, last=last)
    references = series.reference_prices
    return replace(
        series,
        values=series.values[rows],
        dates=series.dates[rows],
        reference_prices=None if references is None else references[rows],
    )


def _corrections(series: Series, adjust: bool) -> FloatArray | None:
    """Return ln(previous close / reference price) for each return, or None if not adjusting.

    It is the fall in price that a capital increase or a dividend caused.
    """
    if not adjust or series.reference_prices is None or series.kind != "prices":
        return None
    previous, references = series.values[:-1], series.reference_prices[1:]
    known = np.isfinite(references) & (references > 0)
    corrections: FloatArray = np.log(previous) - np.log(np.where(known, references, previous))
    return corrections


def _log_returns(series: Series, adjust: bool) -> Returns:
    frequency, periods_per_year = frequency_and_periods(series.dates, series.periods_per_year)
    dates, start_date = series.dates, None
    corrections = _corrections(series, adjust)
    if series.kind == "prices":
        if len(series.values) < 2:
            raise InputError("series_too_short", n=0, minimum=1)
        values = np.diff(np.log(series.values)) + (0 if corrections is None else corrections)
        if dates is not None:
            dates, start_date = dates[1:], day_at(dates, 0)
    else:
        values = (
            as_fractions(series) if series.kind == "log_returns" else np.log1p(as_fractions(series))
        )
    references = series.reference_prices
    returns = Returns(
        values,
        dates,
        periods_per_year,
        frequency,
        series.name,
        start_date=start_date,
        has_reference_prices=references is not None and bool((references > 0).any()),
    )

    # Where the kind or the unit is wrong, every move looks like a jump.
    slip = likely_slip(series, returns)
    warnings = [slip] if slip else [*quality.jump_warnings(returns, corrections is not None)]
    if corrections is not None:
        warnings += quality.adjustment_warnings(returns, corrections)
    if series.dates is not None:
        warnings += quality.date_warnings(series.dates, series.periods_per_year)
    return replace(returns, warnings=(*warnings, *quality.stale_warnings(returns)))


def reshape(returns: Returns, selection: Selection) -> Returns:
    """Apply the selection's resampling or weekend adjustment."""
    if selection.resample:
        return resample_returns(returns, selection.resample)
    return adjust_weekends(returns, selection.weekend) if selection.weekend else returns


def selected_returns(series: Series, selection: Selection) -> Returns:
    """Return what ``to_returns`` does, even of mixed frequency: for a caller that resamples."""
    if series.kind == "levels":
        raise InputError("levels_have_no_returns", "kind")
    return reshape(_log_returns(_cut(series, selection), selection.adjust), selection)


def to_returns(series: Series, selection: Selection = WHOLE) -> Returns:
    """Return the selected log returns, as fractions, with warnings of whatever looks wrong.

    Raises ``InputError`` for a series of levels; for one that is too short or contradicts its kind,
    as with a price of zero or dates out of order; for a selection that is empty or needs dates or a
    frequency that the series lacks; and for one whose frequency changes, as from weekly to daily.
    """
    returns = selected_returns(series, selection)
    require_one_frequency(returns.dates)
    return returns


def as_series(returns: Returns) -> Series:
    return Series(
        returns.values,
        "log_returns",
        dates=returns.dates,
        periods_per_year=returns.periods_per_year,
        name=returns.name,
    )


def select(series: Series, selection: Selection = WHOLE) -> Series:
    """Return the series cut and resampled, in its own kind and unit.

    Adjusted prices end at the last price as given. Resampled returns, and any series adjusted for
    weekends, come back as log returns in fractions.

    Raises ``InputError`` as ``to_returns`` does, but takes levels, and mixed frequencies.
    """
    if selection.weekend or (selection.resample and series.kind.endswith("returns")):
        return as_series(selected_returns(series, selection))
    series = _cut(series, selection)
    if (corrections := _corrections(series, selection.adjust)) is not None:
        still_to_come = np.append(np.cumsum(corrections[::-1])[::-1], 0)
        with np.errstate(over="ignore"):
            prices = series.values * np.exp(-still_to_come)
        series = replace(series, values=prices, reference_prices=None)
        check_series(series)
    series = replace(series, reference_prices=None)
    return resample_levels(series, selection.resample) if selection.resample else series


def describe(series: Series) -> SeriesProfile:
    """Return the size, span and frequency, with the warnings that a calculation would give.

    Raises ``InputError`` for a series that is empty, or contradicts itself or its kind.
    """
    check_series(series)
    warnings: list[Notice] = []
    if series.kind != "levels" and len(series.values) > 1:
        returns = _log_returns(series, adjust=True)
        warnings += returns.warnings + zeros_warning(returns.values)
        warnings += spacing_warnings(returns.dates)
    elif series.dates is not None:
        warnings += quality.date_warnings(series.dates, series.periods_per_year)
    return SeriesProfile(**dict(extent(series)), warnings=tuple(warnings))
