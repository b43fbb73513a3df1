"""Statements that stand side by side in one table, cut apart."""

from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from app.balance_sheets.cells import words_in
from app.balance_sheets.periods import period_in
from app.balance_sheets.words import column_role, only_states_a_unit
from app.files import Row, is_missing

MeaningsOf = Callable[[str], frozenset[str]]
"""What a caption or a section's heading may stand for; nothing if it is unknown."""


class Panel(NamedTuple):
    """One statement's rows. Their cells keep their columns, and those of other panels are empty."""

    rows: tuple[Row, ...]
    start: int


class _Cut(NamedTuple):
    before: int
    """The first column of the next panel."""
    captions: int
    """The column of captions beside the cut."""


class _Run(NamedTuple):
    """Cells of one row that follow one another, and are all figures or all words."""

    figures: bool
    columns: list[int]


def panels(rows: Sequence[Row], meanings_of: MeaningsOf) -> list[Panel]:
    cuts = sorted(_repeated_header(rows) or _cuts(rows, meanings_of))
    starts = [0, *dict.fromkeys(cut.before for cut in cuts)]
    found: dict[int, list[Row]] = {start: [] for start in starts}
    for row in rows:
        # Further down, another table may have its amounts where this one has its captions.
        edges = [0, *dict.fromkeys(cut.before for cut in cuts if _may_cut(row, cut))]
        for start, end in zip(edges, [*edges[1:], len(row.cells)], strict=True):
            if any(cell != "" for cell in row.cells[start:end]):
                found[start].append(Row(row.number, ("",) * start + row.cells[start:end]))
    return [Panel(tuple(rows), start) for start, rows in found.items() if rows]


def _may_cut(row: Row, cut: _Cut) -> bool:
    """Whether the row is one of those that have a statement on each side of the cut."""
    written = words_in(row).get(cut.captions)
    if written is None:
        # With no caption there, figures that would lead up to one are another table's.
        return all(
            cell == "" for cell in (row.cell(cut.captions), *row.cells[cut.before : cut.captions])
        )
    is_heading = column_role(written) not in (None, "label") or (
        period_in(written) and len(words_in(row)) == len([c for c in row.cells if c != ""])
    )
    return not is_heading and not is_missing(written)


def _repeated_header(rows: Sequence[Row]) -> set[_Cut]:
    """Where a header starts over, if its captions are not its first column."""
    for row in rows:
        labels = [column for column, cell in words_in(row).items() if column_role(cell) == "label"]
        first = next(column for column, cell in enumerate(row.cells) if cell != "")
        if len(labels) > 1 and (lead := labels[0] - first):
            starts = [label - lead for label in labels[1:]]
            if all(row.cell(start) == row.cell(first) for start in starts):
                return {_Cut(start, start + lead) for start in starts}
    return set()


def _cuts(rows: Sequence[Row], meanings_of: MeaningsOf) -> set[_Cut]:
    """Where some row has a second caption, with figures of its own."""
    words = [(column, cell) for row in rows for column, cell in words_in(row).items()]
    codes = {column for column, cell in words if column_role(cell) == "code"}
    captioned = {
        column for column, cell in words if meanings_of(cell) or column_role(cell) == "label"
    }
    headings = [row for row in rows if not any(run.figures for run in _runs(row, codes))]
    remarks = {column for row in headings for column in words_in(row)} - captioned
    cuts = set()
    for row in rows:
        runs = _runs(row, codes)
        # In a mirrored row, each caption comes after its figures.
        mirrored = bool(runs) and runs[0].figures and not runs[-1].figures
        texts = [run.columns for run in runs if not run.figures]
        for left, right in pairwise(texts):
            meant = [
                {p for c in side for p in meanings_of(str(row.cell(c)))} for side in (left, right)
            ]
            if meant[0] & meant[1]:  # a code and a label, with a note's number between them
                continue
            if mirrored and not captioned.isdisjoint(left) and not captioned.isdisjoint(right):
                cuts.add(_Cut(left[-1] + 1, left[-1]))
            elif not mirrored and right != runs[-1].columns:
                likely = (captioned & set(right)) or (set(right) - remarks)
                if likely:
                    cuts.add(_Cut(min(likely), min(likely)))
    return cuts


def _runs(row: Row, codes: set[int]) -> list[_Run]:
    """The row's runs of figures and of words. A dash counts as a figure."""
    words = {c: cell for c, cell in words_in(row).items() if not is_missing(cell)}
    skipped = {
        c for c, cell in words.items() if only_states_a_unit(cell) or column_role(cell)
    } | codes
    filled = [c for c, cell in enumerate(row.cells) if cell != "" and c not in skipped]
    return [_Run(figures, list(run)) for figures, run in groupby(filled, lambda c: c not in words)]
