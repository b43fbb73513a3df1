"""A grid of years by months or quarters, as in statistical yearbooks."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from app.files import Cell, FileLimits, Row, Table, cell_text, column_cells, excerpt
from app.series.reading.blocks import block_lines
from app.series.reading.cells import classify, filled_down
from app.series.reading.sequences import bare_count, with_period_names, year_of
from app.series.reading.table.bands import Band, Periods
from app.series.reading.table.layout import Layout, filled
from app.series.reading.table.turning import (
    first_block,
    groups_over,
    holds_numbers,
    turned_column,
    unmerged,
)
from app.series.reading.vocabulary import meaning_of
from core.common import InputError
from core.common.messages import notice

_MOST_LABELS = 10


def _keys(rows: Sequence[Row], key: int, header: Row, labels: Sequence[int]) -> Iterator[Cell]:
    """Each row's year or month. A merged one covers the labelled rows below, but not a total."""
    cells = column_cells(rows, key)
    if meaning_of(header.text(key)).says("month", "quarter", "period"):
        cells = with_period_names(cells)
    for row, own, above in zip(rows, cells, filled_down(cells), strict=True):
        label = " ".join(row.text(at) for at in labels).strip()
        merged = label and not meaning_of(label).says("summary")
        yield own if own != "" else above if merged else label


def _period_number(period: Cell) -> int:
    """The number of the month or quarter, or the year, or else 0."""
    token = classify(period)
    return token.name.number if token.name else year_of(period) or 0


def _date(year: Cell, name: Cell) -> Cell:
    if bad := [cell for cell in (year, name) if classify(cell).error]:
        return bad[0]
    return f"{bare_count(year)} {cell_text(name)}".strip()


def _has_figures(row: Row, periods: Periods) -> bool:
    return any(classify(row.cell(at)).number for at in periods)


def _observations(
    rows: Sequence[Row],
    keys: Sequence[Cell],
    periods: Periods,
    lines: Sequence[Sequence[Cell]],
    groups: Periods,
) -> Iterator[tuple[int, int, Row]]:
    """For each cell, its year and month, and a row of its date, its value and its labels."""
    years_down = all(classify(cell).name for cell in periods.values())
    # A first row of words, such as "index" and "change", says what stands under each period.
    under = Row(0, ()) if _period_number(keys[0]) or _has_figures(rows[0], periods) else rows[0]
    for row, key, *said in zip(rows, keys, *lines, strict=True):
        if not (_period_number(key) or _has_figures(row, periods)):
            continue
        for at in (at for at in periods if row.cell(at) != ""):
            year, name = (key, periods[at]) if years_down else (periods[at], key)
            cells = (_date(year, name), row.cell(at), *said, under.cell(at), groups.get(at, ""))
            yield _period_number(year), _period_number(name), Row(row.number, cells)


def _in_order(found: list[tuple[int, int, Row]]) -> list[Row]:
    """Years keep the file's order, so that a mistyped one shows. Their months follow suit."""
    years = {year: n for n, year in enumerate(dict.fromkeys(year for year, _, _ in found))}
    known = [year for year in years if year]
    way = -1 if known and known[0] > known[-1] else 1
    return [row for _, _, row in sorted(found, key=lambda one: (years[one[0]], way * one[1]))]


def _fiscal_years_error(names: Iterable[Cell], header: Row) -> InputError | None:
    """Where April to March stand under 2020, nothing says which of them lie in 2020."""
    named = {name.number: cell for cell in names if (name := classify(cell).name)}
    size = max(named, default=0)
    steps = [later - earlier for earlier, later in pairwise(named)]
    if size > 2 and set(steps) in ({1, 1 - size}, {-1, size - 1}):
        first, *_, last = map(excerpt, named.values())
        return InputError("ambiguous_dates-fiscal", row=header.number, first=first, last=last)
    return None


def grid_layout(table: Table, band: Band, key: int, limits: FileLimits) -> Layout | None:
    header, (rows, warnings) = table.rows[band.rows.start], first_block(table, band)
    periods = unmerged(band.periods, rows)
    limits.check("rows", len(rows) * len(periods))
    others = sorted(set().union(*map(filled, rows)) - {key, *periods})
    numeric = [at for at in others if holds_numbers(rows, at)]
    if numeric:
        names = [excerpt(header.cell(at)) or str(at + 1) for at in numeric[:_MOST_LABELS]]
        warnings.append(notice("columns_left_out", columns=names))
    if band.numbered:
        warnings.append(notice("months_assumed", row=header.number))
    worded = [at for at in others if at not in numeric and not min(periods) < at < max(periods)]
    labels = worded[:_MOST_LABELS]
    keys = list(_keys(rows, key, header, labels))
    written = [column_cells(rows, at) for at in labels]
    lines, sure = block_lines(written, list(map(_period_number, keys)))
    above, counts = table.rows[: band.rows.start], list(map(_period_number, periods.values()))
    # Months that each come once are the parts of one year, whatever stands over them.
    one_year = len(set(counts)) == len(counts) and all(classify(c).name for c in periods.values())
    titles, over = (above, []) if one_year else groups_over(above, periods)
    words = [over[0].text(at) if over else "" for at in periods]
    (named,), clear = block_lines([words], counts)
    if not (sure and clear):
        warnings.append(notice("series_break-blocks", row=(over if sure else rows)[0].number))
    groups: Periods = dict(zip(periods, named, strict=True))
    body = _in_order(list(_observations(rows, keys, periods, lines, groups)))
    if not body:
        return None
    headings = ["date", "value", *(header.text(at) for at in labels), "", ""]
    columns = [turned_column(at, heading, body) for at, heading in enumerate(headings)]
    columns = [column for column in columns if column.heading or column.sample]
    return Layout(
        table,
        titles=titles,
        header_rows=(),
        header_number=header.number,
        body=body,
        columns=columns,
        orientation="grid",
        captions=[header.text(key)],
        warnings=warnings,
        fault=_fiscal_years_error([*periods.values(), *keys], header),
    )
