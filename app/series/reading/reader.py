"""From a file's bytes to one series."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from pydantic import ValidationError

from app.files import DEFAULT_LIMITS, FileLimits, Table, excerpt, find_sheet, read_tables
from app.series.reading.columns import MOST_LISTED, figure_columns, value_column
from app.series.reading.date_columns import DateSource, columns_of, date_sources, sources_for
from app.series.reading.dates import read_dates
from app.series.reading.layout import Column, Layout, find_layout
from app.series.reading.models import Reading, ReadOptions, SeriesFile
from app.series.reading.references import reference_prices
from app.series.reading.reshaping import Orientation, turn_downward
from app.series.reading.rows import Ledger, find_entries, in_date_order
from app.series.reading.symbols import one_symbol
from app.series.reading.values import kind_and_unit, read_values
from core.common import InputError
from core.common.messages import notice, text
from core.series import Series

_NO_OPTIONS = ReadOptions()
# Studying a sheet costs far more than reading it, so among many wide ones the user chooses.
_MOST_CELLS_SURVEYED = 100_000


def _choose_table(
    tables: Sequence[Table], options: ReadOptions, limits: FileLimits, ledger: Ledger
) -> tuple[Layout, Orientation]:
    """The one table that holds a series; a cover or a page of notes does not."""
    if options.sheet is not None:
        tables = [find_sheet(tables, options.sheet)]
    sampled = (len(row.cells) for table in tables for row in table.rows[:100])
    if len(tables) > 1 and sum(sampled) > _MOST_CELLS_SURVEYED:
        raise InputError("several_sheets", "sheet", choices=[t.sheet for t in tables[:MOST_LISTED]])
    turned = [turn_downward(table, limits) for table in tables]
    found = [(layout, way) for table, way in turned if (layout := find_layout(table))]
    if not found:
        raise InputError("no_series")
    if len(found) == 1:
        return found[0]

    def merit(layout: Layout) -> tuple[bool, ...]:
        dates = columns_of(date_sources(layout, None))
        has_column = False
        with suppress(InputError):
            has_column = bool(options.column and value_column(layout, dates, options.column))
        tabular = len(layout.body) > 2 and bool(figure_columns(layout, dates))
        return tabular, not layout.table.hidden, has_column, bool(dates)

    merits = [merit(layout) for layout, _ in found]
    best = [pair for pair, score in zip(found, merits, strict=True) if score == max(merits)]
    if len(best) > 1:
        choices = [layout.table.sheet for layout, _ in best[:MOST_LISTED]]
        raise InputError("several_sheets", "sheet", choices=choices)
    if sum(score[0] for score in merits) > 1 and not max(merits)[2]:
        ledger.warnings.append(notice("sheet_assumed", "sheet", given=best[0][0].table.sheet))
    return best[0]


def _with_properties(options: ReadOptions, table: Table) -> ReadOptions:
    """An inline series saved as a file says its own kind and unit."""
    for name in ("kind", "unit", "periods_per_year"):
        if getattr(options, name) is None and name in table.properties:
            with suppress(ValidationError):
                options = ReadOptions(**{**options.model_dump(), name: table.properties[name]})
    return options


def _series_name(symbol: str | None, column: Column, filename: str | None) -> str | None:
    if symbol and not symbol.isdigit():
        return symbol
    if column.heading and not column.meaning.plain:
        return column.name
    stem = re.sub(r".*[/\\]|\.\w+$|[\x00-\x1f\ud800-\udfff]", "", (filename or "")[-300:])
    return excerpt(stem) or None


def _columns(layout: Layout, options: ReadOptions) -> tuple[Column, list[DateSource], list[Column]]:
    """The values' column, the dates that go with it, and the other columns of figures."""
    found = date_sources(layout, None)
    sources = found if options.date_column is None else date_sources(layout, options.date_column)
    dates = columns_of([*found, *sources])
    column = value_column(layout, dates, options.column)
    if column in columns_of(sources) and (options.date_column or not column.numeric):
        raise InputError("no_series-dates", "column", column=column.name)
    sources = sources_for([source for source in sources if column not in source.columns], column)
    return column, sources, [c for c in figure_columns(layout, dates) if c is not column]


def _read(
    layout: Layout, way: Orientation, filename: str | None, options: ReadOptions, ledger: Ledger
) -> tuple[Series, Reading]:
    column, sources, others = _columns(layout, options)
    dates = read_dates(layout, sources, options) if sources else None
    if dates:
        ledger.warnings += dates.warnings
    elif options.date_column is None:
        ledger.warnings.append(notice("read_without_dates", "date_column"))
    entries = find_entries(layout, column, dates, ledger)
    entries, symbol, other_symbols = one_symbol(entries, layout, options.symbol, ledger)
    values = read_values(entries, layout, column, options.decimal_mark, ledger)
    kind, unit = kind_and_unit(values, column, layout, options, ledger)
    entries, numbers, days, order = values.entries, np.array(values.numbers), None, None
    losses = kind == "levels" and column.meaning.says("loss")
    if dates and losses and len({entry.day for entry in entries}) < len(entries):
        ledger.warnings.append(notice("read_without_dates-losses"))
        dates = None
    if dates:
        days, picks, order = in_date_order(entries, values.numbers, ledger)
        entries, numbers = [entries[at] for at in picks], numbers[picks]
    references, source = None, None
    if kind == "prices":
        rows, wanted = [entry.row for entry in entries], options.reference_column
        found = reference_prices(rows, numbers, layout, column, wanted, values.mark, ledger)
        references, source = found or (None, None)
    name = _series_name(symbol, column, filename)
    series = Series(numbers, kind, unit, days, references, options.periods_per_year, name)
    table = layout.table
    reading = Reading(
        format=table.format,
        encoding=table.encoding,
        separator=table.separator,
        sheet=table.sheet,
        orientation=way,
        header_row=layout.header.number or None if layout.header else None,
        column=column.name,
        date_column=dates.column if dates else None,
        reference_column=_unique_name(source, layout) if source else None,
        symbol=symbol,
        calendar=dates.calendar if dates else None,
        date_order=dates.order if dates else None,
        date_precision=dates.precision if dates else None,
        order=order,
        decimal_mark=values.mark,
        kind=kind,
        unit=unit,
        skipped=ledger.skipped_rows(),
        other_columns=tuple(_unique_name(other, layout) for other in others),
        other_symbols=tuple(other_symbols[:1000]),
        other_sheets=(),
    )
    return series, reading


def _unique_name(column: Column, layout: Layout) -> str:
    shared = sum(other.heading == column.heading for other in layout.columns) > 1
    return str(column.index + 1) if shared else column.name


def read_series(
    content: bytes,
    filename: str | None = None,
    options: ReadOptions = _NO_OPTIONS,
    limits: FileLimits = DEFAULT_LIMITS,
) -> SeriesFile:
    """The series in a file, oldest first. The file's name only serves to name the series."""
    tables = read_tables(content, limits, encoding=options.encoding, separator=options.separator)
    ledger = Ledger()
    layout, way = _choose_table(tables, options, limits, ledger)
    try:
        series, reading = _read(
            layout, way, filename, _with_properties(options, layout.table), ledger
        )
    except InputError as error:
        if way == "across":
            said, hint = error.notice, text("rows_are_columns")
            words = {
                "message": f"{said.message} {hint.en}",
                "message_fa": f"{said.message_fa} {hint.fa}",
            }
            error.notice = said.model_copy(update=words)
        raise
    others = tuple(t.sheet for t in tables if t.sheet and t.sheet != layout.table.sheet)
    reading = reading.model_copy(update={"other_sheets": others})
    return SeriesFile(series, reading, tuple(ledger.warnings))
