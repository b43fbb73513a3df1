"""A column that seems to hold periods but cannot be read. It still shows the order of the rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.files import cell_text, excerpt
from app.series.reading.axis.dates import Dates, read_dates
from app.series.reading.axis.sources import DateSource
from app.series.reading.cells import classify
from app.series.reading.models import ReadOptions
from app.series.reading.period_names import YEAR
from app.series.reading.sequences import spans_two_years
from app.series.reading.table import Column, Layout
from core.common import InputError, Notice, Text
from core.common.messages import notice, text
from core.common.writing import fold
from core.series.dates import IntArray


@dataclass(frozen=True)
class Unread:
    column: Column
    why: Text
    option: str = "date_column"
    """The option that would let it be read."""

    @property
    def warning(self) -> Notice:
        return notice(
            "read_without_dates-unread", self.option, column=self.column.name, why=self.why
        )

    def labels(self, entries: IntArray) -> list[str]:
        return [fold(cell_text(self.column.cells[at])) for at in entries.tolist()]

    def check(self, entries: IntArray) -> None:
        """Refuse rows that run backwards, mix years with their parts, or give a period twice."""
        pairs = zip(self.labels(entries), entries.tolist(), strict=True)
        rows = [(label, self.column.body[at].number) for label, at in pairs if label]
        places = [place for label, _ in rows if (place := _place(label))]
        steps = Counter(later > earlier for earlier, later in pairwise(places) if later != earlier)
        said = {"column": self.column.name, "why": self.why}
        if steps[False] > steps[True]:
            raise InputError("unreadable_date-backwards", self.option, **said)
        years = [row for label, row in rows if label.isdecimal() and classify(label).year]
        if years and 2 * sum(not YEAR.search(label) for label, _ in rows) > len(rows):
            raise InputError("unreadable_date-mixed", self.option, **said, row=years[0])
        self._check_repeats(rows)

    def _check_repeats(self, rows: Sequence[tuple[str, int]]) -> None:
        said = {"column": self.column.name, "why": self.why}
        seen: dict[str, int] = {}
        for label, row in rows:
            # Months, days and hours come round again; years do not.
            if seen.setdefault(label, row) != row and self._never_recurs(label):
                twice = {"rows": [seen[label], row], "given": excerpt(label)}
                raise InputError("unreadable_date-repeated", self.option, **said, **twice)

    def _never_recurs(self, label: str) -> bool:
        named = self.column.meaning.says("year", "date") and not classify(label).name
        return named or bool(YEAR.search(label))


def _place(label: str) -> tuple[float, ...]:
    """The label's numbers, with any year first, by which labels can be put in order."""
    if name := classify(label).name:
        return (name.number,)
    if re.fullmatch(r"[0-9]{4}\.[0-9]+", label):
        return (float(label),)
    return tuple(map(int, YEAR.findall(label)[:1] + re.findall(r"[0-9]{1,9}", label[:60])))


def _why(column: Column) -> Text:
    cells = column.first()
    odd = next((cell for cell in cells if not classify(cell).date), cells[0])
    if spans_two_years(map(cell_text, cells)):
        return text("unread-two_years", given=excerpt(cells[0]))
    return text("unread-no_year" if classify(odd).name else "unread-no_date", given=excerpt(odd))


def read_axis(
    layout: Layout, sources: Sequence[DateSource], options: ReadOptions
) -> Dates | Unread | None:
    if not sources:
        return None
    if sources[0].sure:
        return read_dates(layout, sources, options)
    (column,) = sources[0].columns
    try:
        dates = read_dates(layout, sources, options)
    except InputError as error:
        return Unread(column, error.notice.text, error.field or "date_column")
    written = len(column.cells) - column.cells.count("")
    return (
        dates
        if 2 * np.count_nonzero(~np.isnat(dates.days)) > written
        else Unread(column, _why(column))
    )
