"""Places where the figures stop being comparable: a new base, unit or series, or a part year."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.files import cell_text, excerpt, label_key
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.meaning.clues import stated_units
from app.series.reading.sequences import year_of
from app.series.reading.series import Picked
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import filled, spread, words_of
from app.series.reading.vocabulary import names_subject, names_unit, topics_of
from core.common.messages import notice
from core.common.writing import fold

_WORDED_NOTE = re.compile(r"[(\[][^)\]]*[^\W\d_]{3}")
_ONLY_A_BASE = re.compile(r"\d{2,4} ?= ?100|100 ?= ?\d{2,4}")
# A step this many times the largest of the others is not one that the series itself took.
_LEAP = 3
_BASE, _SERIES = "series_break", "series_break-label"

Break = tuple[int, str, str]
"""A row's number, the key of the warning, and the new label."""


class _Label(NamedTuple):
    row: int
    words: str
    after: int
    """How many of the series' values come before it in the table."""


def _changes(layout: Layout, picked: Picked, column: Column) -> list[_Label]:
    """The labels that differ from the one above, in the series' rows. A blank continues that."""
    entries = np.sort(picked.values.entries).tolist()
    runs = groupby(range(len(entries)), lambda n: column.cells[entries[n]])
    starts = ((cell, next(run)) for cell, run in runs if not classify(cell).missing)
    labels = (_Label(layout.body[entries[n]].number, cell_text(cell), n) for cell, n in starts)
    return [next(alike) for _, alike in groupby(labels, lambda label: label_key(label.words))][1:]


def _at_leaps(picked: Picked, labels: Sequence[_Label]) -> list[_Label]:
    """Those labels at which the figures leap. Others may be no more than "provisional"."""
    figures = picked.values.numbers[np.argsort(picked.values.entries)]
    steps = np.abs(np.diff(np.log(figures) if figures.min() > 0 else figures))
    usual = np.delete(steps, [label.after - 1 for label in labels]).max(initial=0)
    return [label for label in labels if steps[label.after - 1] / _LEAP > usual > 0]


def _repeats(layout: Layout, column: Column) -> bool:
    # A turned table's columns are drawn from their distinct cells, which never repeat.
    cells = column.drawn if layout.orientation == "down" else spread(column.cells)
    return 2 * sum(not classify(cell).missing for cell in set(cells)) <= len(cells)


def _gives_base_or_unit(column: Column) -> bool:
    """True under "Unit" or "Base year", or for cells such as "2010=100", but not for an index."""
    if names_unit(column.heading):
        return True
    if "base" in topics_of(column.heading):
        return all(year_of(cell) for cell in column.sample if classify(cell).number)
    texts = map(cell_text, column.sample)
    return bool(column.sample) and all(map(_ONLY_A_BASE.fullmatch, map(fold, texts)))


def _in_columns(layout: Layout, picked: Picked) -> Iterator[Break]:
    """The changes in columns that repeat a base, a unit or a name."""
    for column in layout.columns[:100]:
        if column is picked.column or not _repeats(layout, column):
            continue
        worded = column.sample and not column.tokens[0].figure
        if _gives_base_or_unit(column):
            key, labels = _BASE, _changes(layout, picked, column)
        elif worded and names_subject(column.heading):
            key, labels = _SERIES, _changes(layout, picked, column)
        elif worded and len(set(column.sample)) > 1:
            key, labels = _SERIES, _at_leaps(picked, _changes(layout, picked, column))
        else:
            continue
        yield from ((label.row, key, label.words) for label in labels)


def _in_lines(layout: Layout, picked: Picked, ledger: Ledger) -> Iterator[Break]:
    """Titles and lines such as "1395=100" among the series' rows, unless they stand above too."""
    numbers = np.sort(layout.row_numbers[picked.values.entries])
    first, last = numbers[0], numbers[-1]
    passed = {n for why in ("title", "note", "summary") for n in ledger.skipped[why] if n < last}
    if layout.orientation == "across" or max(passed, default=0) < first:
        return
    lines = [(row, " ".join(words_of(row))) for row in layout.table.rows if row.number in passed]
    above = {label_key(words) for row, words in lines if row.number < first}
    others = []
    for row, words in lines:
        if row.number < first or not words or label_key(words) in above:
            continue
        if "base" in topics_of(words) or any(stated_units([row])):
            yield row.number, _BASE, words
        elif len(filled(row)) == 1:
            others.append(_Label(row.number, words, int(np.searchsorted(numbers, row.number))))
    yield from ((label.row, _SERIES, label.words) for label in _at_leaps(picked, others))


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
