"""What a file holds and how it would be read, with nothing stored."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Literal, get_args

from app.access.insurers import PlainName
from app.files import FileLimits, Table, excerpt, find_sheet, read_tables
from app.files.table import FileFormat
from app.limits import Size, check_sizes
from app.series.reading import Reading, ReadOptions, series_in
from app.series.reading.axis import columns_of, date_sources
from app.series.reading.models import Orientation
from app.series.reading.naming import ChoiceError
from app.series.reading.sheets import MOST_CELLS_SURVEYED, cells_surveyed
from app.series.reading.table import Column, Layout, find_layout
from app.settings import Settings
from core.common import InputError, Model, Notice
from core.series import Series, describe
from core.series.data import SeriesKind, SeriesUnit
from core.series.frequency import Extent

_SHOWN = 5


class ColumnPreview(Model):
    position: int
    """From 1. Where time runs across the page, each row of the file is a column here."""
    name: str
    """What selects it as `column` or `date_column`: its heading, or else its position."""
    headings: tuple[str, ...]
    """Every heading and code that the file gives it."""
    holds: Literal["dates", "numbers", "text", "nothing"]
    first_values: tuple[str, ...]
    """The first five that are not missing, as the file has them."""


class TablePreview(Model):
    sheet: str | None
    """What selects it as `sheet`; null in a file that can have only one table."""
    position: int
    hidden: bool
    rows: int
    """How many are not blank, titles and headings included."""
    first_rows: tuple[tuple[str, ...], ...]
    """The first five as they lie in the file, with up to twenty cells of each."""
    orientation: Orientation | None
    header_row: int | None
    columns: tuple[ColumnPreview, ...] | None
    """Empty if it has no figures. In a large workbook, null for the later sheets: give `sheet` to
    see one of them."""


class SeriesPreview(Extent):
    name: str | None
    kind: SeriesKind
    unit: SeriesUnit
    first_dates: tuple[date, ...] | None
    """The oldest five."""
    first_values: tuple[float, ...]


class Unsettled(Notice):
    """The refusal that an upload would get. Its `field` is the option that settles it, if any."""

    choices: tuple[str, ...]
    """What that option can be given, in full."""


class Preview(Model):
    filename: PlainName | None
    format: FileFormat
    tables: tuple[TablePreview, ...]
    """Empty for a series sent as JSON."""
    reading: Reading | None
    """How the file would be read; null while something is unsettled, or with no file."""
    series: SeriesPreview | None
    """What would be stored."""
    warnings: tuple[Notice, ...]
    unsettled: Unsettled | None


def _columns(layout: Layout) -> Iterator[ColumnPreview]:
    dates = columns_of(date_sources(layout))

    def holds(column: Column) -> Literal["dates", "numbers", "text", "nothing"]:
        if not column.sample:
            return "nothing"
        if column in dates:
            return "dates"
        return "numbers" if column.numeric else "text"

    for column in layout.columns:
        headings = dict.fromkeys(map(excerpt, (*column.parts, *column.details, column.heading)))
        yield ColumnPreview(
            position=column.index + 1,
            name=layout.selector(column),
            headings=tuple(filter(None, headings)),
            holds=holds(column),
            first_values=tuple(map(excerpt, column.first(_SHOWN))),
        )


def _table(table: Table, limits: FileLimits, *, studied: bool) -> TablePreview:
    layout, columns = None, None
    if studied:
        with suppress(InputError):  # A limit that it passes is told if this is the table to read.
            layout = find_layout(table, limits)
        columns = tuple(_columns(layout)) if layout else ()
    return TablePreview(
        sheet=table.sheet,
        position=table.position,
        hidden=table.hidden,
        rows=len(table.rows),
        first_rows=tuple(tuple(map(excerpt, row.cells[:20])) for row in table.rows[:_SHOWN]),
        orientation=layout.orientation if layout else None,
        header_row=(layout.header_number or None) if layout else None,
        columns=columns,
    )


def _tables(
    tables: Sequence[Table], sheet: str | None, limits: FileLimits
) -> Iterator[TablePreview]:
    asked, surveyed = None, 0
    with suppress(InputError):
        asked = find_sheet(tables, sheet) if sheet else None
    for table in tables:
        yield _table(table, limits, studied=table is asked or surveyed < MOST_CELLS_SURVEYED)
        surveyed += cells_surveyed(table)


def _choices(error: InputError, tables: Sequence[TablePreview]) -> Sequence[str]:
    if isinstance(error, ChoiceError):
        return error.choices
    if error.field == "sheet":
        return [table.sheet or str(table.position) for table in tables]
    option = ReadOptions.model_fields.get(error.field or "")
    listed = get_args(get_args(option.annotation)[0]) if option else ()
    return [choice for choice in listed if isinstance(choice, str)]


def _series(
    series: Series, field: str, settings: Settings
) -> tuple[SeriesPreview, tuple[Notice, ...]]:
    check_sizes([Size("observations", field, len(series.values))], settings)
    profile = describe(series)
    shown = SeriesPreview(
        name=series.name,
        kind=series.kind,
        unit=series.unit,
        first_dates=None if series.dates is None else series.dates[:_SHOWN].tolist(),
        first_values=series.values[:_SHOWN].tolist(),
        **profile.model_dump(),
    )
    return shown, profile.warnings


def preview_file(
    content: bytes, filename: str, options: ReadOptions, settings: Settings
) -> Preview:
    limits = settings.file_limits
    tables = read_tables(content, limits, encoding=options.encoding, separator=options.separator)
    shown = tuple(_tables(tables, options.sheet, limits))
    found = {"filename": filename[:255] or None, "format": tables[0].format, "tables": shown}
    try:
        file = series_in(tables, filename, options, limits)
        series, doubts = _series(file.series, "file", settings)
    except InputError as error:
        unsettled = Unsettled(**error.notice.model_dump(), choices=tuple(_choices(error, shown)))
        return Preview(**found, reading=None, series=None, warnings=(), unsettled=unsettled)
    warnings = (*file.warnings, *doubts)
    return Preview(**found, reading=file.reading, series=series, warnings=warnings, unsettled=None)


def preview_inline(series: Series, settings: Settings) -> Preview:
    shown, warnings = _series(series, "values", settings)
    return Preview(
        filename=None,
        format="json",
        tables=(),
        reading=None,
        series=shown,
        warnings=warnings,
        unsettled=None,
    )
