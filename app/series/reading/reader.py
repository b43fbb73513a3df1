"""From a file's bytes to one series."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from pydantic import ValidationError

from app.files import DEFAULT_LIMITS, Cell, FileLimits, Table, excerpt, find_sheet, read_tables
from app.series.reading.columns import (
    MOST_LISTED,
    DateSource,
    date_sources,
    figure_columns,
    sources_for,
    value_column,
)
from app.series.reading.dates import Dates, read_dates
from app.series.reading.layout import Column, Layout, find_layout
from app.series.reading.models import Reading, ReadOptions, SeriesFile
from app.series.reading.references import reference_prices
from app.series.reading.reshaping import Orientation, turn_downward
from app.series.reading.rows import ROWS_NAMED, Entry, Ledger, find_entries, in_date_order
from app.series.reading.symbols import one_symbol
from app.series.reading.values import kind_and_unit, read_values
from core.common import InputError
from core.common.messages import notice, text
from core.series import Series

_NO_OPTIONS = ReadOptions()


def _choose_table(
    tables: Sequence[Table], options: ReadOptions, limits: FileLimits, ledger: Ledger
) -> tuple[Layout, Orientation]:
    """The one table that holds a series; a cover or a page of notes does not."""
    if options.sheet is not None:
        tables = [find_sheet(tables, options.sheet)]
    turned = [turn_downward(table, limits) for table in tables]
    found = [(layout, way) for table, way in turned if (layout := find_layout(table))]
    if not found:
        raise InputError("no_series")
    if len(found) == 1:
        return found[0]

    def merit(layout: Layout) -> tuple[bool, ...]:
        sources = date_sources(layout, None)
        has_column = False
        with suppress(InputError):
            has_column = bool(options.column and value_column(layout, sources, options.column))
        tabular = len(layout.body) > 2 and bool(figure_columns(layout, sources))
        return tabular, not layout.table.hidden, has_column, bool(sources)

    merits = [merit(layout) for layout, _ in found]
    best = [pair for pair, score in zip(found, merits, strict=True) if score == max(merits)]
    if len(best) > 1:
        choices = [layout.table.sheet for layout, _ in best[:MOST_LISTED]]
        raise InputError("several_sheets", "sheet", choices=choices)
    if sum(score[0] for score in merits) > 1 and not max(merits)[2]:
        ledger.warnings.append(notice("sheet_assumed", "sheet", given=best[0][0].table.sheet))
    return best[0]


def _read_dates(
    layout: Layout, sources: Sequence[DateSource], options: ReadOptions, ledger: Ledger
) -> tuple[str, list[Cell], Dates] | None:
    """Dates from the best column that is not ambiguous, checked against the other calendar's."""
    read, refusals = [], []
    for source in sources[:2]:
        cells = source.cells(layout)
        quarters = source.columns[-1].meaning.says("quarter")
        try:
            read.append((source.name, cells, read_dates(layout.body, cells, options, quarters)))
        except InputError as refusal:
            refusals.append(refusal)
    if refusals and not (read and read[0][2].precision == "day" and len(set(read[0][2].days)) > 1):
        raise refusals[0]
    if not read:
        return None
    name, _, dates = read[0]
    ledger.warnings += dates.warnings
    for other_name, _, other in read[1:]:
        pairs = zip(layout.body, dates.days, other.days, strict=True)
        rows = [row.number for row, one, another in pairs if one and another and one != another]
        if rows and other.precision == dates.precision == "day" and len(set(other.days)) > 1:
            ledger.warnings.append(
                notice(
                    "date_columns_differ",
                    "date_column",
                    column=name,
                    other=other_name,
                    rows=rows[:ROWS_NAMED],
                )
            )
    return read[0]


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


def _read(
    layout: Layout, way: Orientation, filename: str | None, options: ReadOptions, ledger: Ledger
) -> tuple[Series, Reading]:
    sources = date_sources(layout, options.date_column)
    column = value_column(layout, sources, options.column)
    if any(column in source.columns for source in sources):
        if not column.numeric or options.date_column:
            raise InputError("no_series-dates", "column", column=column.name)
        sources = [source for source in sources if column not in source.columns]
    dated = _read_dates(layout, sources_for(sources, column), options, ledger)
    entries = find_entries(layout, column, dated, ledger)
    entries, symbol, other_symbols = one_symbol(entries, layout, options.symbol, ledger)
    values = read_values(entries, layout, column, options.decimal_mark, ledger)
    kind, unit = kind_and_unit(values, column, layout, options, ledger)
    entries = values.entries
    shared_days = len({entry.day for entry in entries}) < len(entries)
    if dated and shared_days and kind == "levels" and column.meaning.says("loss"):
        ledger.warnings.append(notice("read_without_dates-losses"))
        dated, entries = None, [Entry(entry.row, None) for entry in entries]
    elif not dated and options.date_column is None:
        ledger.warnings.append(notice("read_without_dates", "date_column"))
    picks, order = in_date_order(entries, values.numbers, ledger) if dated else (None, None)
    numbers = np.array(values.numbers)
    if picks is not None:
        entries, numbers = [entries[at] for at in picks], numbers[picks]
    references = None
    if kind == "prices":
        rows, wanted = [entry.row for entry in entries], options.reference_column
        references = reference_prices(rows, numbers, layout, column, wanted, values.mark, ledger)
    series = Series(
        numbers,
        kind,
        unit,
        dates=np.array([str(entry.day) for entry in entries], "datetime64[D]") if dated else None,
        reference_prices=references[0] if references else None,
        periods_per_year=options.periods_per_year,
        name=_series_name(symbol, column, filename),
    )
    table = layout.table
    reading = Reading(
        format=table.format,
        encoding=table.encoding,
        separator=table.separator,
        sheet=table.sheet,
        orientation=way,
        header_row=layout.header.number or None if layout.header else None,
        column=column.name,
        date_column=dated[0] if dated else None,
        reference_column=_unique_name(references[1], layout) if references else None,
        symbol=symbol,
        calendar=dated[2].calendar if dated else None,
        date_order=dated[2].order if dated else None,
        date_precision=dated[2].precision if dated else None,
        order=order,
        decimal_mark=values.mark,
        kind=kind,
        unit=unit,
        skipped=ledger.skipped_rows(),
        other_columns=tuple(
            _unique_name(other, layout)
            for other in figure_columns(layout, sources)
            if other is not column
        ),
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
