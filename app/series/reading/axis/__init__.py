"""Stage 3: the period axis. Which columns date the rows, and the day that each row ends on."""

from collections.abc import Sequence

import numpy as np

from app.series.reading.axis.dates import Dates, read_dates
from app.series.reading.axis.sources import DateSource, columns_of, date_sources, sources_for
from app.series.reading.axis.unread import Unread, why_unread
from app.series.reading.models import ReadOptions
from app.series.reading.table import Layout
from core.common import InputError

__all__ = ["Dates", "Unread", "columns_of", "date_sources", "read_axis", "sources_for"]


def read_axis(
    layout: Layout, sources: Sequence[DateSource], options: ReadOptions
) -> Dates | Unread | None:
    """The rows' dates. A column that only seems to hold them is `Unread` if most are no dates."""
    if not sources:
        return None
    if sources[0].sure:
        return read_dates(layout, sources, options)
    (column,) = sources[0].columns
    try:
        dates = read_dates(layout, sources, options)
    except InputError as error:
        return Unread(column, error.notice.text, error.field or "date_column")
    written = len(column.cells) - column.cells.count("")
    if 2 * np.count_nonzero(~np.isnat(dates.days)) > written:
        return dates
    return Unread(column, why_unread(column))
