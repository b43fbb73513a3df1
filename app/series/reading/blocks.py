"""Labels that are written once for a block of rows, at its top, in its middle or at its foot."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from app.series.reading.cells import CellT, filled_down


def run_numbers(counts: Sequence[int | None]) -> list[int]:
    """For each row, how many times the counts have started again, as months do each year."""
    known = [count for count in counts if count]
    moves = Counter(later > earlier for earlier, later in pairwise(known) if later != earlier)
    way = 1 if moves[True] >= moves[False] else -1
    runs, run, last = [], 0, None
    for count in counts:
        run += bool(count and last and way * count < way * last)
        last = count or last
        runs.append(run)
    return runs


def block_labels(labels: Sequence[CellT], counts: Sequence[int]) -> tuple[list[CellT | str], bool]:
    """Each row's label, and whether it is sure which rows each label covers.

    `counts` start again in each block, as its periods do, and are 0 on rows that are no part of it.
    """
    down = filled_down(labels)
    rows = [at for at, count in enumerate(counts) if count]
    distinct = len({(down[at], counts[at]) for at in rows}) == len(rows)
    if not rows or down[-1] == "" or (down[rows[0]] != "" and distinct):
        return down, True
    runs = run_numbers(counts)
    given = [at for at in rows if labels[at] != ""]
    if runs[-1] and [runs[at] for at in given] == list(range(runs[-1] + 1)):
        return [labels[given[run]] for run in runs], True
    changes = [(above, at) for above, at in pairwise(rows) if down[above] != down[at]]
    at_tops = distinct and all(runs[above] < runs[at] for above, at in changes)
    return down, down[rows[0]] != "" or at_tops


def block_lines(
    lines: Sequence[Sequence[CellT]], counts: Sequence[int]
) -> tuple[list[list[CellT | str]], bool]:
    """The same for several columns. One that is not needed to tell rows apart holds remarks."""
    found = [block_labels(line, counts) for line in lines]
    placed = zip(counts, *(line for line, sure in found if sure), strict=True)
    names = [name for name in placed if name[0]]
    apart = len(set(names)) == len(names)
    return [line for line, _ in found], apart or all(sure for _, sure in found)
