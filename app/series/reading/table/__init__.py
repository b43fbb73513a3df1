"""Stage 2: a table's rows as named columns, with time running down them."""

from app.files import FileLimits, Table
from app.series.reading.table.across import across_layout
from app.series.reading.table.bands import find_band
from app.series.reading.table.down import down_layout
from app.series.reading.table.grid import grid_layout
from app.series.reading.table.layout import Column, Layout

__all__ = ["Column", "Layout", "find_layout"]


def find_layout(table: Table, limits: FileLimits) -> Layout | None:
    """Where the table's headings and figures are; None if it has no figures."""
    if (band := find_band(table.rows)) is None:
        return down_layout(table)
    if band.key is None:
        return across_layout(table, band, limits)
    return grid_layout(table, band, band.key, limits)
