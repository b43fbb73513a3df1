"""The rows of a table, sorted into observations and rows passed over for a stated reason."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.files import BadCell, Cell, Row, cell_text, excerpt, is_missing, is_number, label_key
from app.series.reading.dates import Dates
from app.series.reading.layout import Column, Layout
from app.series.reading.models import RowOrder, SkippedRows, SkipReason
from app.series.reading.vocabulary import meaning_of
from core.common import InputError, Notice
from core.common.messages import notice
from core.series.data import DateArray

_ROWS_REPORTED = 100
ROWS_NAMED = 10
_LIKE_DATA = re.compile(r"\W*\d|#[A-Z]{3}")


class Entry(NamedTuple):
    row: Row
    day: date | None


@dataclass
class Ledger:
    """What the user is told beside the series."""

    skipped: dict[SkipReason, list[int]] = field(default_factory=lambda: defaultdict(list))
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, key: str, rows: Sequence[int], option: str | None = None) -> None:
        if rows:
            self.warnings.append(notice(key, option, n=len(rows), rows=rows[:ROWS_NAMED]))

    def skipped_rows(self) -> tuple[SkippedRows, ...]:
        return tuple(
            SkippedRows(reason=reason, count=len(rows), rows=tuple(sorted(rows)[:_ROWS_REPORTED]))
            for reason, rows in self.skipped.items()
            if rows
        )


def _blank_rows(rows: Sequence[Row]) -> list[int]:
    # A stray cell far below the table leaves a gap that is not worth listing.
    gaps = (range(above.number + 1, below.number) for above, below in pairwise(rows))
    return [number for gap in gaps if len(gap) < 10 for number in gap]


def _words(row: Row) -> list[str]:
    return [c for c in row.cells if isinstance(c, str) and not is_number(c) and not is_missing(c)]


def _is_summary(row: Row) -> bool:
    return any(meaning_of(word).says("summary") for word in _words(row)[:3])


def _keys(row: Row) -> tuple[str, ...]:
    return tuple(label_key(cell_text(cell)) for cell in row.cells if cell != "")


def _is_repeated_header(row: Row, headers: set[tuple[str, ...]]) -> bool:
    """Refuses a header that differs, since the columns below it may have changed places."""
    if _keys(row) in headers:
        return True
    meanings = [meaning_of(word) for word in _words(row)]
    names = [m for m in meanings if m.plain and m.senses and not m.says("summary")]
    if len(names) > 1 and any(name.says("date", "month", "year") for name in names):
        raise InputError("second_table", row=row.number)
    return False


def _check_widths(entries: Sequence[Entry], layout: Layout, ledger: Ledger) -> None:
    """An unquoted 1,234 adds a cell and moves its neighbours; a line cut short loses digits."""
    if layout.table.separator is None:
        return
    width = layout.width
    if layout.table.separator in (",", "،", " "):
        named = max((c.index + 1 for c in layout.columns if c.heading), default=width)
        for row, _ in entries:
            if len(row.cells) > width and row.cell(named) != "":
                remark = is_number(row.cell(named - 1)) and not is_number(row.cell(named))
                if not (remark and layout.columns[named - 1].numeric):
                    raise InputError("extra_cells", row=row.number, n=len(row.cells), width=width)
    short = [row.number for row, _ in entries if len(row.cells) < width]
    if 2 * len(short) < len(entries):
        ledger.warn("short_rows", short)


def _looks_like_data(cell: Cell) -> bool:
    return isinstance(cell, BadCell) or bool(_LIKE_DATA.match(cell_text(cell)))


def _refuse_date(row: Row, at: int, dates: Dates) -> InputError:
    cell, column = dates.cells[at], dates.column
    if isinstance(cell, BadCell):
        return cell.refusal(row.number, column, "date_column")
    if is_missing(cell):
        return InputError("unreadable_date-missing", "date_column", row=row.number, column=column)
    key = (
        "unreadable_date-impossible" if dates.written[at] == dates.precision else "unreadable_date"
    )
    return InputError(key, "date_column", row=row.number, column=column, given=excerpt(cell))


def _dated_entries(layout: Layout, values: Column, dates: Dates, ledger: Ledger) -> list[Entry]:
    end = max((at for at, day in enumerate(dates.days) if day), default=None)
    if end is None:
        raise _refuse_date(layout.body[0], 0, dates)
    headers = set(map(_keys, layout.header_rows))
    entries, doubtful = [], []
    for at, (row, day) in enumerate(zip(layout.body, dates.days, strict=True)):
        if day:
            entries.append(Entry(row, day))
            continue
        valued, numbered = is_number(row.cell(values.index)), _looks_like_data(dates.cells[at])
        # Among months, a bare year heads a section or holds the year's figure.
        yearly = dates.written[at] == "year" and dates.precision in ("month", "quarter")
        if _is_repeated_header(row, headers):
            ledger.skipped["repeated_header"].append(row.number)
        elif not dates.written[at] and _is_summary(row):
            ledger.skipped["summary"].append(row.number)
        elif valued and (numbered or at < end) and not yearly:
            raise _refuse_date(row, at, dates)
        else:
            ledger.skipped["note"].append(row.number)
            if valued or numbered or (at < end and any(map(is_number, row.cells))):
                doubtful.append(row.number)
    ledger.warn("rows_without_date", doubtful)
    return entries


def _undated_entries(layout: Layout, values: Column, ledger: Ledger) -> list[Entry]:
    cells = [row.cell(values.index) for row in layout.body]
    end = max((at for at, cell in enumerate(cells) if _looks_like_data(cell)), default=len(cells))
    headers = set(map(_keys, layout.header_rows))
    entries = []
    for at, (row, cell) in enumerate(zip(layout.body, cells, strict=True)):
        if not is_number(cell) and _is_repeated_header(row, headers):
            ledger.skipped["repeated_header"].append(row.number)
        elif _is_summary(row):
            ledger.skipped["summary"].append(row.number)
        elif at <= end:
            entries.append(Entry(row, None))
        else:
            ledger.skipped["note"].append(row.number)
    return entries


def find_entries(
    layout: Layout, values: Column, dates: Dates | None, ledger: Ledger
) -> list[Entry]:
    """The rows that are observations. A row with a value is never passed over unannounced."""
    ledger.skipped["title"] = [row.number for row in layout.titles]
    ledger.skipped["blank"] = _blank_rows(layout.table.rows)
    if dates:
        entries = _dated_entries(layout, values, dates, ledger)
    else:
        entries = _undated_entries(layout, values, ledger)
    _check_widths(entries, layout, ledger)
    return entries


def _row_order(entries: Sequence[Entry], ledger: Ledger) -> RowOrder:
    steps = [(b.row.number, b.day > a.day) for a, b in pairwise(entries) if a.day and b.day]
    rising = [row for row, later in steps if later]
    falling = [row for row, later in steps if not later]
    if not (rising and falling):
        return "newest_first" if falling else "oldest_first"
    ledger.warn("rows_out_of_order", min(falling, rising, key=len))
    return "unordered"


def in_date_order(
    entries: Sequence[Entry], values: Sequence[float], ledger: Ledger
) -> tuple[DateArray, list[int], RowOrder]:
    """The dates and their entries' indices, oldest first, without exact repeats."""
    first_seen: dict[date, int] = {}
    for at, (row, day) in enumerate(entries):
        if day is None or (earlier := first_seen.setdefault(day, at)) == at:
            continue
        if values[earlier] != values[at]:
            raise InputError(
                "conflicting_dates",
                "date_column",
                day=day,
                rows=[entries[earlier].row.number, row.number],
                given=[cell_text(values[earlier]), cell_text(values[at])],
            )
        ledger.skipped["duplicate"].append(row.number)
    ledger.warn("repeated_rows", ledger.skipped["duplicate"])
    soon = date.today() + timedelta(days=366)
    ledger.warn(
        "future_dates", [entries[at].row.number for d, at in first_seen.items() if d > soon]
    )
    order = _row_order([entries[at] for at in first_seen.values()], ledger)
    days = sorted(first_seen)
    return np.array(list(map(str, days)), "datetime64[D]"), [first_seen[d] for d in days], order
