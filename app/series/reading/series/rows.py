"""The rows of a table, sorted into observations and rows passed over for a stated reason.

An entry is an observation's place in the table's body. No row with a figure goes unannounced.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter

import numpy as np

from app.files import BadCell, Cell, Row, cell_text, excerpt, label_key, parse_float
from app.series.reading.axis import Dates
from app.series.reading.axis.parsing import MONTHS_IN
from app.series.reading.cells import classify
from app.series.reading.ledger import Ledger
from app.series.reading.models import SkipReason
from app.series.reading.series.summaries import labelled_summary, undated_summaries
from app.series.reading.table import Column, Layout
from app.series.reading.table.layout import words_of
from app.series.reading.vocabulary import meaning_of, topics_of
from core.common import InputError
from core.series.dates import IntArray

# A footnote starts with a digit too, but goes on in words.
_LIKE_DATA = re.compile(r"\W*\d(?!.*?[^\W\d] +[^\W\d]+ +[^\W\d])")
_FAULTY = re.compile(r"\d|^[-+]?inf", re.IGNORECASE)


def pass_over_titles(layout: Layout, values: Column, ledger: Ledger) -> None:
    ledger.skipped["title"] = [row.number for row in layout.titles]
    ledger.skipped["blank"] = _blank_rows(layout.table.rows)
    valued = (row for row in layout.titles if classify(row.cell(values.index)).number)
    dated = (row for row in valued if any(classify(c).date for c in row.cells[: values.index]))
    ledger.warn("rows_above_header", (row.number for row in dated if layout.orientation == "down"))


def _blank_rows(rows: Sequence[Row]) -> list[int]:
    if rows[-1].number - rows[0].number < len(rows):
        return []
    # A stray cell far below the table leaves a gap that is not worth listing.
    gaps = (range(above.number + 1, below.number) for above, below in pairwise(rows))
    return [number for gap in gaps if len(gap) < 10 for number in gap]


def _keys(row: Row) -> tuple[str, ...]:
    return tuple(label_key(cell_text(cell)) for cell in row.cells if cell != "")


def _is_repeated_header(row: Row, headers: set[tuple[str, ...]]) -> bool:
    """Whether the row repeats the header. Refuses another header, as columns may have moved."""
    if _keys(row) in headers:
        return True
    meanings = [meaning_of(word) for word in words_of(row)]
    names = [m for m in meanings if m.plain and m.senses and not m.says("summary")]
    if len(names) > 1 and any(name.says("date", "month", "year") for name in names):
        raise InputError("second_table", row=row.number)
    return False


def _looks_like_data(cell: Cell) -> bool:
    token = classify(cell)
    return token.error or bool(token.name or _LIKE_DATA.match(cell_text(cell)[:200]))


def _date_error(row: Row, at: int, dates: Dates) -> InputError:
    cell, column = dates.cells[at], dates.column
    if classify(cell).error:
        error = cell if isinstance(cell, BadCell) else BadCell(cell_text(cell))
        return error.refusal(row.number, column, "date_column")
    if classify(cell).missing:
        return InputError("unreadable_date-missing", "date_column", row=row.number, column=column)
    impossible = dates.months[at] >= 0 and (dates.months[at] == 0) == dates.daily
    key = "unreadable_date-impossible" if impossible else "unreadable_date"
    return InputError(key, "date_column", row=row.number, column=column, given=excerpt(cell))


def _describes_columns(row: Row, date_cell: Cell) -> bool:
    """Whether a row above the first date gives the columns' weights or codes, or numbers them."""
    figures = [label_key(cell_text(cell)) for cell in row.cells]
    numbered = len(figures) > 2 and figures == [str(n + 1) for n in range(len(figures))]
    topics = topics_of(cell_text(date_cell))
    return numbered or not {"weight", "auxiliary", "base"}.isdisjoint(topics)


def _why_undated(
    layout: Layout, values: Column, dates: Dates, at: int, dated: IntArray
) -> SkipReason:
    """Why a row with no date is passed over. Among dated rows, one with a value is a summary."""
    row, cell = layout.body[at], dates.cells[at]
    valued = classify(values.cells[at]).number
    if valued and classify(cell).error:
        raise _date_error(row, at, dates)
    if dates.months[at] < 0 and labelled_summary(row, cell):
        return "summary"
    if dates.months[at] == MONTHS_IN["year"] and dates.daily and dates.months_apart:
        return "summary"
    if at < dated[0] and _describes_columns(row, cell):
        return "note"
    if valued and (at < dated[-1] or _looks_like_data(cell)):
        raise _date_error(row, at, dates)
    return "note"


def dated_entries(layout: Layout, values: Column, dates: Dates, ledger: Ledger) -> IntArray:
    """The entries that have a date. The other rows are passed over, or refused."""
    entries = np.flatnonzero(~np.isnat(dates.days))
    if not len(entries):
        raise _date_error(layout.body[0], 0, dates)
    headers = set(map(_keys, layout.header_rows))
    left_out: dict[SkipReason, list[int]] = {"summary": [], "note": []}
    for at in np.flatnonzero(np.isnat(dates.days)).tolist():
        row, inside = layout.body[at], at < entries[-1]
        if _is_repeated_header(row, headers):
            ledger.skipped["repeated_header"].append(row.number)
            continue
        reason = _why_undated(layout, values, dates, at, entries)
        ledger.skipped[reason].append(row.number)
        doubtful = _looks_like_data(dates.cells[at]) or (inside and _has_number(row))
        if classify(values.cells[at]).number or (reason == "note" and doubtful):
            left_out[reason].append(row.number)
    ledger.warn("summary_rows", left_out["summary"])
    ledger.warn("rows_without_date", left_out["note"])
    return entries


def _has_number(row: Row) -> bool:
    return any(classify(cell).number for cell in row.cells)


def undated_entries(layout: Layout, values: Column, ledger: Ledger) -> IntArray:
    """The entries of a table with no dates: all but headers, summaries and closing notes."""
    cells, summaries = values.cells, undated_summaries(layout, values, ledger)
    like_data = (at for at in reversed(range(len(cells))) if _looks_like_data(cells[at]))
    end = next(like_data, len(cells))
    headers = set(map(_keys, layout.header_rows))
    entries = []
    for at, (row, cell) in enumerate(zip(layout.body, cells, strict=True)):
        is_number = parse_float(cell) is not None or classify(cell).number
        if not is_number and _is_repeated_header(row, headers):
            ledger.skipped["repeated_header"].append(row.number)
        elif at in summaries or at > end:
            ledger.skipped["summary" if at in summaries else "note"].append(row.number)
        else:
            entries.append(at)
    valued = [at for at in sorted(summaries) if classify(cells[at]).number]
    ledger.warn("summary_rows", layout.row_numbers[valued])
    # With no date beside it, a faulty first value looks like a unit under the heading.
    under = (row for row in layout.header_rows if row.number > (layout.header_number or 0))
    doubtful = (row.number for row in under if _FAULTY.search(row.text(values.index)))
    ledger.warn("rows_taken_as_headings", doubtful)
    return np.array(entries, np.int64)


def one_frequency(
    entries: IntArray, layout: Layout, values: Column, dates: Dates, ledger: Ledger
) -> IntArray:
    """The entries whose length of period has most values. A year among months is their summary."""
    months = dates.months[entries]
    if months.min() == months.max():
        return entries
    valued = np.array([not classify(values.cells[at]).missing for at in entries.tolist()])
    other = months != np.bincount(months[valued] if valued.any() else months).argmax()
    ledger.skipped["summary"] += layout.row_numbers[entries[other & valued]].tolist()
    ledger.skipped["note"] += layout.row_numbers[entries[other & ~valued]].tolist()
    ledger.warn("rows_without_date-other_period", layout.row_numbers[entries[other & valued]])
    return np.extract(~other, entries)


def _check_long_rows(rows: Sequence[Row], layout: Layout, width: int) -> None:
    named = max((c.index + 1 for c in layout.columns if c.heading), default=width)
    for row in rows:
        remark = classify(row.cell(named - 1)).number and not classify(row.cell(named)).number
        if row.cell(named) != "" and not (remark and layout.columns[named - 1].numeric):
            raise InputError("extra_cells", row=row.number, n=len(row.cells), width=width)


def check_widths(entries: IntArray, layout: Layout, values: Column, ledger: Ledger) -> None:
    """An unquoted 1,234 adds a cell and moves its neighbours; a line cut short loses digits."""
    if layout.table.separator is None or layout.width is None:
        return
    widths = np.fromiter(map(len, map(itemgetter(1), layout.body)), np.int64)[entries]
    if layout.table.separator in (",", "،", " "):
        long = [layout.body[at] for at in entries[widths > layout.width].tolist()]
        _check_long_rows(long, layout, layout.width)
    # A line that is only a date has nothing to lose. It may be a year over its months.
    short = layout.row_numbers[entries[(widths < layout.width) & (widths > (values.index > 0))]]
    if 2 * len(short) < len(entries):
        ledger.warn("short_rows", short)
