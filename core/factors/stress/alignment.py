"""A market series and macro series, brought onto the same months or quarters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

import numpy as np

from core.common.errors import InputError, under
from core.common.messages import Notice, Text, notice, persian_digits, text
from core.common.models import FloatArray, Model
from core.factors.stress.specification import MacroPeriod, MacroVariable, Transform, macro_name
from core.series import Series
from core.series.calendars import calendar_of, last_days, to_other_calendar
from core.series.checks import LARGEST_RETURN, as_fractions, check_series
from core.series.data import DateArray, Frequency
from core.series.date_parts import Calendar
from core.series.dates import period_numbers
from core.series.frequency import frequency_and_periods

Reason = Literal["no_previous", "incomplete", "unmatched", "gap"]
_PER_YEAR: dict[MacroPeriod, int] = {"month": 12, "quarter": 4}
_MAX_PERIODS = 2_400
# Daily or weekly data that stops longer than this before a month's end has not covered it.
_CLOSING_DAYS = np.timedelta64(7, "D")
# Consumer prices do not swing this much in a period without a trend to match.
_RATE_LIKE_SPREAD, _RATE_LIKE_TREND = 0.03, 0.25


class LostRows(Model):
    """Consecutive periods that a series has and the aligned sample lacks."""

    field: str
    """The series' place in the request."""
    first_period: str
    last_period: str
    count: int
    reason: Reason
    """`no_previous`: no earlier value to take a change from. `incomplete`: the data covers part of
    the period. `unmatched`: another series lacks it. `gap`: a hole cuts it off from the sample."""


@dataclass(frozen=True, eq=False)
class Panel:
    """Aligned series, with a row for each of an unbroken run of periods.

    Column 0 is the market's log return; the macro variables follow.
    """

    values: FloatArray
    transforms: tuple[Transform, ...]
    """How each macro variable was transformed."""
    period: MacroPeriod
    first: int
    """The number of the first period, counted from year 0 of its calendar; a row where undated."""
    dated: bool
    lost: tuple[LostRows, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def per_year(self) -> int:
        return _PER_YEAR[self.period]

    @property
    def dates(self) -> DateArray | None:
        """The last day of each period."""
        if not self.dated:
            return None
        following = (self.first + 1 + np.arange(len(self))) * (12 // self.per_year)
        return last_days(following - 1)

    def label(self, row: int) -> str:
        """Return a row's period as 1402-03 or 1402-Q1; for undated series, the row's number."""
        if not self.dated:
            return str(self.first + row)
        year, part = divmod(self.first + row, self.per_year)
        return f"{year}-{part + 1:02}" if self.period == "month" else f"{year}-Q{part + 1}"

    def before(self, row: int) -> "Panel":
        return replace(self, values=self.values[:row])


@dataclass(frozen=True)
class _PeriodValues:
    values: dict[int, float]
    unusable: dict[int, Reason]


def _transform(variable: MacroVariable, series: Series) -> Transform:
    if series.kind.endswith("returns"):
        return "log_change"
    as_it_stands = series.kind == "levels" or variable.part == "bank_rate"
    return variable.transform or ("level" if as_it_stands else "log_change")


def _frequency(series: Series, dated: bool, market: Series) -> Frequency:
    if dated != (series.dates is not None):
        raise InputError("macro_dates_needed", "dates")
    per_year = None if dated else series.periods_per_year or market.periods_per_year
    if not dated and (per_year != market.periods_per_year or per_year not in _PER_YEAR.values()):
        raise InputError("macro_dates_needed", "periods_per_year")
    frequency = frequency_and_periods(series.dates, per_year)[0]
    if frequency is None:
        raise InputError("series_too_short", n=len(series.values), minimum=2)
    return frequency


def _on_one_calendar(
    inputs: dict[str, Series], frequencies: dict[str, Frequency], names: Sequence[Text]
) -> tuple[Calendar, dict[str, Series], list[Notice]]:
    """Return the model's calendar, the series with their dates in it, and what to say of that.

    Daily and weekly series can be cut at any month's end, so the coarser ones decide.
    """
    coarse = [field for field in inputs if frequencies[field] not in ("daily", "weekly")]
    gregorian = [field for field in coarse if calendar_of(inputs[field].dates) == "gregorian"]
    calendar: Calendar = "gregorian" if gregorian and gregorian == coarse else "jalali"
    warnings = [notice("macro_calendar", "macro")] if calendar == "gregorian" else []
    moved = dict(inputs)
    for (field, series), name in zip(inputs.items(), names, strict=True):
        if field not in gregorian or series.dates is None:
            continue
        if calendar == "jalali":
            moved[field] = replace(series, dates=to_other_calendar(series.dates, "gregorian"))
            warnings.append(notice("macro_calendar-mixed", field, name=name))
        if (period_numbers(series.dates[:-1], "month", "gregorian") % 3 == 1).all():
            warnings.append(notice("macro_calendar-quarters", field, name=name))
    return calendar, moved, warnings


def _covered(
    dates: DateArray, frequency: Frequency, period: MacroPeriod, calendar: Calendar, summed: bool
) -> set[int]:
    """The periods whose end the data reaches; for a sum, the whole of which it covers."""
    numbers = period_numbers(dates, period, calendar)
    covered = set(numbers.tolist())
    if frequency == "monthly" and period == "quarter":
        months = set(period_numbers(dates, "month", calendar).tolist())
        needed = (0, 1, 2) if summed else (2,)
        return {q for q in covered if all(3 * q + month in months for month in needed)}
    if frequency in ("daily", "weekly"):
        if period_numbers(dates[-1:] + _CLOSING_DAYS, period, calendar)[0] == numbers[-1]:
            covered.discard(numbers[-1])
        if summed:
            covered.discard(numbers[0])
    return covered


def _on_model_scale(series: Series, transform: Transform) -> FloatArray:
    """Return log returns, the logs whose changes are wanted, or levels as fractions."""
    is_index = series.kind == "prices" and transform != "level"
    values = series.values if is_index else as_fractions(series)
    if series.kind.endswith("returns"):
        return np.log1p(values) if series.kind == "simple_returns" else values
    if transform == "level":
        if len(rows := np.flatnonzero(np.abs(values) > LARGEST_RETURN)):
            raise InputError("series_value_too_large", f"values.{rows[0]}", largest=LARGEST_RETURN)
        return values
    if len(rows := np.flatnonzero(values <= 0)):
        raise InputError("macro_not_positive", f"values.{rows[0]}", given=values[rows[0]])
    return np.log(values)


def _column(
    series: Series,
    transform: Transform,
    frequency: Frequency,
    period: MacroPeriod,
    calendar: Calendar,
) -> _PeriodValues:
    """Return one series' figure for each period: its sum, its change or its closing level."""
    summed, values = series.kind.endswith("returns"), _on_model_scale(series, transform)
    if series.dates is None:
        numbers = np.arange(-len(values), 0)
        covered = set(numbers.tolist())
    else:
        numbers = period_numbers(series.dates, period, calendar)
        covered = _covered(series.dates, frequency, period, calendar, summed)
    firsts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
    closing = np.add.reduceat(values, firsts) if summed else values[np.append(firsts[1:], 0) - 1]
    every = dict(zip(numbers[firsts].tolist(), closing.tolist(), strict=True))
    usable = {number: value for number, value in every.items() if number in covered}
    if transform == "log_change" and not summed:
        usable = {n: value - usable[n - 1] for n, value in usable.items() if n - 1 in usable}
    lost = every.keys() - usable.keys()
    return _PeriodValues(usable, {n: "no_previous" if n in covered else "incomplete" for n in lost})


def _runs(numbers: Sequence[int]) -> list[list[int]]:
    """Sorted numbers, split wherever they skip."""
    grouped = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    return [[number for _, number in run] for _, run in grouped]


def _lost(
    field: str, column: _PeriodValues, shared: set[int], kept: list[int], panel: Panel
) -> Iterator[LostRows]:
    left_out = column.values.keys() - set(kept)
    reasons = column.unusable | {n: "gap" if n in shared else "unmatched" for n in left_out}
    for run in _runs(sorted(reasons)):
        for reason, group in groupby(run, reasons.__getitem__):
            rows = [number - kept[0] for number in group]
            yield LostRows(
                field=field,
                first_period=panel.label(rows[0]),
                last_period=panel.label(rows[-1]),
                count=len(rows),
                reason=reason,
            )


def align(
    market: Series,
    macro: Sequence[Series],
    variables: Sequence[MacroVariable],
    period: MacroPeriod | None = None,
) -> Panel:
    """The longest unbroken run of periods that every series covers.

    Undated series are taken to end together.
    """
    if market.kind == "levels":
        raise InputError("levels_have_no_returns", "series.kind")
    dated = market.dates is not None
    inputs = {"series": market} | {f"macro.{i}.series": series for i, series in enumerate(macro)}
    transforms = tuple(map(_transform, variables, macro))
    frequencies, columns = {}, {}
    for field, series in inputs.items():
        with under(field):
            check_series(series)
            frequencies[field] = _frequency(series, dated, market)
    if period is None or not dated:
        period = "quarter" if "quarterly" in frequencies.values() else "month"
    names = [text("macro_name-market"), *(macro_name(variable.name) for variable in variables)]
    calendar, inputs, of_calendars = _on_one_calendar(inputs, frequencies, names)
    each: tuple[Transform, ...] = ("log_change", *transforms)
    for (field, series), transform in zip(inputs.items(), each, strict=True):
        if frequencies[field] in ("annual", "quarterly" if period == "month" else None):
            raise InputError("macro_too_coarse", field)
        with under(field):
            columns[field] = _column(series, transform, frequencies[field], period, calendar)
        # Prices have one value more than their returns; any other difference is a row missing.
        if not dated and not _same_rows(series, market):
            raise InputError("macro_dates_needed-lengths", field, n=len(series.values))

    shared = set.intersection(*(set(column.values) for column in columns.values()))
    if not shared:
        raise InputError("macro_no_overlap", "macro")
    runs = _runs(sorted(shared))
    kept = max(reversed(runs), key=len)
    if len(kept) > _MAX_PERIODS:
        raise InputError("macro_too_long", "series", n=len(kept), limit=_MAX_PERIODS)
    values = np.array([[column.values[n] for column in columns.values()] for n in kept])
    first = kept[0] if dated else kept[0] + len(market.values) + 1
    panel = Panel(values, transforms, period, first, dated)
    lost = tuple(
        rows for field, c in columns.items() for rows in _lost(field, c, shared, kept, panel)
    )
    warnings = (
        *of_calendars,
        *_warnings(panel, columns["series"], kept),
        *_unit_warnings(panel, macro, variables),
    )
    return replace(panel, lost=lost, warnings=warnings)


def _same_rows(series: Series, market: Series) -> bool:
    opening = (not series.kind.endswith("returns")) - (not market.kind.endswith("returns"))
    return len(series.values) - len(market.values) in (0, opening)


def period_name(label: str) -> Text:
    """A month or a quarter, such as 1402-03 or 2023-Q1."""
    year, _, quarter = label.partition("-Q")
    if quarter:
        words = text("macro_quarter", year=int(year), quarter=int(quarter)).fa
        return Text(en=label, fa=words)
    return Text(en=label, fa=f"\u2068{persian_digits(label.replace('-', '/'))}\u2069")


def _warnings(panel: Panel, market: _PeriodValues, kept: list[int]) -> Iterator[Notice]:
    span = {"first": period_name(panel.label(0)), "last": period_name(panel.label(len(panel) - 1))}
    if unused := len(market.values) - len(kept):
        yield notice("macro_rows_lost", "macro", n=unused, kept=len(kept), **span)
    if (later := max(market.values) - kept[-1]) > panel.per_year // 4:
        yield notice("macro_ends_early", "macro", n=later, last=span["last"])


def _unit_warnings(
    panel: Panel, macro: Sequence[Series], variables: Sequence[MacroVariable]
) -> Iterator[Notice]:
    """Yield warnings of a rate that seems to be in percent, or to be given as an index."""
    for place, (series, variable) in enumerate(zip(macro, variables, strict=True)):
        values, field = panel.values[:, place + 1], f"macro.{place}.series"
        level, typical = panel.transforms[place] == "level", np.median(values)
        if variable.part == "bank_rate" and level and typical > 1:
            yield notice(
                "macro_rate_in_percent", field, name=macro_name(variable.name), typical=typical
            )
        swings = values.std() > max(_RATE_LIKE_SPREAD, values.mean() / _RATE_LIKE_TREND)
        if variable.part == "cpi" and series.kind == "prices" and not level and swings:
            yield notice("macro_rate_as_index", field, name=macro_name(variable.name))
