"""Rows that sum up others. Only a row's own label can mark one."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from app.files import Cell, Row, cell_text, is_missing, parse_floats
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import filled, spread, words_of
from app.series.reading.vocabulary import meaning_of

_LETTERS = re.compile(r"[^\W\d_]{2}")


def _has_letters(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_LETTERS.search(cell))


def _says_summary(cell: Cell, *others: str) -> bool:
    return _has_letters(cell) and meaning_of(cell_text(cell)).says("summary", *others)


def _is_bare(label: str) -> bool:
    """True for "Total" and «جمع کل», false for "total loss"."""
    meaning = meaning_of(label)
    return set(meaning.others) <= {"grand", "sub", "کل"} and not meaning.says("loss")


def labelled_summary(row: Row, date_cell: Cell) -> bool:
    """Whether a dated table calls the row a summary, in place of its date or at its start."""
    if _says_summary(date_cell, "change"):
        return True
    words = words_of(row)
    alone = len(words) == 1 and _is_bare(words[0])
    return _says_summary(words[0] if alone else row.cells[filled(row)[0]])


def _labels(layout: Layout) -> dict[int, Column]:
    """The rows whose first words could mark a summary, each with the column of those words."""
    found: dict[int, Column] = {}
    for at, row in enumerate(layout.body):
        for column, cell in zip(layout.columns, row.cells, strict=False):
            if _has_letters(cell) and not is_missing(cell):
                if _says_summary(cell):
                    found[at] = column
                break
    return found


def _column_holds(
    column: Column, ordinary: Sequence[int]
) -> Literal["words", "figures", "nothing"]:
    """What stands in the label's column on ordinary rows."""
    tokens = [classify(column.cells[at]) for at in spread(ordinary)]
    if any(token.words and not (token.date or token.name) for token in tokens) or not tokens:
        return "words"
    return "nothing" if all(token.missing for token in tokens) else "figures"


def _standing_apart(layout: Layout, labels: dict[int, Column], ordinary: Sequence[int]) -> set[int]:
    """The labels that stand in place of a date or a number, and bare ones that are out of place."""
    times = Counter(column.cells[at] for at, column in labels.items())
    holds = {column: _column_holds(column, ordinary) for column in set(labels.values())}
    foot = max(ordinary, default=len(layout.body))
    fewest = min((len(filled(layout.body[at])) for at in spread(ordinary)), default=0)

    def apart(at: int, column: Column) -> bool:
        places, label = filled(layout.body[at]), cell_text(column.cells[at])
        new_at_foot = places[0] == column.index and at > foot and times[label] == 1
        odd = holds[column] == "nothing" or new_at_foot or len(places) < fewest
        return holds[column] == "figures" or (odd and _is_bare(label))

    return {at for at, column in labels.items() if apart(at, column)}


def undated_summaries(layout: Layout, values: Column, ledger: Ledger) -> set[int]:
    """The entries that sum up others, in a table with no dates.

    There "total" may be a kind of loss, and «متوسط» its severity. So the label must stand apart
    from other words, or its figure be the sum of those above it.
    """
    if not (labels := _labels(layout)):
        return set()
    ordinary = [at for at, c in enumerate(values.cells) if at not in labels and classify(c).number]
    found = _standing_apart(layout, labels, ordinary)
    figures = np.nan_to_num(parse_floats(values.cells))
    kept = []
    # A block is the rows since the last summary. A total adds up its block, or all blocks so far.
    earlier_blocks, block, block_start, added_to = 0.0, 0.0, 0, 0
    for at, column in labels.items():
        block += figures[added_to:at].sum()
        added_to = at
        leads = filled(layout.body[at])[0] == column.index
        sums = (block, earlier_blocks + block) if at - block_start > 1 else (earlier_blocks,)
        adds_up = any(total and math.isclose(figures[at], total, rel_tol=1e-4) for total in sums)
        own = leads or _is_bare(cell_text(column.cells[at]))
        if at in found or (adds_up and own) or not classify(values.cells[at]).number:
            found.add(at)
            earlier_blocks, block = earlier_blocks + block, 0.0
            block_start = added_to = at + 1
        elif leads or (own and at > max(ordinary[-1:], default=at)):
            kept.append(layout.body[at].number)
    ledger.warn("summary_kept", kept)
    return found
