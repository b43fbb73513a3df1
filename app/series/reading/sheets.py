"""Which of a file's tables holds the series."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from app.files import FileLimits, Table, find_sheet
from app.series.reading.axis import columns_of, date_sources
from app.series.reading.ledger import Ledger
from app.series.reading.models import ReadOptions
from app.series.reading.naming import ChoiceError
from app.series.reading.series import figure_columns, value_column
from app.series.reading.table import Layout, find_layout
from core.common import InputError
from core.common.messages import notice

# Studying a sheet costs far more than reading it, so among many wide ones the user chooses.
MOST_CELLS_SURVEYED = 100_000


def cells_surveyed(table: Table) -> int:
    return sum(len(row.cells) for row in table.rows[:100])


def _several(tables: Sequence[Table]) -> ChoiceError:
    return ChoiceError("several_sheets", "sheet", [t.sheet or str(t.position) for t in tables])


class _Merit(NamedTuple):
    """The signs that a table holds the series, the strongest first."""

    has_figures: bool
    visible: bool
    has_wanted_column: bool
    dated: bool


def _merit(layout: Layout, wanted: str | None) -> _Merit:
    sources = date_sources(layout)
    dates, has_column = columns_of(sources), False
    with suppress(InputError):
        has_column = bool(wanted and value_column(layout, dates, wanted))
    has_figures = len(layout.body) > 2 and bool(figure_columns(layout, dates))
    dated = any(source.sure for source in sources)
    return _Merit(has_figures, not layout.table.hidden, has_column, dated)


def choose_layout(
    tables: Sequence[Table], options: ReadOptions, limits: FileLimits, ledger: Ledger
) -> Layout:
    """The one table that holds a series; a cover or a page of notes does not."""
    if options.sheet is not None:
        tables = [find_sheet(tables, options.sheet)]
    if len(tables) > 1 and sum(map(cells_surveyed, tables)) > MOST_CELLS_SURVEYED:
        raise _several(tables)
    found = [layout for table in tables if (layout := find_layout(table, limits))]
    if not found:
        raise InputError("no_series")
    if len(found) == 1:
        return found[0]
    merits = [_merit(layout, options.column) for layout in found]
    top = max(merits)
    best = [layout for layout, merit in zip(found, merits, strict=True) if merit == top]
    if len(best) > 1:
        raise _several([layout.table for layout in best])
    if sum(merit.has_figures for merit in merits) > 1 and not top.has_wanted_column:
        ledger.warnings.append(notice("sheet_assumed", "sheet", given=best[0].table.sheet))
    return best[0]
