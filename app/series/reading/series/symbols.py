"""Files that list several series, one below another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from app.files import cell_text, excerpt, infer_decimal_mark, label_key, parse_floats
from app.series.reading.axis import Dates, Unread
from app.series.reading.blocks import block_labels
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.naming import ChoiceError, aliases, pieces
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import filled, words_of
from app.series.reading.vocabulary import TIME_SENSES, names_derived, names_frequency, topics_of
from core.common.messages import notice
from core.series.dates import IntArray

_MOST_LABELS = 40
_LONGEST_REPORT = 1000  # Longer tables are exports, which do not end in a few changes.
_LARGEST_PERCENT = 100
_TIME_OF_DAY = re.compile(r"\d:\d\d")


@dataclass(frozen=True)
class _Label:
    """One column's label for each row of the body. Spellings of one name count as one."""

    written: Sequence[str]
    sure: bool = True
    """Whether it is clear which rows are covered by a label that is written only once."""

    @cached_property
    def _coded(self) -> tuple[IntArray, list[str]]:
        first: dict[str, str] = {}
        spellings = {w: first.setdefault(label_key(w), w) for w in dict.fromkeys(self.written)}
        numbers = {name: n for n, name in enumerate(first.values())}
        codes = {written: numbers[name] for written, name in spellings.items()}
        return np.fromiter(map(codes.__getitem__, self.written), np.int64), list(numbers)

    @property
    def codes(self) -> IntArray:
        return self._coded[0]

    @property
    def names(self) -> list[str]:
        return self._coded[1]


def _label(column: Column, counts: IntArray | None) -> _Label:
    """A blank takes the label of its block, unless labels are written out row after row."""
    texts = {cell: cell_text(cell) for cell in set(column.cells)}
    written = list(map(texts.__getitem__, column.cells))
    if counts is None or "" not in written:
        return _Label(written)
    if column.meaning.says("symbol") or not any(a == b != "" for a, b in pairwise(written)):
        return _Label(*block_labels(written, counts.tolist()))
    return _Label(written)


def _sections(layout: Layout) -> _Label:
    """The lone line of words that each row comes under."""
    start = filled(layout.body[0])[:1]
    lone = (
        row
        for row in layout.table.rows
        if layout.orientation != "across" and filled(row) in (start, [0])
    )
    titles = [
        (row.number, w[0]) for row in lone if (w := words_of(row)) and not classify(w[0]).date
    ]
    places = np.searchsorted([number for number, _ in titles], layout.row_numbers)
    names = ["", *(title for _, title in titles)]
    return _Label([names[place] for place in places.tolist()])


def _describes(column: Column) -> bool:
    coded = column.meaning.says("auxiliary") and len(set(column.sample)) < len(column.sample)
    return bool(column.sample) and (not column.tokens[0].figure or coded)


def _other_labels(
    layout: Layout, taken: Sequence[Column], counts: IntArray | None
) -> Iterator[_Label]:
    """The labels of the other columns that describe rows, and the titles of sections."""
    others = [column for column in layout.columns if column not in taken and _describes(column)]
    others.sort(key=lambda column: column.numeric)
    # Past the first few, a column that never repeats a word holds remarks.
    labels = (c for n, c in enumerate(others) if n < 5 or 2 * len(set(c.cells)) <= len(c.cells))
    yield from (_label(column, counts) for column in islice(labels, _MOST_LABELS))
    yield _sections(layout)


def _combined(one: IntArray, other: IntArray) -> IntArray:
    """A number for each distinct pair."""
    spread = other - other.min()
    return np.unique(one * (spread.max() + 1) + spread, return_inverse=True)[1]


def _count_distinct(codes: IntArray) -> int:
    return len(np.unique(codes))


def _telling_apart(
    chosen: list[_Label], labels: Sequence[_Label], entries: IntArray, periods: IntArray, most: int
) -> list[_Label]:
    """These labels, with the fewest others that account for every repeated period, if any do."""
    usable = [label for label in labels if not any(map(_TIME_OF_DAY.search, label.written[:20]))]
    groups = reduce(_combined, (label.codes[entries] for label in chosen), 0 * entries)

    def distinct(finer: IntArray) -> int:
        # A label that is new on nearly every row is a remark, not the name of a series.
        return (
            _count_distinct(_combined(finer, periods))
            if 2 * _count_distinct(finer) <= len(entries)
            else 0
        )

    found, reached = list(chosen), _count_distinct(_combined(groups, periods))
    while reached < len(entries):
        scores = [distinct(_combined(groups, label.codes[entries])) for label in usable]
        if max(scores, default=0) <= reached or len(found) >= most:
            return chosen
        reached = max(scores)
        found.append(usable[scores.index(reached)])
        groups = _combined(groups, found[-1].codes[entries])
    return found


def _groups(labels: Sequence[_Label], entries: IntArray) -> dict[str, IntArray]:
    """The entries of each series, in the file's order, by its labels."""
    groups: dict[tuple[int, ...], list[int]] = {}
    codes = (label.codes[entries].tolist() for label in labels)
    for at, *key in zip(entries.tolist(), *codes, strict=True):
        groups.setdefault(tuple(key), []).append(at)
    return {
        " / ".join(
            label.names[code][:300] or "-" for label, code in zip(labels, key, strict=True)
        ): np.array(rows)
        for key, rows in groups.items()
    }


def _narrowed(
    labels: Sequence[_Label], entries: IntArray, wanted: str
) -> tuple[_Label, IntArray] | None:
    """The entries with this label: as it is written, or failing that by a code within it."""
    key = label_key(wanted)
    for exact in (True, False):
        for label in labels:
            keys = ({label_key(name)} if exact else aliases(name) for name in label.names)
            codes = [code for code, known in enumerate(keys) if key in known]
            if len(found := entries[np.isin(label.codes[entries], codes)]):
                return label, found
    return None


def _asked(
    labels: Sequence[_Label], entries: IntArray, wanted: str
) -> tuple[list[_Label], IntArray]:
    """The labels that the user's words name, and the entries that have them all."""
    if whole := _narrowed(labels, entries, wanted):
        return [whole[0]], whole[1]
    used: list[_Label] = []
    for piece in pieces(wanted):
        unused = [label for label in labels if not any(label is one for one in used)]
        if (found := _narrowed(unused, entries, piece)) is None:
            return [], entries
        used, entries = [*used, found[0]], found[1]
    return used, entries


def _succeed_each_other(groups: dict[str, IntArray], days: IntArray) -> bool:
    """Whether there are at most three series, and each ends before the next begins."""
    spans = sorted((days[group].min(), days[group].max()) for group in groups.values())
    return len(spans) <= 3 and all(a[1] < b[0] for a, b in pairwise(spans))


@dataclass(frozen=True)
class Stack:
    """A table's observations, which may belong to several series."""

    layout: Layout
    entries: IntArray
    taken: Sequence[Column]
    """The columns of values and of dates."""
    axis: Dates | Unread | None
    losses: bool
    """Whether the values are losses, of which a period may have many."""

    @cached_property
    def _periods(self) -> IntArray | None:
        """For each row of the body, a number for its period. Those of dates rise with time."""
        axis = self.axis
        if isinstance(axis, Dates):  # A year and its last month end on one day.
            return np.where(np.isnat(axis.days), 0, 16 * axis.days.view(np.int64) + axis.months)
        every_row = np.arange(len(self.layout.body))
        return None if axis is None else np.unique(axis.labels(every_row), return_inverse=True)[1]

    @cached_property
    def _counts(self) -> IntArray | None:
        """For each entry, a number that starts again with each series; 0 for the other rows."""
        if self.layout.orientation == "grid":
            return None  # Its rows were given their labels before they were sorted.
        counts = np.zeros(len(self.layout.body), np.int64)
        periods = self._periods if self._dated else None
        counts[self.entries] = 1 if periods is None else periods[self.entries]
        return counts

    @property
    def _dated(self) -> bool:
        return isinstance(self.axis, Dates)

    @cached_property
    def _symbol_columns(self) -> list[Column]:
        plain = (c for c in self.layout.columns if c.meaning.plain and c not in self.taken)
        found = (c for c in plain if c.meaning.says("symbol") and not c.meaning.says(*TIME_SENSES))
        return sorted((c for c in found if c.sample), key=lambda column: column.numeric)[:5]

    @cached_property
    def _symbols(self) -> list[_Label]:
        return [_label(column, self._counts) for column in self._symbol_columns]

    @cached_property
    def _labels(self) -> list[_Label]:
        """Every label that may tell series apart, with the symbols first."""
        # Beside a week that cannot be read as a date, the day is part of the period.
        timing = [
            c for c in self.layout.columns if not self._dated and c.meaning.says("day", "month")
        ]
        taken = [*self.taken, *self._symbol_columns, *timing]
        return [*self._symbols, *_other_labels(self.layout, taken, self._counts)]

    def _dividing(self, chosen: list[_Label], entries: IntArray) -> list[_Label]:
        """These labels, and any more that it takes to give each period once."""
        if self._periods is None:
            return chosen
        if _count_distinct(self._periods[entries]) < len(entries):
            most = 1 if self.losses else 8
            chosen = _telling_apart(chosen, self._labels, entries, self._periods[entries], most)
        return [*chosen, *self._frequencies(chosen, entries), *self._derived(chosen, entries)]

    def _derived(self, chosen: list[_Label], entries: IntArray) -> list[_Label]:
        """A label under which changes or shares follow the figures themselves."""
        if self.losses or len(entries) > _LONGEST_REPORT:
            return []
        down = self.layout.orientation == "down"
        for label in (one for one in self._labels if one not in chosen):
            codes = label.codes[entries]
            found = [code for code in np.unique(codes)[:10] if names_derived(label.names[code])]
            derived = np.isin(codes, found)
            # A first label may be the table's title, unless periods run across from the right.
            two_blocks = np.count_nonzero(np.diff(derived)) == 1 and not (down and derived[0])
            if not two_blocks or 2 * derived.sum() > len(entries):
                continue
            # "Change" or «سهم» may as well be a remark, or a type of security.
            said = {topic for code in found for topic in topics_of(label.names[code])}
            named = any(label.names[code] for code in np.unique(codes[~derived]))
            plain = "percent" in said or (named and ("rate" in said or not down))
            if plain or self._far_smaller(entries, derived, np.inf if named else _LARGEST_PERCENT):
                return [label]
        return []

    def _far_smaller(self, entries: IntArray, block: NDArray[np.bool_], most: float) -> bool:
        """Whether a block's figures are all under `most`, and under half the figure next to it."""
        cells = [self.taken[0].cells[at] for at in entries.tolist()]
        sizes = np.abs(parse_floats(cells, infer_decimal_mark(cells) or "."))
        inside, outside = (sizes[rows & np.isfinite(sizes)] for rows in (block, ~block))
        if not (len(inside) and len(outside)):
            return False
        return bool(inside.max() < min(outside[0 if block[0] else -1] / 2, most))

    def _frequencies(self, chosen: list[_Label], entries: IntArray) -> Iterator[_Label]:
        """A column that tells years from months, where both are dated by a day."""
        daily = isinstance(self.axis, Dates) and self.axis.daily and not self.losses
        headed = (c for c in self.layout.columns if daily and names_frequency(c.heading))
        for label in (_label(column, self._counts) for column in headed if not column.numeric):
            if len(_groups([*chosen, label], entries)) > len(_groups(chosen, entries)):
                yield label

    def _every_series(self) -> dict[str, IntArray]:
        """The entries of each series, by its name. Empty if the table has only one."""
        several = [
            label for label in self._symbols if _count_distinct(label.codes[self.entries]) > 1
        ]
        labels = self._dividing(several[:1], self.entries)
        return _groups(labels, self.entries) if labels else {}

    def _wanted(self, wanted: str, ledger: Ledger) -> tuple[IntArray, str | None, list[str]]:
        used, entries = _asked(self._labels, self.entries, wanted)
        if not used:
            choices = list(self._every_series() or _groups(self._labels[:1], self.entries))
            raise ChoiceError("unknown_symbol", "symbol", choices, given=excerpt(wanted))
        name, *others = choices = list(_groups(self._dividing(used, entries), entries))
        if others:
            raise ChoiceError("several_symbols", "symbol", choices, n=len(choices))
        if not all(label.sure for label in used):
            row = self.layout.body[self.entries[0]].number
            ledger.warnings.append(notice("series_break-blocks", row=row))
        return entries, name, [other for other in _groups(used, self.entries) if other != name]

    def one_series(
        self, wanted: str | None, ledger: Ledger
    ) -> tuple[IntArray, str | None, list[str]]:
        """One series' entries, its symbol, and the file's other symbols."""
        if wanted is not None:
            return self._wanted(wanted, ledger)
        if not (groups := self._every_series()):
            names = [label.names[label.codes[self.entries[0]]] for label in self._symbols[:1]]
            return self.entries, excerpt("".join(names)) or None, []
        one_kind = len(set(map(names_derived, groups))) == 1
        if self._periods is None or not (
            self._dated and one_kind and _succeed_each_other(groups, self._periods)
        ):
            raise ChoiceError("several_symbols", "symbol", list(groups), n=len(groups))
        # A company that changes its name or its market gets a new symbol or code.
        ledger.warnings.append(notice("symbols_joined", "symbol", choices=list(groups)))
        return self.entries, None, []
