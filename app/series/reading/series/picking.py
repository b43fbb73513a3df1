"""From a table with its periods to one series' observations, oldest first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.files import cell_text
from app.series.reading.axis import Dates, Unread
from app.series.reading.axis.dates import next_year
from app.series.reading.ledger import Ledger
from app.series.reading.models import ReadOptions, RowOrder
from app.series.reading.series.rows import (
    check_widths,
    dated_entries,
    one_frequency,
    pass_over_titles,
    undated_entries,
)
from app.series.reading.series.symbols import Stack
from app.series.reading.series.values import Values, read_values
from app.series.reading.table import Column, Layout
from app.series.reading.vocabulary import PRICE_SENSES
from core.common import InputError
from core.common.messages import notice
from core.series.data import DateArray
from core.series.dates import IntArray


@dataclass(frozen=True)
class Picked:
    """One series of a table, oldest first."""

    column: Column
    values: Values
    symbol: str | None
    other_symbols: Sequence[str]
    dates: Dates | None = None
    order: RowOrder | None = None

    @property
    def days(self) -> DateArray | None:
        return None if self.dates is None else self.dates.days[self.values.entries]

    @property
    def months(self) -> int | None:
        """The length of its periods, which is 0 for days."""
        return None if self.dates is None else int(self.dates.months[self.values.entries[0]])


def _row_order(days: DateArray, rows: IntArray, ledger: Ledger) -> RowOrder:
    later = days[1:] > days[:-1]
    rising, falling = rows[1:][later], rows[1:][~later]
    if not (len(rising) and len(falling)):
        return "newest_first" if len(falling) else "oldest_first"
    ledger.warn("rows_out_of_order", rising if len(rising) < len(falling) else falling)
    return "unordered"


def _in_date_order(
    values: Values, layout: Layout, dates: Dates, ledger: Ledger
) -> tuple[Values, RowOrder]:
    """Oldest first, without exact repeats."""
    days, rows, numbers = (
        dates.days[values.entries],
        layout.row_numbers[values.entries],
        values.numbers,
    )
    _, picks, places = np.unique(days, return_index=True, return_inverse=True)
    earlier = picks[places]
    if (differs := numbers != numbers[earlier]).any():
        at = differs.argmax()
        both = [earlier[at], at]
        given = list(map(cell_text, numbers[both].tolist()))
        day, named = days[at].item(), rows[both].tolist()
        raise InputError("conflicting_dates", "date_column", day=day, rows=named, given=given)
    first = earlier == np.arange(len(days))
    ledger.skipped["duplicate"] += rows[~first].tolist()
    ledger.warn("repeated_rows", rows[~first])
    ledger.warn("future_dates", rows[first & (days > next_year())])
    order = _row_order(days[first], rows[first], ledger)
    return replace(values, entries=values.entries[picks], numbers=numbers[picks]), order


def _are_losses(column: Column, options: ReadOptions) -> bool:
    """Losses are a sample: their order means nothing, and several may share a date."""
    says = column.meaning.says
    if options.kind:
        return says("loss") and options.kind == "levels"
    return says("loss") and not says(*PRICE_SENSES, "index", "return")


def pick_series(
    layout: Layout,
    column: Column,
    axis: Dates | Unread | None,
    date_columns: Sequence[Column],
    options: ReadOptions,
    ledger: Ledger,
) -> Picked:
    dates, losses = axis if isinstance(axis, Dates) else None, _are_losses(column, options)
    pass_over_titles(layout, column, ledger)
    entries = (
        dated_entries(layout, column, dates, ledger)
        if dates
        else undated_entries(layout, column, ledger)
    )
    if not len(entries):
        raise InputError("no_series-empty", "column", column=column.name)
    check_widths(entries, layout, column, ledger)
    stack = Stack(layout, entries, [column, *date_columns], dates if losses else axis, losses)
    entries, symbol, others = stack.one_series(options.symbol, ledger)
    if dates:
        dates = dates.of_series(entries)
        entries = one_frequency(entries, layout, column, dates, ledger)
    values = read_values(entries, layout, column, options.decimal_mark, ledger)
    if isinstance(axis, Unread) and not losses:
        axis.check(values.entries)
    if dates and losses and len(np.unique(dates.days[values.entries])) < len(values.entries):
        ledger.warnings.append(notice("read_without_dates-losses"))
        dates = None
    if dates is None:
        return Picked(column, values, symbol, others)
    values, order = _in_date_order(values, layout, dates, ledger)
    return Picked(column, values, symbol, others, dates, order)
