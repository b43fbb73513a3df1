"""Places where the figures stop being comparable: a new base or unit, or a part of a year."""

import re

import numpy as np

from app.files import Cell, cell_text, excerpt, label_key
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.meaning.clues import stated_units
from app.series.reading.series import Picked
from app.series.reading.table import Layout
from app.series.reading.table.layout import words_of
from app.series.reading.vocabulary import names_unit, topics_of
from core.common.messages import notice

_WORDED_NOTE = re.compile(r"[(\[][^)\]]*[^\W\d_]{3}")

Labels = list[tuple[int, str]]
"""Rows' numbers, each with the base or unit that it gives."""


def _in_columns(layout: Layout, picked: Picked) -> Labels:
    """For each column of bases or units, the series' first row that differs from those above."""
    changes: Labels = []
    for column in layout.columns[:100]:
        about = names_unit(column.heading) or "base" in topics_of(column.heading)
        if not about or column is picked.column or 2 * len(set(column.sample)) > len(column.sample):
            continue
        first_rows: dict[Cell, int] = {}
        for at in np.sort(picked.values.entries).tolist():
            first_rows.setdefault(column.cells[at], layout.body[at].number)
        labels = [(n, cell_text(c)) for c, n in first_rows.items() if not classify(c).missing]
        changes += [one for one in labels if label_key(one[1]) != label_key(labels[0][1])][:1]
    return changes


def _in_lines(layout: Layout, picked: Picked, ledger: Ledger) -> Labels:
    """Lines such as "1395=100" among the series' rows, unless they repeat one above it."""
    numbers = layout.numbers[picked.values.entries]
    first, last = numbers.min(), numbers.max()
    passed = {n for why in ("title", "note", "summary") for n in ledger.skipped[why] if n < last}
    if max(passed, default=0) < first:
        return []
    lines = (row for row in layout.table.rows if row.number in passed)
    found = [
        (row.number, words)
        for row in lines
        if "base" in topics_of(words := " ".join(words_of(row))) or any(stated_units([row]))
    ]
    above = {label_key(words) for number, words in found if number < first}
    return [(n, words) for n, words in found if n > first and label_key(words) not in above]


def warn_of_breaks(layout: Layout, picked: Picked, ledger: Ledger) -> None:
    if picked.dates is None:
        return
    changes = [] if layout.orientation == "across" else _in_lines(layout, picked, ledger)
    changes += _in_columns(layout, picked)
    for row, words in sorted(changes)[:1]:
        ledger.warnings.append(notice("series_break", row=row, given=excerpt(words)))
    if picked.months == 12:
        years = {at: cell_text(picked.dates.cells[at]) for at in picked.values.entries.tolist()}
        noted = [at for at, year in years.items() if _WORDED_NOTE.search(year)]
        if len(noted) < len(years):
            ledger.warn("series_break-noted", layout.numbers[noted])
