"""Series whose frequency changes part of the way through, as when two sources are joined."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.common.errors import InputError
from core.common.messages import Notice, notice, text
from core.series.data import DateArray, Frequency
from core.series.dates import IntArray, day_at
from core.series.frequency import PERIOD_DAYS, day_gaps, frequency_of_gap

# A stretch with under this share of the rows, and of the days, barely moves the periods in a year.
_NOTABLE_SHARE = 0.05
_EVEN = 0.2


class _Pattern(NamedTuple):
    """Of ``run`` gaps in a row, ``alike`` are near a median of at least ``days``."""

    run: int
    alike: int
    days: int


# A share that seldom trades has long gaps too, but uneven ones.
_DAILY_RUN, _COARSE = 12, (_Pattern(12, 10, 5), _Pattern(4, 4, 28))


class FrequencyChange(NamedTuple):
    """Where the last stretch of one frequency begins, and the frequencies on either side."""

    row: int
    before: Frequency
    after: Frequency


def _usual_gaps(gaps: IntArray) -> IntArray:
    """For each gap, the usual gap of the evenly spaced stretch that it is in; 0 if in none.

    Daily stretches are marked only where there is a coarser one to set them against.
    """
    usual = np.zeros_like(gaps)
    for run, alike, days in (pattern for pattern in _COARSE if len(gaps) >= pattern.run):
        starts = np.flatnonzero(_in_each_run(gaps >= days, run) >= alike)
        if not len(starts):
            continue
        rows = starts[:, None] + np.arange(run)
        middle = np.broadcast_to(np.median(gaps[rows], axis=1, keepdims=True), rows.shape)
        near = np.abs(gaps[rows] - middle) <= _EVEN * middle
        near &= near.sum(axis=1, keepdims=True) >= alike
        usual[rows[near]] = middle[near]
    if usual.any() and len(gaps) >= _DAILY_RUN:
        daily = _in_each_run(gaps == 1, _DAILY_RUN) >= _DAILY_RUN / 2
        usual[(np.convolve(daily, np.ones(_DAILY_RUN)) > 0) & (gaps == 1)] = 1
    return usual


def _in_each_run(flags: NDArray[np.bool_], run: int) -> IntArray:
    """Count the true flags in every stretch of ``run`` neighbours."""
    totals = np.append(0, np.cumsum(flags))
    return np.asarray(totals[run:] - totals[:-run])


def frequency_change(dates: DateArray) -> FrequencyChange | None:
    """Return the last change of frequency, unless all that differs is a short, early stretch."""
    gaps = day_gaps(dates)
    usual = _usual_gaps(gaps)
    rows = np.flatnonzero(usual)
    if not len(rows):
        return None
    after = frequency_of_gap(usual[rows[-1]])
    others = [gap for gap in np.unique(usual[rows]) if frequency_of_gap(gap) != after]
    differing = np.flatnonzero(np.isin(usual, others))
    if max(len(differing) / len(gaps), gaps[differing].sum() / gaps.sum()) <= _NOTABLE_SHARE:
        return None
    first = rows[rows > differing[-1]][0]
    return FrequencyChange(int(first), frequency_of_gap(usual[differing[-1]]), after)


def _change_in_words(dates: DateArray) -> dict[str, object] | None:
    if not (change := frequency_change(dates)):
        return None
    names = [text(f"frequency-{name}") for name in (change.before, change.after)]
    coarser = names[PERIOD_DAYS[change.after] > PERIOD_DAYS[change.before]]
    day = day_at(dates, change.row)
    return {"before": names[0], "after": names[1], "coarser": coarser, "day": day}


def spacing_warnings(dates: DateArray | None) -> list[Notice]:
    found = None if dates is None else _change_in_words(dates)
    return [notice("mixed_frequencies", "dates", **found)] if found else []


def require_one_frequency(dates: DateArray | None) -> None:
    """Refuse dates whose frequency changes: a period would then have no one length."""
    if found := None if dates is None else _change_in_words(dates):
        raise InputError("mixed_frequencies", "dates", **found)
