"""From a file's tables to its entries, for the period that is wanted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from app.balance_sheets.entries import Entry
from app.balance_sheets.layout import POSITION, SheetLayout
from app.balance_sheets.mapping import Mapper
from app.balance_sheets.panels import panels
from app.balance_sheets.periods import Period, period_in
from app.balance_sheets.rows import RowReader
from app.balance_sheets.settings import setting_rows
from app.balance_sheets.titles import stated_day
from app.balance_sheets.vocabulary import IGNORE, Vocabulary
from app.balance_sheets.words import name_key, names_other_statement
from app.files import Table, excerpt, label_key
from core.common import InputError
from core.common.writing import fold

_MOST_COMPARED = 200


@dataclass(frozen=True)
class _Statement:
    table: Table
    layout: SheetLayout
    position: int | None
    """The column that the user chose by its number."""


class Worksheets:
    """The statements in a file's tables."""

    def __init__(
        self, tables: Sequence[Table], vocabulary: Vocabulary, mapper: Mapper, column: str | None
    ) -> None:
        self.vocabulary, self._mapper, self._column = vocabulary, mapper, fold(column or "")
        self._statements = [each for table in tables for each in self._statements_in(table)]

    def _meanings_of(self, written: str) -> frozenset[str]:
        key = name_key(written)
        if key in self.vocabulary.loose:  # `Total` or `Equity` may be a remark
            return frozenset()
        paths = frozenset(label.path for label in self.vocabulary.labels.get(key, ()))
        is_known = key in self.vocabulary.sections or self._mapper.has(written)
        return paths | {key} if is_known else paths

    def _statements_in(self, table: Table) -> Iterator[_Statement]:
        settings = {id(s.row) for s in setting_rows(table, self.vocabulary) if not s.is_remark}
        rows = [row for row in table.rows if id(row) not in settings]
        found = panels(rows, self._meanings_of)
        offset = None
        if POSITION.fullmatch(self._column):  # the same place in each statement of the table
            column = int(self._column) - 1
            offset = column - max((p.start for p in found if p.start <= column), default=0)
        for panel in found:
            layout = SheetLayout(panel, self.vocabulary, self._mapper, self._column)
            yield _Statement(table, layout, None if offset is None else panel.start + offset)

    def _periods(self) -> list[Period]:
        """The periods that head columns of amounts; none if some column's cannot be told."""
        dated = [
            header
            for each in self._statements
            if each.layout.named and not names_other_statement(each.table.sheet or "")
            for header in each.layout.distinct_headers()
            if header.dated_columns()
        ]
        if not all(header.is_all_explained() for header in dated):
            return []
        periods = [period for header in dated for period in header.dated_columns().values()]
        aside = [period for header in dated for period in header.periods_set_aside()]
        return periods if _last_day(aside) <= _last_day(periods) else []

    def _titled_day(self) -> date | None:
        """The day that the titles give, if no column is dated and they agree."""
        layouts = [each.layout for each in self._statements]
        headers = [header for layout in layouts for header in layout.distinct_headers()]
        titles = (each for layout in layouts for each in layout.titles.values())
        days = {period.day for each in titles if (period := stated_day(each))}
        dated = any(header.dated_columns() for header in headers)
        return days.pop() if len(days) == 1 and not dated else None

    def chosen_period(self) -> Period | None:
        """The period of the column that the user chose, if it has one."""
        if not self._column:
            return None
        chosen = list(self._chosen_columns())
        if not chosen and not POSITION.fullmatch(self._column):
            raise InputError("unknown_amount_column", "column", given=excerpt(self._column))
        periods = list(filter(None, chosen))
        # A name such as `Parent` may head a column of each period, and then chooses no period.
        is_one = POSITION.fullmatch(self._column) or all(periods[0].fits(p) for p in periods)
        return periods[0] if periods and is_one else None

    def _chosen_columns(self) -> Iterator[Period | None]:
        """The period of each column that the user's `column` fits by place, heading or date."""
        for each in self._statements:
            name, named = each.layout.chosen_name, period_in(self._column)
            for header in each.layout.distinct_headers():
                dated = header.dated_columns()
                for column, heading in header.headings.items():
                    whole = label_key(heading.words) == label_key(self._column)
                    same_period = named and column in dated and dated[column].fits(named)
                    partly = same_period or (column in dated and heading.answers_to(name))
                    if column == each.position or whole or partly:
                        yield dated.get(column)

    def latest_day(self) -> date | None:
        """The last day that heads a column, or else the day in the titles."""
        periods = self._periods()
        day = max((period.day for period in periods if period.day), default=None)
        # A later heading whose day cannot be read must not leave the year before to be taken.
        years = (period.year for period in periods if not period.day)
        later = day and any(y > (day.year if y > 1600 else Period.ending(day).year) for y in years)
        return None if later else day or self._titled_day()

    def entries(self, wanted: Period | None) -> list[Entry]:
        entries: list[Entry] = []
        for each in self._statements:
            for header in each.layout.distinct_headers():
                header.settle(wanted)
            reader = RowReader(
                each.table, each.layout, each.position, self.vocabulary, self._mapper
            )
            entries += reader.entries()
        tables = {id(each.table): each.table for each in self._statements}
        if len(tables) > 1:
            for table in tables.values():
                own = [entry for entry in entries if entry.place.table is table]
                if reason := self._why_left_out(table, own):
                    for entry in own:
                        entry.ignore(reason)
        return entries

    def _why_left_out(self, table: Table, own: Sequence[Entry]) -> str | None:
        if (found := self._mapper.find(f"sheet {table.sheet}")) and found[1] == IGNORE:
            self._mapper.used[found[0]] = IGNORE
            return "worksheet_mapped"
        return None if self._holds_a_statement(table, own) else "no_statement"

    def _holds_a_statement(self, table: Table, own: Sequence[Entry]) -> bool:
        """Whether it has a header, a section's title, or a caption like one that we know."""
        layouts = (each.layout for each in self._statements if each.table is table)
        if any(layout.headers for layout in layouts):
            return True
        named = (each for each in own if each.section or each.side not in (None, "sum"))
        alike = (self.vocabulary.suggestions(each.caption, None) for each in own[:_MOST_COMPARED])
        return any(named) or any(alike)


def _last_day(periods: Sequence[Period]) -> date:
    return max((period.day for period in periods if period.day), default=date.min)
