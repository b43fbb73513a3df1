"""The words in a file that may say what a series is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from app.files import Row, Table, cell_text, column_cells
from app.files.decoding import PERSIAN_LETTER
from app.series.reading.cells import classify
from app.series.reading.meaning.spans import Force, Span, span_of
from app.series.reading.series import Picked
from app.series.reading.table import Layout
from app.series.reading.table.layout import spread, words_of
from app.series.reading.vocabulary import A_PERCENTAGE, PRICE_SENSES, names_unit, topics_of

PRICED = (*PRICE_SENSES, "index", "fund")
_LONGEST = 200  # Longer texts are notes on method, which mention everything.
_FIRST_CLAUSE = re.compile(r"[,،:(\[]| (?:of|in|for|on) ", re.IGNORECASE)


@dataclass(frozen=True)
class Clue:
    """Texts of one standing, such as all the titles."""

    texts: Sequence[str]

    @cached_property
    def _topics(self) -> set[str]:
        return {topic for words in self.texts for topic in topics_of(words)}

    def says(self, *topics: str) -> bool:
        return not self._topics.isdisjoint(topics)

    def quote(self, *topics: str) -> str:
        return next((w for w in self.texts if set(topics) & set(topics_of(w))), self.texts[0])

    @property
    def lists_both(self) -> bool:
        """True for "Price index and its percent change", which heads columns of both kinds."""
        found = (set(topics_of(words)) for words in self.texts)
        return any(
            "and" in one and one & {*PRICED, "amount"} and one & {"rate", "change"} for one in found
        )

    def is_mainly(self, topic: str, *rivals: str) -> bool:
        """Whether the main noun of a text is of this topic, and not of one of its rivals.

        "Consumer price inflation" is a rate, and "Growth fund price" a price: the main noun comes
        last in English, and first in Persian.
        """
        for words in self.texts:
            clauses = (topics_of(clause) for clause in _FIRST_CLAUSE.split(words))
            by_clause = ([one for one in found if one in (topic, *rivals)] for found in clauses)
            nouns = next(filter(None, by_clause), None)
            if nouns and nouns[0 if PERSIAN_LETTER.search(words) else -1] == topic:
                return True
        return False


def _clue(texts: Iterable[str]) -> Clue:
    short = [words for words in dict.fromkeys(texts) if 0 < len(words) <= _LONGEST]
    return Clue([A_PERCENTAGE.sub("", words) for words in short[:40]])


def _usual_labels(layout: Layout, picked: Picked) -> Iterator[tuple[str, str]]:
    """The heading and the label of each column that says the same on most of the series' rows."""
    rows = [layout.body[at] for at in spread(np.sort(picked.values.entries).tolist())]
    for column in layout.columns[:100]:
        cells = [cell for cell in column_cells(rows, column.index) if cell != ""]
        for label, count in Counter(cells).most_common(1):
            if 2 * count > len(cells) and classify(label).words:
                yield column.heading, cell_text(label)


def stated_units(rows: Sequence[Row]) -> Iterator[str]:
    """From lines such as "Unit: percent", in one cell or two."""
    for row in rows:
        name, _, unit = ":".join(words_of(row)).partition(":")
        if names_unit(name):
            yield unit.strip(": ")


def _notes(tables: Sequence[Table], heading: str) -> Iterator[str]:
    """What a line that starts with the column's code says of it, as in FRED's workbooks."""
    for table in tables:
        for row in table.rows[:60]:
            if heading and row.cells[0] == heading and len(row.cells) > 1:
                yield from words_of(row)[1:]


@dataclass(frozen=True)
class Clues:
    heading: Clue
    unit: Clue
    """What the file gives as the unit of this very series."""
    context: Sequence[Clue]
    """The nearest to the series first, and the table's titles last."""
    parts: Sequence[str]
    """The lines of the column's header."""

    def span(self, period: float) -> Span | None:
        """The time that a change covers, by the header, or else by the nearest words on changes.

        Its force is lowered to `MENTIONED` where these words cannot settle it.
        """
        header = Clue([*self.heading.texts, *self.parts, *self.unit.texts])
        exact = header.says("return") and header.says("log", "simple")
        if span := span_of(header.texts, period):
            return span.needing(Force.ATTACHED if exact else Force.LIKELY)
        # Over a column of returns, a title such as "5-year returns" tells how long the table is.
        topics = ["change"] if self.heading.says("return") else ["change", "return"]
        for clue in self.context:
            title = Clue([words for words in clue.texts if Clue([words]).says(*topics)])
            span = span_of(title.texts, period)
            if span and (span.force == Force.COMPARED or not exact):
                decides = title.says("change") and not header.says("change", "return")
                return span.needing(Force.LIKELY if decides else Force.ATTACHED)
        return None


def _titles(layout: Layout) -> list[str]:
    """The words about the whole table. A line that starts with a column's code is about that."""
    codes = {column.heading for column in layout.columns} - {""}
    lines = (row for row in layout.titles if row.cells[0] not in codes)
    units = stated_units([*layout.titles, *layout.table.rows[-5:]])
    return [*chain.from_iterable(map(words_of, lines)), *layout.captions, *units]


def gather_clues(tables: Sequence[Table], layout: Layout, picked: Picked) -> Clues:
    column, table = picked.column, layout.table
    labels = list(_usual_labels(layout, picked))
    beside = [(name, cell_text(value)) for name, value in table.properties.items()]
    units = [*column.units, *(label for name, label in labels + beside if names_unit(name))]
    context = [
        [*column.parts, *column.details, *(label for _, label in labels), picked.symbol or ""],
        list(_notes(tables, column.heading)),
        [*_titles(layout), *(label for _, label in beside)],
        [table.sheet or ""] if table.format != "json" else [],
    ]
    others = [_clue(filter(column.heading.__ne__, texts)) for texts in context]
    heading = Clue([] if column.like_a_country_code else [column.heading])
    return Clues(heading, _clue(units), others, column.parts)
