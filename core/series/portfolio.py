"""A weighted set of series as one series, and each holding's part in its risk."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from core.common.errors import InputError
from core.common.messages import Notice, Text, notice, text
from core.common.models import FloatArray, Model
from core.series.checks import is_constant
from core.series.data import DateArray, Returns
from core.series.dates import IntArray, day_at
from core.series.frequency import PERIOD_DAYS, day_gaps, sampling
from core.series.quality import HALT_DAYS, LISTED, halt_threshold, with_rest, worst
from core.series.resampling import FREQUENCY_OF, Resampling, price_dates, weighted_sum

BeforeListing = Literal["reweight", "cash", "cut"]

MAX_CELLS = 10_000_000
"""Holdings times dates."""
_BETA_MINIMUM = 20


class Contribution(Model):
    """One holding's part of a portfolio's VaR or risk factor."""

    name: str
    weight: float
    contribution: float
    """On the scale of the portfolio's figure, to which the holdings' contributions add up."""
    share: float | None
    """The contribution over the portfolio's figure."""


def beta(holding: Returns, market: Returns) -> float:
    """The slope of the holding's returns on the market's, both taken between their shared days."""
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
) -> Returns:
    """The sum of weight x return on the union of trading days, a halted holding at its last price.

    Weights are equal unless given, and are used as they are. Until a holding's first price,
    ``reweight`` spreads its weight over the others, ``cash`` gives it no return, and ``cut`` leaves
    those days out. ``resampling`` is the one that will follow, which may reconcile frequencies.
    """
    count = len(holdings)
    shares = np.full(count, 1 / count) if weights is None else np.asarray(weights, dtype=float)
    names = [part.name or f"#{number}" for number, part in enumerate(holdings, 1)]
    warnings = [*_holding_warnings(holdings, names)]
    if all(part.dates is None and len(part) == len(holdings[0]) for part in holdings):
        table, blank = np.array([part.values for part in holdings]), holdings[0]
    else:
        calendars = [_calendar(part, index) for index, part in enumerate(holdings)]
        days = np.unique(np.concatenate(calendars))
        if count * len(days) > MAX_CELLS:
            raise InputError("portfolio_too_large", "holdings", limit=MAX_CELLS)
        _check_frequencies(holdings, days, resampling)
        table, listed = _align(holdings, calendars, days)
        warnings += _calendar_warnings(calendars, names, days, listed, before_listing)
        if before_listing == "reweight":
            _stand_in(table, listed, np.abs(shares))
        elif before_listing == "cut":
            table, days = table[:, listed.max() :], days[listed.max() :]
        given = {part.periods_per_year for part in holdings if len(part) == len(days) - 1}
        frequency, periods_per_year = sampling(days, given.pop() if len(given) == 1 else None)
        blank = Returns(table[0], days[1:], periods_per_year, frequency, start_date=day_at(days, 0))
    parts = tuple(
        (float(share), replace(blank, values=row, name=label, warnings=(), holdings=()))
        for share, row, label in zip(shares, table, names, strict=True)
    )
    return replace(
        blank, values=weighted_sum(parts), name=name, holdings=parts, warnings=tuple(warnings)
    )


def _calendar(holding: Returns, index: int) -> DateArray:
    if holding.dates is None:
        raise InputError("holdings_not_aligned", f"holdings.{index}.series")
    return price_dates(holding, holding.dates)


def _check_frequencies(
    holdings: Sequence[Returns], days: DateArray, resampling: Resampling | None
) -> None:
    """A month's return among days, or months that end on different days, would pass for halts."""
    target = FREQUENCY_OF[resampling.to] if resampling else sampling(days)[0]
    for index, part in enumerate(holdings):
        own = PERIOD_DAYS[part.frequency or "daily"]
        if own > PERIOD_DAYS[target or "daily"]:
            raise InputError("holdings_not_aligned-frequency", f"holdings.{index}.series")
    if resampling is None and target != "daily":
        busiest = max(part.periods_per_year or 0 for part in holdings)
        if (sampling(days)[1] or 0) > 1.1 * busiest > 0:
            raise InputError("holdings_not_aligned-frequency", "holdings")


def _align(
    holdings: Sequence[Returns], calendars: Sequence[DateArray], days: DateArray
) -> tuple[FloatArray, IntArray]:
    """Returns by holding and day, and the first column in which each holding is listed."""
    table = np.zeros((len(holdings), len(days) - 1))
    for row, part, calendar in zip(table, holdings, calendars, strict=True):
        row[np.searchsorted(days, calendar[1:]) - 1] = part.values
    return table, np.searchsorted(days, np.array([calendar[0] for calendar in calendars]))


def _stand_in(table: FloatArray, listed: IntArray, sizes: FloatArray) -> None:
    """Give each holding, until it is listed, the weighted mean return of those that are."""
    present = np.cumsum(np.bincount(listed, sizes, minlength=table.shape[1]))
    total = (sizes[:, None] * table).sum(axis=0)
    mean = np.divide(total, present, out=np.zeros_like(total), where=present > 0)
    for row, first in zip(table, listed, strict=True):
        row[:first] = mean[:first]


def _holding_warnings(holdings: Sequence[Returns], names: Sequence[str]) -> Iterator[Notice]:
    """The first few holdings' warnings of each kind in full, and the names of the rest."""
    by_code: dict[str, list[tuple[int, Notice]]] = defaultdict(list)
    for index, part in enumerate(holdings):
        for warning in part.warnings:
            # Gaps are reported for the portfolio as a whole.
            if warning.code not in ("long_halt", "thin_trading"):
                by_code[warning.code].append((index, warning))
    for code, found in by_code.items():
        for index, warning in found[:LISTED]:
            named = notice("holding_warning", name=names[index], warning=warning.text)
            yield named.model_copy(update={"code": code, "field": f"holdings.{index}.series"})
        if rest := [names[index] for index, _ in found[LISTED:]]:
            summary = notice("holding_warning-rest", "holdings", names=rest, code=code)
            yield summary.model_copy(update={"code": code})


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
            for row in worst(rows, sizes[rows])
        ]
        return with_rest(shown, len(rows))

    if listed.any():
        yield notice(
            f"late_listing-{before_listing}", "holdings", holdings=cases(listed > 0, listed, 0)
        )
    threshold = halt_threshold(day_gaps(days))
    idle = np.array([(days[-1] - calendar[-1]).astype(np.int64) for calendar in calendars])
    if (ended := idle > threshold - HALT_DAYS + 7).any():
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
            for row in worst(rows, longest[rows])
        ]
        missed = 1 - sum(map(len, calendars)) / (len(days) - listed).sum()
        yield notice(
            "long_halt-holdings", "holdings", gaps=with_rest(shown, len(rows)), share=missed
        )


def contributions(
    returns: Returns, total: float, *, mean_periods: float = 0, decay: float | None = None
) -> tuple[Contribution, ...]:
    """Divide a portfolio's VaR, ES or factor among its holdings; empty for a single series.

    Each holding takes weight x cov(holding, portfolio) / var(portfolio) of the figure about the
    mean, less its own weighted mean. This is Euler's allocation for normal and EWMA VaR, and its
    linear approximation for other methods. ``mean_periods`` is the number of periods of mean return
    that ``total`` is net of. With ``decay``, covariances are EWMA ones.
    """
    if not returns.holdings or is_constant(returns.values):
        return ()
    values = returns.values
    # Its product with any series is that series' covariance with the portfolio.
    loading = (values - values.mean()) / (len(values) - 1)
    if decay is not None:
        ages = np.arange(len(values))[::-1]
        loading = decay ** len(values) * loading + (1 - decay) * decay**ages * values
    variance = float(loading @ values)
    about_mean = total + mean_periods * float(values.mean())
    records = []
    for weight, part in returns.holdings:
        slope = float(loading @ part.values) / variance if variance > 0 else 0.0
        amount = weight * (slope * about_mean - mean_periods * float(part.values.mean()))
        records.append(
            Contribution(
                name=part.name or "",
                weight=weight,
                contribution=amount,
                share=amount / total if abs(total) > 1e-100 else None,
            )
        )
    return tuple(records)
