"""A column that seems to hold periods but cannot be read. It still shows the order of the rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from app.files import cell_text, excerpt
from app.series.reading.cells import classify
from app.series.reading.period_names import YEAR
from app.series.reading.sequences import spans_two_years
from app.series.reading.table import Column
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
        places = [place for label, _ in rows if (place := _sort_key(label))]
        steps = Counter(later > earlier for earlier, later in pairwise(places) if later != earlier)
        if steps[False] > steps[True]:
            raise self._refusal("unreadable_date-backwards")
        years = [row for label, row in rows if label.isdecimal() and classify(label).year]
        if years and 2 * sum(not YEAR.search(label) for label, _ in rows) > len(rows):
            raise self._refusal("unreadable_date-mixed", row=years[0])
        seen: dict[str, int] = {}
        for label, row in rows:
            if (first := seen.setdefault(label, row)) != row and self._never_recurs(label):
                given = excerpt(label)
                raise self._refusal("unreadable_date-repeated", rows=[first, row], given=given)

    def _refusal(self, key: str, **values: object) -> InputError:
        return InputError(key, self.option, column=self.column.name, why=self.why, **values)

    def _never_recurs(self, label: str) -> bool:
        """Whether the label has a year. Months, days and hours come round again."""
        named = self.column.meaning.says("year", "date") and not classify(label).name
        return named or bool(YEAR.search(label))


def _sort_key(label: str) -> tuple[float, ...]:
    """The label's numbers, with any year first, by which labels can be put in order."""
    if name := classify(label).name:
        return (name.number,)
    if re.fullmatch(r"[0-9]{4}\.[0-9]+", label):
        return (float(label),)
    return tuple(map(int, YEAR.findall(label)[:1] + re.findall(r"[0-9]{1,9}", label[:60])))


def why_unread(column: Column) -> Text:
    """Why the column's cells are no dates, with one of them as an example."""
    cells = column.first()
    odd = next((cell for cell in cells if not classify(cell).date), cells[0])
    if spans_two_years(cells):
        return text("unread-two_years", given=excerpt(cells[0]))
    return text("unread-no_year" if classify(odd).name else "unread-no_date", given=excerpt(odd))
