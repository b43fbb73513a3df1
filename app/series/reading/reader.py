"""From a file's bytes to one series, in five stages. Each uses only what those before it give.

1. `cells`: what each cell could be.
2. `table`: headings and columns, with time running down.
3. `axis`: the columns that hold periods, and each row's day.
4. `series`: one column and one series' rows, as numbers in order of time.
5. `meaning`: prices, returns or levels, and any reference prices.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from pydantic import ValidationError

from app.files import DEFAULT_LIMITS, FileLimits, Table, excerpt, read_tables
from app.series.reading.axis import Dates, Unread, columns_of, date_sources, read_axis, sources_for
from app.series.reading.axis.parsing import MONTHS_IN
from app.series.reading.ledger import Ledger
from app.series.reading.meaning import kind_and_unit, reference_prices, warn_of_breaks
from app.series.reading.models import Reading, ReadOptions, SeriesFile
from app.series.reading.series import Picked, figure_columns, pick_series, value_column
from app.series.reading.sheets import choose_layout
from app.series.reading.table import Column, Layout
from core.common import InputError
from core.common.messages import notice, text
from core.common.writing import undirected
from core.series import Series

_NO_OPTIONS = ReadOptions()
_PRECISIONS = {months: precision for precision, months in MONTHS_IN.items()}


def _with_properties(options: ReadOptions, table: Table) -> ReadOptions:
    """An inline series saved as a file says its own kind and unit."""
    for name in ("kind", "unit", "periods_per_year"):
        if getattr(options, name) is None and name in table.properties:
            with suppress(ValidationError):
                options = ReadOptions(**{**options.model_dump(), name: table.properties[name]})
    return options


def _series_name(picked: Picked, filename: str | None) -> str | None:
    if picked.symbol and not picked.symbol.isdigit():
        return excerpt(picked.symbol)
    if picked.column.heading and not picked.column.meaning.plain:
        return picked.column.name
    stem = re.sub(r".*[/\\]|\.\w+$|[\x00-\x1f\ud800-\udfff]", "", (filename or "")[-300:])
    return excerpt(stem) or None


def _pick(layout: Layout, options: ReadOptions, ledger: Ledger) -> tuple[Picked, list[Column]]:
    """The series, and the table's other columns of figures."""
    found = date_sources(layout)
    sources = found if options.date_column is None else date_sources(layout, options.date_column)
    dated = columns_of([*found, *sources])
    column = value_column(layout, dated, options.column)
    turned = layout.orientation != "down"
    if column in columns_of(sources) and (options.date_column or turned or not column.numeric):
        raise InputError("no_series-dates", "column", column=column.name)
    axis = read_axis(layout, sources_for(sources, column), options)
    if isinstance(axis, Dates):
        ledger.warnings += axis.warnings
    elif isinstance(axis, Unread):
        ledger.warnings.append(axis.warning)
    elif options.date_column is None:
        ledger.warnings.append(notice("read_without_dates", "date_column"))
    picked = pick_series(layout, column, axis, list(dated), options, ledger)
    return picked, [other for other in figure_columns(layout, dated) if other is not column]


def _read(
    tables: Sequence[Table],
    layout: Layout,
    filename: str | None,
    options: ReadOptions,
    ledger: Ledger,
) -> SeriesFile:
    if layout.fault:
        raise layout.fault
    ledger.warnings += layout.warnings
    picked, others = _pick(layout, options, ledger)
    kind, unit, numbers = kind_and_unit(tables, layout, picked, options, ledger)
    warn_of_breaks(layout, picked, ledger)
    references, source = None, None
    if kind == "prices":
        references, source = reference_prices(layout, picked, options.reference_column, ledger)
    table, dates = layout.table, picked.dates
    name = undirected(_series_name(picked, filename) or "") or None
    series = Series(numbers, kind, unit, picked.days, references, options.periods_per_year, name)
    reading = Reading(
        format=table.format,
        encoding=table.encoding,
        separator=None if layout.orientation == "across" else table.separator,
        sheet=table.sheet,
        orientation=layout.orientation,
        header_row=layout.header_number or None,
        column=picked.column.name,
        date_column=dates.column if dates else None,
        reference_column=layout.selector(source) if source else None,
        symbol=picked.symbol,
        calendar=dates.calendar if dates else None,
        date_order=dates.order if dates else None,
        date_precision=None if picked.months is None else _PRECISIONS[picked.months],
        order=picked.order,
        decimal_mark=picked.values.mark,
        kind=kind,
        unit=unit,
        skipped=ledger.skipped_rows(),
        other_columns=tuple(map(layout.selector, others)),
        other_symbols=tuple(picked.other_symbols[:1000]),
        other_sheets=tuple(t.sheet for t in tables if t.sheet and t.sheet != table.sheet),
    )
    return SeriesFile(series, reading, tuple(ledger.warnings))


def series_in(
    tables: Sequence[Table], filename: str | None, options: ReadOptions, limits: FileLimits
) -> SeriesFile:
    """The series in a file whose tables have been read."""
    ledger = Ledger()
    layout = choose_layout(tables, options, limits, ledger)
    try:
        return _read(tables, layout, filename, _with_properties(options, layout.table), ledger)
    except InputError as error:
        if layout.orientation == "across":
            said, hint = error.notice, text("rows_are_columns")
            words = {
                "message": f"{said.message} {hint.en}",
                "message_fa": f"{said.message_fa} {hint.fa}",
            }
            error.notice = said.model_copy(update=words)
        raise


def read_series(
    content: bytes,
    filename: str | None = None,
    options: ReadOptions = _NO_OPTIONS,
    limits: FileLimits = DEFAULT_LIMITS,
) -> SeriesFile:
    """The series in a file, oldest first. The file's name only serves to name the series."""
    tables = read_tables(content, limits, encoding=options.encoding, separator=options.separator)
    return series_in(tables, filename, options, limits)
