"""Warnings of what is often wrong with market prices: jumps, breaks, halts and stale quotes."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from core.common.messages import Notice, Text, notice, text
from core.common.models import FloatArray
from core.series.checks import zero_runs
from core.series.data import DateArray, Returns
from core.series.dates import IntArray, day_at
from core.series.frequency import day_gaps, frequency_and_periods

LISTED = 5
"""A warning names this many of its cases, the worst ones."""
_JUMP = 0.2
_BREAK = 0.4
_JUMP_SIGMAS = 6
_UNIT_CHANGE = np.log(8)
_MAD_TO_SIGMA = 1.4826
# Nowruz closes the Tehran exchange for up to 13 days.
HALT_DAYS = 21
_STALE_RUN = 10
_THIN_DAYS_A_YEAR = 200


def worst_rows(rows: IntArray, sizes: np.ndarray) -> IntArray:
    """Return the ``LISTED`` rows with the largest sizes, oldest first."""
    return np.sort(rows[np.argsort(-sizes, kind="stable")[:LISTED]])


def with_rest(shown: Sequence[Text | str], total: int) -> list[Text | str]:
    """Return the cases shown, and then words for how many of ``total`` are left out."""
    return [*shown, text("series_more", n=total - len(shown))] if total > len(shown) else [*shown]


def named_warnings(name: str | Text, field: str | None, warnings: Iterable[Notice]) -> list[Notice]:
    """Warnings about one of several series or calculations, each led by that one's name."""
    subject = text("series_name", name=name)
    return [
        restated(warning, text("named_warning", name=name, warning=warning.text), field, subject)
        for warning in warnings
    ]


def restated(warning: Notice, words: Text, field: str | None, subject: Text | None) -> Notice:
    """The warning in other words, with its own code and weight."""
    changes = {"message": words.en, "message_fa": words.fa, "field": field, "subject": subject}
    return warning.model_copy(update=changes)


def place_of(returns: Returns, row: int) -> Text:
    if returns.dates is None:
        return text("series_place-position", n=row + 1)
    return text("series_place", day=day_at(returns.dates, row))


def _moves(returns: Returns, rows: IntArray) -> list[Text | str]:
    changes = {row: returns.values[row] for row in worst_rows(rows, np.abs(returns.values[rows]))}
    shown = [
        text("series_move", place=place_of(returns, row), change=np.expm1(min(change, 20)))
        for row, change in changes.items()
    ]
    return with_rest(shown, len(rows))


def jump_warnings(returns: Returns, adjusted: bool) -> Iterator[Notice]:
    """Sort the moves too large for the series into spikes, level breaks and unadjusted falls."""
    values = returns.values
    sizes = np.abs(values)
    moved = sizes[sizes > 0]
    if len(moved) < 5:
        return
    unusual = _JUMP_SIGMAS * _MAD_TO_SIGMA * float(np.median(moved))
    large = sizes > max(_JUMP, unusual)
    undone = large[:-1] & large[1:] & (np.abs(values[:-1] + values[1:]) < 0.25 * sizes[:-1])
    lasting = large & ~np.append(undone, False) & ~np.append(False, undone)
    breaks = lasting & ((values > _BREAK) | (values < -_UNIT_CHANGE))
    falls = lasting & ~breaks & (values < 0)
    for key, found in (
        ("unadjusted_jump-remaining" if adjusted else "unadjusted_jump", falls),
        ("level_break", breaks),
        ("price_spike", undone),
    ):
        if found.any():
            yield notice(key, moves=_moves(returns, np.flatnonzero(found)))


def halt_threshold(gaps: IntArray) -> float:
    return max(HALT_DAYS, 1.6 * float(np.median(gaps)))


def date_warnings(dates: DateArray, given_periods: float | None) -> Iterator[Notice]:
    if len(dates) < 2:
        return
    gaps = day_gaps(dates)
    frequency, counted = frequency_and_periods(dates)
    if len(rows := np.flatnonzero(gaps > halt_threshold(gaps))):
        shown = [
            text("series_gap", start=day_at(dates, row), end=day_at(dates, row + 1), n=gaps[row])
            for row in worst_rows(rows, gaps[rows])
        ]
        yield notice("long_halt", gaps=with_rest(shown, len(rows)))
    if counted and given_periods and not 0.8 < given_periods / counted < 1.25:
        yield notice("periods_disagree", "periods_per_year", given=given_periods, counted=counted)
    elif counted and frequency == "daily" and counted < _THIN_DAYS_A_YEAR:
        yield notice("thin_trading", counted=counted)


def stale_warnings(returns: Returns) -> Iterator[Notice]:
    starts, lengths = zero_runs(returns.values)
    shortest = _STALE_RUN if returns.frequency in ("daily", None) else _STALE_RUN // 2
    if len(runs := np.flatnonzero(lengths >= shortest)):
        shown = [
            text("series_run", n=lengths[run], place=place_of(returns, starts[run]))
            for run in worst_rows(runs, lengths[runs])
        ]
        yield notice("stale_prices", runs=with_rest(shown, len(runs)))


def adjustment_warnings(returns: Returns, corrections: FloatArray) -> Iterator[Notice]:
    """Yield a warning of the returns that reference prices changed, or that too many were."""
    rows = np.flatnonzero(np.abs(corrections) > 1e-3)
    if len(rows) > max(0.25 * len(corrections), LISTED):
        yield notice("doubtful_reference_prices", "adjust", share=len(rows) / len(corrections))
    elif len(rows):
        shown = [place_of(returns, row) for row in worst_rows(rows, np.abs(corrections[rows]))]
        yield notice("prices_adjusted", "adjust", days=with_rest(shown, len(rows)))
