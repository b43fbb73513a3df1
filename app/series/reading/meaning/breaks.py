"""Places where the figures stop being comparable: a new base, unit or series, or a part year."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from app.files import cell_text, excerpt, label_key
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.meaning.clues import stated_units
from app.series.reading.series import Picked
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import filled, words_of
from app.series.reading.vocabulary import names_subject, names_unit, topics_of
from core.common.messages import notice

_WORDED_NOTE = re.compile(r"[(\[][^)\]]*[^\W\d_]{3}")
# A step this many times the largest of the others is not one that the series itself took.
_LEAP = 3
_BASE, _SERIES = "series_break", "series_break-label"

Labels = list[tuple[int, str]]
"""Rows' numbers, each with the label that starts there."""
Break = tuple[int, str, str]
"""A row's number, the key of the warning, and the new label."""


def _changes(layout: Layout, picked: Picked, column: Column) -> Labels:
    """The series' rows whose label differs from the one above. A blank continues that one."""
    runs = groupby(np.sort(picked.values.entries).tolist(), column.cells.__getitem__)
    starts = (
        (layout.body[next(rows)].number, cell_text(cell))
        for cell, rows in runs
        if not classify(cell).missing
    )
    return [next(alike) for _, alike in groupby(starts, lambda start: label_key(start[1]))][1:]


def _at_leaps(layout: Layout, picked: Picked, labels: Labels) -> Iterator[Break]:
    """Those labels at which the figures leap. Others may be no more than "provisional"."""
    order = np.argsort(picked.values.entries)
    rows, figures = layout.row_numbers[picked.values.entries[order]], picked.values.numbers[order]
    steps = np.abs(np.diff(np.log(figures) if figures.min() > 0 else figures))
    places = np.searchsorted(rows, [number for number, _ in labels]) - 1
    usual = np.delete(steps, places).max(initial=0)
    for (number, words), step in zip(labels, steps[places], strict=True):
        if step / _LEAP > usual > 0:
            yield number, _SERIES, words


def _in_columns(layout: Layout, picked: Picked) -> Iterator[Break]:
    """The changes in columns that repeat a base, a unit or a name."""
    for column in layout.columns[:100]:
        distinct = len(set(column.sample))
        if column is picked.column or 2 * distinct > len(column.drawn):
            continue
        if names_unit(column.heading) or "base" in topics_of(column.heading):
            yield from ((n, _BASE, words) for n, words in _changes(layout, picked, column))
        elif column.sample and not column.tokens[0].figure:
            if names_subject(column.heading):
                yield from ((n, _SERIES, words) for n, words in _changes(layout, picked, column))
            elif distinct > 1:
                yield from _at_leaps(layout, picked, _changes(layout, picked, column))


def _in_lines(layout: Layout, picked: Picked, ledger: Ledger) -> Iterator[Break]:
    """Titles and lines such as "1395=100" among the series' rows, unless they stand above too."""
    numbers = layout.row_numbers[picked.values.entries]
    first, last = numbers.min(), numbers.max()
    passed = {n for why in ("title", "note", "summary") for n in ledger.skipped[why] if n < last}
    if layout.orientation == "across" or max(passed, default=0) < first:
        return
    lines = [(row, " ".join(words_of(row))) for row in layout.table.rows if row.number in passed]
    above = {label_key(words) for row, words in lines if row.number < first}
    others: Labels = []
    for row, words in lines:
        if row.number < first or not words or label_key(words) in above:
            continue
        if "base" in topics_of(words) or any(stated_units([row])):
            yield row.number, _BASE, words
        elif len(filled(row)) == 1:
            others.append((row.number, words))
    yield from _at_leaps(layout, picked, others)


def warn_of_breaks(layout: Layout, picked: Picked, ledger: Ledger) -> None:
    if picked.dates is None:
        return
    found = [*_in_lines(layout, picked, ledger), *_in_columns(layout, picked)]
    joined = any(warning.code == "symbols_joined" for warning in ledger.warnings)
    if breaks := [(row, key, words) for row, key, words in found if key == _BASE or not joined]:
        row, key, words = min(breaks)
        ledger.warnings.append(notice(key, row=row, given=excerpt(words)))
    if picked.months == 12:
        years = {at: cell_text(picked.dates.cells[at]) for at in picked.values.entries.tolist()}
        noted = [at for at, year in years.items() if _WORDED_NOTE.search(year)]
        if len(noted) < len(years):
            ledger.warn("series_break-noted", layout.row_numbers[noted])
