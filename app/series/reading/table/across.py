"""A table with its periods across the page and a series on each row."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress, pairwise

from app.files import Cell, FileLimits, Row, Table, excerpt
from app.series.reading.blocks import block_lines
from app.series.reading.cells import classify, filled_down
from app.series.reading.table.bands import Band
from app.series.reading.table.layout import Column, Layout, filled, words_of
from app.series.reading.table.turning import (
    first_block,
    groups_over,
    holds_numbers,
    turned_column,
    unmerged,
)
from app.series.reading.vocabulary import names_unit, topics_of
from core.common import InputError, Notice
from core.common.messages import notice

# The World Bank lists some 1,500 indicators of one country, each on a row.
_SERIES_PER_COLUMN_ALLOWED = 10
# A dozen cells tell a series, of which there may be thousands, from a line of words.
_SERIES_SAMPLE = 12


def _descriptions(
    rows: Sequence[Row], places: Sequence[int], series: Sequence[bool]
) -> tuple[list[list[str]], list[Notice]]:
    """For each describing column, its word on each row, and any doubt of that.

    Where those do not tell the series apart, merged cells and the headings of sections may.
    """
    lines = [[row.text(at) for row in rows] for at in places]
    if len(set(compress(zip(*lines, strict=True), series))) == sum(series):
        return lines, []
    titles = ["" if has else " ".join(words_of(row)) for row, has in zip(rows, series, strict=True)]
    # The items, which every series names, start again in each group.
    named = [has and any(words) for has, *words in zip(series, *lines, strict=True)]
    items = next((line for line in lines if all(compress(line, named))), None)
    if items is None:
        return [filled_down(line) for line in (*lines, titles)], []
    order = {item: n for n, item in enumerate(dict.fromkeys(compress(items, named)), 1)}
    counts = [order[item] if has else 0 for item, has in zip(items, named, strict=True)]
    lines, sure = block_lines([*lines, titles], counts)
    return lines, [] if sure else [notice("series_break-blocks", row=rows[0].number)]


def _series_names(lines: Sequence[Sequence[str]], series: Sequence[bool]) -> list[tuple[str, ...]]:
    """The line that best tells the series apart, and the next best for names that it repeats."""

    def merit(line: Sequence[str]) -> tuple[bool, int]:
        labels = [label for label in compress(line, series) if label]
        return any(classify(label).words for label in labels[:50]), len(set(labels))

    names: list[tuple[str, ...]] = [()] * len(series)
    for line in sorted(lines, key=merit, reverse=True)[:10]:
        longer = [(*name, word) for name, word in zip(names, line, strict=True)]
        counts, finer = Counter(compress(names, series)), Counter(compress(longer, series))
        names = [
            new if not old or 0 < finer[new] < counts[old] else old
            for old, new in zip(names, longer, strict=True)
        ]
    return [tuple(filter(None, name)) for name in names]


def _series_columns(
    heads: Sequence[Row],
    rows: Sequence[Row],
    places: Sequence[int],
    body: Sequence[Row],
    first: int,
) -> tuple[list[Column], list[Notice]]:
    """A column of `body` for each row, named by the row's words in the columns `places`."""
    series = [not set(filled(row)) <= set(places) for row in rows]
    lines, doubts = _descriptions(rows, places, series)
    units = [
        line
        for at, line in zip(places, lines, strict=False)
        if any(names_unit(row.text(at)) for row in heads)
    ]
    columns = [
        replace(
            turned_column(first + n, " / ".join(name), body, _SERIES_SAMPLE),
            parts=name,
            details=tuple(line[n] for line in lines if line[n]),
            units=tuple(line[n] for line in units if line[n]),
        )
        for n, name in enumerate(_series_names(lines, series))
    ]
    return columns, doubts


def _first_place(band: Band, named: Row, rows: Sequence[Row]) -> int:
    """Where the figures start. Whole years may come before the first months."""
    start = min(band.periods)
    while band.years and start > 1 and named.cell(start - 1) == "":
        if not (classify(band.years.cell(start - 1)).year and holds_numbers(rows, start - 1)):
            break
        start -= 1
    return start


def _years_over(row: Row, places: Sequence[int]) -> list[Cell]:
    """Each place's year. It may stand over a column before it, such as the one of names."""
    years = [row.cell(at) for at in range(places[-1] + 1)]
    years[: places[0]] = [cell if classify(cell).year else "" for cell in years[: places[0]]]
    return [filled_down(years[before + 1 : at + 1])[-1] for before, at in pairwise([-1, *places])]


def _period_lines(table: Table, band: Band, rows: Sequence[Row]) -> dict[int, tuple[Cell, ...]]:
    """For each column of figures, its year if the band has a row of those, and its period."""
    heads = table.rows[band.rows.start : band.rows.stop]
    named = next(row for row in reversed(heads) if row is not band.years)
    periods, width = unmerged(band.periods, rows), max(len(row.cells) for row in (*heads, *rows))
    others = set(range(_first_place(band, named, rows), width)).difference(periods)
    # Any other column of figures is kept, so that it is refused or warned of in its turn.
    lines = {at: named.cell(at) for at in others if holds_numbers(rows, at)} | periods
    places = sorted(lines)
    years = [_years_over(band.years, places)] if band.years else []
    return dict(zip(places, zip(*years, map(lines.__getitem__, places), strict=True), strict=True))


def _misspelt_first(heads: Sequence[Row], rows: Sequence[Row], first: int) -> list[Notice]:
    """A warning if the column before the periods has figures, under what may be a period too."""
    heading = heads[-1].text(first - 1) if first else ""
    like_a_period = classify(heading).error or sum(map(str.isdecimal, heading)) > 1
    other = {"weight", "base", "auxiliary"}.intersection(topics_of(heading))
    if like_a_period and not other and holds_numbers(rows, first - 1):
        return [notice("columns_left_out", columns=[excerpt(heading)])]
    return []


def _describing(
    heads: Sequence[Row], rows: Sequence[Row], lines: Collection[int], last: int
) -> list[int]:
    """The columns that describe each row. Just past the periods, one with no heading has flags."""
    places = sorted(set().union(*map(filled, rows)).difference(lines, range(min(lines), last + 1)))
    headed = any(row.cell(last + 1) != "" for row in heads)
    return [at for at in places if at != last + 1 or at == places[0] or headed]


def across_layout(table: Table, band: Band, limits: FileLimits) -> Layout:
    rows, warnings = first_block(table, band)
    heads = table.rows[band.rows.start : band.rows.stop]
    if len(rows) > (most := _SERIES_PER_COLUMN_ALLOWED * limits.max_columns):
        raise InputError("file_limit_exceeded-series", limit=most)
    limits.check("cells", len(rows) * max(len(row.cells) for row in (*heads, *rows)))
    lines = _period_lines(table, band, rows)
    titles, groups = groups_over(table.rows[: band.rows.start], lines)
    rows = [*rows, *groups]
    body = [Row(at + 1, (*when, *(row.cell(at) for row in rows))) for at, when in lines.items()]
    yearless = all(classify(cell).name for cell in band.periods.values())
    labels = ("year", "month") if band.years else ("month",) if yearless else ("date",)
    places = _describing(heads, rows, lines, max(band.periods))
    columns = [turned_column(index, label, body) for index, label in enumerate(labels)]
    series, doubts = _series_columns(heads, rows, places, body, len(labels))
    return Layout(
        table,
        titles,
        header_rows=(),
        header_number=min(lines),
        body=body,
        columns=[*columns, *series],
        orientation="across",
        captions=[row.text(at) for row in heads for at in places],
        warnings=[*warnings, *doubts, *_misspelt_first(heads, rows, min(lines))],
    )
