"""A weighted set of series as one series."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from core.common.errors import InputError
from core.common.messages import Notice, Text, notice, text
from core.common.models import FloatArray
from core.series.aggregation import with_holdings
from core.series.calendars import calendar_of, to_other_calendar
from core.series.checks import is_constant
from core.series.data import Aggregation, DateArray, HoldingHistory, Returns
from core.series.date_parts import Calendar
from core.series.dates import IntArray, day_at, to_jalali
from core.series.frequency import PERIOD_DAYS, day_gaps, frequency_and_periods
from core.series.quality import (
    LISTED,
    halt_threshold,
    named_warnings,
    restated,
    with_rest,
    worst_rows,
)
from core.series.resampling import FREQUENCY_OF, Resampling, price_dates
from core.series.stand_in import stand_in, stand_in_warnings

BeforeListing = Literal["reweight", "cash", "cut"]

MAX_CELLS = 10_000_000
"""The largest number of holdings times dates."""
_BETA_MINIMUM = 20


def beta(holding: Returns, market: Returns) -> float:
    """Return the least-squares slope of the holding's log returns on the market's.

    Dated returns are taken between the days that both series have. Raises ``InputError`` if only
    one is dated, if undated ones differ in length, if they share under 20 returns, or if the
    market's are constant.
    """
    if holding.dates is not None and market.dates is not None:
        _, *rows = np.intersect1d(
            price_dates(holding, holding.dates),
            price_dates(market, market.dates),
            assume_unique=True,
            return_indices=True,
        )
        own, common = (
            np.diff(np.append(0.0, np.cumsum(part.values))[shared])
            for part, shared in zip((holding, market), rows, strict=True)
        )
    elif holding.dates is None and market.dates is None and len(holding) == len(market):
        own, common = holding.values, market.values
    else:
        raise InputError("holdings_not_aligned")
    if len(common) < _BETA_MINIMUM or is_constant(common):
        raise InputError("beta_not_estimable", n=len(common), minimum=_BETA_MINIMUM)
    centred = common - common.mean()
    return float(centred @ own / (centred @ centred))


def portfolio_returns(
    holdings: Sequence[Returns],
    weights: Sequence[float] | None = None,
    *,
    before_listing: BeforeListing = "reweight",
    resampling: Resampling | None = None,
    name: str | None = None,
    aggregation: Aggregation = "exact",
) -> Returns:
    """Return the log returns of a portfolio, on the union of its holdings' trading days.

    It is rebalanced every period, so its return is ln(1 + Σ w (exp(r) - 1)). With ``log_sum`` it is
    the papers' Σ w r, which understates the mean, and the loss of a short position.

    Weights are fractions. They are equal unless given, and are not scaled to add up to 1. A halted
    holding keeps its last price. Until a holding's first price, ``reweight`` spreads its weight
    over the others, ``cash`` gives it no return, and ``cut`` leaves those days out. ``resampling``
    is the one that the caller will apply next, which may reconcile frequencies.

    Raises ``InputError`` if the holdings' dates, lengths or frequencies cannot be aligned, if
    holdings times dates pass 10 million, or if one period takes the portfolio's whole value. The
    caller must give at least one holding, and one weight for each if any: that is not checked, and
    fails with `ZeroDivisionError` or `ValueError`.
    """
    count = len(holdings)
    shares = np.full(count, 1 / count) if weights is None else np.asarray(weights, dtype=float)
    names = [part.name or f"#{number}" for number, part in enumerate(holdings, 1)]
    if all(part.dates is None and len(part) == len(holdings[0]) for part in holdings):
        table, frame = _undated_table(holdings)
    else:
        table, frame = _dated_table(
            holdings, names, shares, before_listing, resampling, aggregation
        )
    blank = replace(frame, histories=(), warnings=())
    parts = tuple(
        (float(share), replace(blank, values=row, name=label, has_reference_prices=referenced))
        for share, row, label, referenced in zip(
            shares, table, names, (part.has_reference_prices for part in holdings), strict=True
        )
    )
    warnings = (*_holding_warnings(holdings, names), *frame.warnings)
    return with_holdings(
        replace(frame, name=name, warnings=warnings, aggregation=aggregation), parts
    )


def _undated_table(holdings: Sequence[Returns]) -> tuple[FloatArray, Returns]:
    """Return a row of returns for each holding, and a series with the frequency of them all."""
    given = {part.periods_per_year for part in holdings} - {None}
    if len(given) > 1:
        raise InputError("holdings_not_aligned-frequency", "holdings")
    table = np.array([part.values for part in holdings])
    frequency, periods_per_year = frequency_and_periods(None, next(iter(given), None))
    return table, Returns(table[0], None, periods_per_year, frequency)


def _dated_table(
    holdings: Sequence[Returns],
    names: Sequence[str],
    shares: FloatArray,
    before_listing: BeforeListing,
    resampling: Resampling | None,
    aggregation: Aggregation,
) -> tuple[FloatArray, Returns]:
    """Return a row of returns for each holding, on the union of their days.

    With it comes a series that has those days, the holdings' histories, and the warnings of gaps.
    """
    holdings, moved = _on_one_calendar(holdings, names, resampling)
    calendars, days = _calendars(holdings)
    if len(holdings) * len(days) > MAX_CELLS:
        raise InputError("portfolio_too_large", "holdings", limit=MAX_CELLS)
    _check_frequencies(holdings, calendars, days, resampling)
    table, listed = _align(holdings, calendars, days)
    histories = tuple(
        _history(label, share, calendar, days)
        for label, share, calendar in zip(names, shares, calendars, strict=True)
    )
    warnings = (*moved, *_calendar_warnings(calendars, names, days, listed, before_listing))
    if before_listing == "reweight":
        stand_in(table, listed, np.abs(shares), aggregation)
        warnings += tuple(stand_in_warnings(table, listed, shares, aggregation))
    elif before_listing == "cut":
        table, days = table[:, listed.max() :], days[listed.max() :]
    given = {part.periods_per_year for part in holdings if len(part) == len(days) - 1}
    frequency, periods_per_year = frequency_and_periods(
        days, given.pop() if len(given) == 1 else None
    )
    opening = day_at(days, 0) if any(part.start_date for part in holdings) else None
    frame = Returns(table[0], days[1:], periods_per_year, frequency, start_date=opening)
    return table, replace(frame, histories=histories, warnings=warnings)


def _on_one_calendar(
    holdings: Sequence[Returns], names: Sequence[str], resampling: Resampling | None
) -> tuple[Sequence[Returns], list[Notice]]:
    """Move monthly or quarterly holdings of the other calendar to the one they are resampled in.

    By its date alone, a quarter that ends on 31 March would be set beside the others' spring.
    """
    if resampling is None:
        return holdings, []
    other: Calendar = "gregorian" if resampling.calendar == "jalali" else "jalali"
    rows = [row for row, part in enumerate(holdings) if calendar_of(part.dates) == other]
    if len(rows) in (0, len(holdings)):
        return holdings, []
    moved = list(holdings)
    for row in rows:
        part = holdings[row]
        assert part.dates is not None
        days = to_other_calendar(price_dates(part, part.dates), other)
        moved[row] = replace(part, dates=days[1:], start_date=part.start_date and day_at(days, 0))
    shown = with_rest([names[row] for row in rows[:LISTED]], len(rows))
    return moved, [notice("holdings_calendar", "resample.calendar", holdings=shown, other=other)]


def _calendars(holdings: Sequence[Returns]) -> tuple[list[DateArray], DateArray]:
    """The dates of each holding's prices, and their union."""
    calendars = []
    for index, part in enumerate(holdings):
        if part.dates is None:
            raise InputError("holdings_not_aligned", f"holdings.{index}.series")
        calendars.append(price_dates(part, part.dates))
    # A series of returns does not say when it opened, and the guess must not add a trading day.
    pairs = list(zip(holdings, calendars, strict=True))
    days = np.unique(np.concatenate([own[part.start_date is None :] for part, own in pairs]))
    if any(own[1] == days[0] for own in calendars):
        days = np.append(min(own[0] for own in calendars), days)
    for part, own in pairs:
        if part.start_date is None:
            own[0] = days[np.searchsorted(days, own[1]) - 1]
    return calendars, days


def _history(name: str, weight: float, calendar: DateArray, days: DateArray) -> HoldingHistory:
    first, last = day_at(calendar, 0), day_at(calendar, -1)
    return HoldingHistory(
        name=name,
        weight=weight,
        first_date=first,
        first_date_jalali=to_jalali(first),
        last_date=last,
        last_date_jalali=to_jalali(last),
        missed_days=(days >= calendar[0]).sum() - len(calendar),
        longest_gap=day_gaps(calendar).max(),
    )


def _check_frequencies(
    holdings: Sequence[Returns],
    calendars: Sequence[DateArray],
    days: DateArray,
    resampling: Resampling | None,
) -> None:
    """Refuse holdings of different frequencies, or whose periods end on different days.

    The days that one of them lacks would be mistaken for halts in its trading.
    """
    target = FREQUENCY_OF[resampling.to] if resampling else frequency_and_periods(days)[0]
    for index, (part, calendar) in enumerate(zip(holdings, calendars, strict=True)):
        coarser = PERIOD_DAYS[part.frequency or "daily"] > PERIOD_DAYS[target or "daily"]
        # A share that seldom trades still does so on neighbouring days now and then.
        if coarser and len(part) >= 5 and np.quantile(day_gaps(calendar), 0.1) > 3:
            raise InputError("holdings_not_aligned-frequency", f"holdings.{index}.series")
    if resampling is None and target != "daily":
        busiest = max(part.periods_per_year or 0 for part in holdings)
        if (frequency_and_periods(days)[1] or 0) > 1.1 * busiest > 0:
            raise InputError("holdings_not_aligned-frequency", "holdings")


def _align(
    holdings: Sequence[Returns], calendars: Sequence[DateArray], days: DateArray
) -> tuple[FloatArray, IntArray]:
    """Returns by holding and day, and the first column in which each holding is listed."""
    table = np.zeros((len(holdings), len(days) - 1))
    for row, part, calendar in zip(table, holdings, calendars, strict=True):
        # Two prices of one month share a date once they are moved to the other calendar.
        np.add.at(row, np.maximum(np.searchsorted(days, calendar[1:]) - 1, 0), part.values)
    return table, np.searchsorted(days, np.array([calendar[0] for calendar in calendars]))


def _holding_warnings(holdings: Sequence[Returns], names: Sequence[str]) -> Iterator[Notice]:
    """The first few holdings' warnings of each kind in full, and the names of the rest."""
    by_kind: dict[tuple[str, str], list[tuple[int, Notice]]] = defaultdict(list)
    for index, part in enumerate(holdings):
        for warning in part.warnings:
            # Gaps are reported for the portfolio as a whole.
            if warning.code not in ("long_halt", "thin_trading"):
                by_kind[warning.code, warning.weight].append((index, warning))
    for found in by_kind.values():
        for index, warning in found[:LISTED]:
            yield from named_warnings(names[index], f"holdings.{index}.series", [warning])
        if rest := [names[index] for index, _ in found[LISTED:]]:
            _, first = found[LISTED]
            words = text("named_warning-rest", names=rest, first=rest[0], warning=first.text)
            yield restated(first, words, "holdings", None)


def _calendar_warnings(
    calendars: Sequence[DateArray],
    names: Sequence[str],
    days: DateArray,
    listed: IntArray,
    before_listing: BeforeListing,
) -> Iterator[Notice]:
    def cases(found: np.ndarray, sizes: np.ndarray, end: int) -> list[Text | str]:
        rows = np.flatnonzero(found)
        shown = [
            text("holding_day", name=names[row], day=day_at(calendars[row], end))
            for row in worst_rows(rows, sizes[rows])
        ]
        return with_rest(shown, len(rows))

    if listed.any():
        yield notice(
            f"late_listing-{before_listing}", "holdings", holdings=cases(listed > 0, listed, 0)
        )
    idle = np.array([(days[-1] - calendar[-1]).astype(np.int64) for calendar in calendars])
    if (ended := idle >= max(7, np.median(day_gaps(days)) / 2)).any():
        yield notice("holdings_end_early", "holdings", holdings=cases(ended, idle, -1))
    gaps = [day_gaps(calendar) for calendar in calendars]
    longest = np.array([own.max() for own in gaps])
    if len(rows := np.flatnonzero(longest > [halt_threshold(own) for own in gaps])):
        shown = [
            text(
                "holding_gap",
                name=names[row],
                n=longest[row],
                end=day_at(calendars[row], gaps[row].argmax() + 1),
            )
            for row in worst_rows(rows, longest[rows])
        ]
        missed = 1 - sum(map(len, calendars)) / (len(days) - listed).sum()
        yield notice(
            "long_halt-holdings", "holdings", gaps=with_rest(shown, len(rows)), share=missed
        )
