"""Which column holds the values, and which the dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.files import Cell, cell_text, excerpt, is_missing, is_number, label_key, parse_float
from app.series.reading.date_spelling import Spelled, is_plausible, spell
from app.series.reading.layout import Column, Layout
from app.series.reading.models import NONE
from core.common import InputError

PRICE_SENSES = ("official", "close", "last", "price")
_TIME_SENSES = ("date", "period", "year", "quarter", "month", "day")
_BESIDE_THE_PRICE = ("reference", "first", "open", "range", "volume", "auxiliary", "placeholder")
MOST_LISTED = 30


@dataclass(frozen=True)
class DateSource:
    """One column of dates, or a year's column with a month's and perhaps a day's."""

    columns: tuple[Column, ...]

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)

    def cells(self, layout: Layout) -> list[Cell]:
        first, *rest = self.columns
        if not rest:
            return [row.cell(first.index) for row in layout.body]
        year = ""
        cells: list[Cell] = []
        for row in layout.body:
            year = cell_text(row.cell(first.index)) or year  # Often merged over its months.
            parts = [cell_text(row.cell(column.index)) for column in rest]
            cells.append(" ".join((year, *parts)).strip() if any(parts) else "")
        return cells


def listed(columns: Sequence[Column]) -> list[str]:
    """Names that select these columns: a position stands in for a name that several share."""
    names = [column.name for column in columns]
    return [
        name if names.count(name) == 1 else f"{column.index + 1} ({name})"
        for name, column in zip(names[:MOST_LISTED], columns, strict=False)
    ]


def _matching(layout: Layout, wanted: str, field: str) -> list[Column]:
    key, columns = label_key(wanted), layout.columns
    for found in (
        [c for c in columns if wanted in (c.heading, c.heading and c.name)],
        [c for c in columns if key and label_key(c.heading) == key],
        [c for c in columns if str(c.index + 1) == key and not wanted.startswith("-")],
        [c for c in columns if key and key in map(label_key, c.parts)],
    ):
        if found:
            return found
    choices = listed([column for column in columns if column.sample])
    raise InputError("unknown_column", field, given=excerpt(wanted), choices=choices)


def named_column(layout: Layout, wanted: str, field: str) -> Column:
    first, *others = found = _matching(layout, wanted, field)
    if others:
        raise InputError("ambiguous_column", field, choices=listed(found))
    return first


def _spellings(column: Column) -> list[Spelled]:
    return [s for cell in column.sample if (s := spell(cell)) and is_plausible(s)]


def _holds_dates(column: Column, layout: Layout) -> bool:
    spelled, meaning = _spellings(column), column.meaning
    if 2 * len(spelled) < len(column.sample) or not spelled:
        return False
    if (
        not column.numeric
        or meaning.says("date")
        or (meaning.says(*_TIME_SENSES) and meaning.plain)
    ):
        return not column.numeric or meaning.says("date") or not meaning.says(*PRICE_SENSES)
    # Numbers that no heading calls dates must all be dates, and in order.
    figures = [cell_text(cell) for cell in column.sample if is_number(cell)]
    others = any(c.numeric for c in layout.columns if c is not column)
    if meaning.senses - {"placeholder", "auxiliary"} or len(spelled) < 0.9 * len(figures):
        return False
    parts = [one.parts for one in spelled]
    ordered = sorted(parts) in (parts, parts[::-1])
    leading = not any(c.numeric for c in layout.columns[: column.index])
    size = len(figures[0].partition(".")[0])
    if spelled[0].precision == "year":
        steps = {abs(a[0] - b[0]) for a, b in pairwise(parts)}
        return others and leading and ordered and len(steps) == 1 and steps != {0}
    if spelled[0].precision == "month" or size in (10, 12, 13):
        return others and leading and ordered
    return others and size == 8 and (ordered or leading)


def _split_date(layout: Layout) -> DateSource | None:
    def headed(*senses: str) -> Column | None:
        plain = (c for c in layout.columns if c.meaning.senses <= set(senses) and c.sample)
        return next((c for c in plain if c.meaning.senses), None)

    year, part, day = headed("year", "date"), headed("month", "quarter"), headed("day")
    if not (year and part) or _spellings(part) or not year.meaning.says("year"):
        return None
    return DateSource((year, part, day) if day and day.numeric else (year, part))


def date_sources(layout: Layout, wanted: str | None) -> list[DateSource]:
    """Every column of dates; with ``wanted``, that one alone."""
    split = _split_date(layout)
    if wanted is not None:
        if wanted.casefold() == NONE:
            return []
        column = named_column(layout, wanted, "date_column")
        return [split if split and column in split.columns else DateSource((column,))]
    parts = split.columns if split else ()
    found = [c for c in layout.columns if c not in parts and _holds_dates(c, layout)]
    if not found and not split:
        # Taken even if unreadable, so that the file is refused and not read without its dates.
        found = [c for c in layout.columns if c.meaning.says("date") and c.meaning.plain][:1]
    return [DateSource((column,)) for column in found] + ([split] if split else [])


def sources_for(sources: Sequence[DateSource], values: Column) -> list[DateSource]:
    """The date columns that go with these values, the best first.

    Where tables stand side by side, each has its own dates, to the left of its values.
    """
    headings = [label_key(source.name) for source in sources]
    places = [source.columns[0].index for source in sources]
    left = [place for place in places if place < values.index]
    apart = len(left) > 1 and left[-1] - left[-2] > 1
    if left and (apart or len(set(headings)) < len(headings)):
        start = max(place for place in left if place - 1 not in places)
        if all(source.columns[0].meaning.says("date") or not source.columns[0].heading
               for source in sources):  # fmt: skip
            sources = [s for s in sources if start <= s.columns[0].index < values.index]

    def merit(source: DateSource) -> tuple[bool, int, bool]:
        first = source.columns[0]
        spelled = _spellings(first)
        precision = spelled[0].precision if spelled else "year"
        fineness = ("year", "quarter", "month", "day").index(precision) + len(source.columns) - 1
        return len(set(first.sample)) > 1, fineness, first.meaning.says(*_TIME_SENSES)

    return sorted(sources, key=merit, reverse=True)


def _counts_rows(column: Column, layout: Layout) -> bool:
    ends = (layout.body[:3], layout.body[:-4:-1])
    counts = ([parse_float(row.cell(column.index)) for row in rows] for rows in ends)
    return not column.meaning.says(*PRICE_SENSES, "value", "return") and any(
        count in ([0, 1, 2], [1, 2, 3]) for count in counts
    )


def _rank(column: Column, traded: bool) -> int | None:
    """Lower is better. None is for a column that only accompanies a price, such as the volume."""
    says = column.meaning.says
    if says("return"):
        return 8
    if says("change") and says("percent"):
        return 10
    timing = says("date") or (says(*_TIME_SENSES) and not says(*PRICE_SENSES, "value", "rate"))
    if says(*_BESIDE_THE_PRICE, "change") or (timing and column.meaning.plain):
        return None
    if says(*PRICE_SENSES) and says("percent", "period", "log"):
        return 9
    unadjusted = not says("adjusted")
    if says("official"):
        return 0 + unadjusted
    if says("close"):
        return 2 + unadjusted
    if says("last"):
        return 6
    if says("price"):
        return 4 + unadjusted
    if says("value"):
        return None if traded else 7  # Beside a volume, it is the value traded.
    return 10 if column.meaning.senses == {"percent"} and column.meaning.plain else 9


def figure_columns(layout: Layout, sources: Sequence[DateSource]) -> list[Column]:
    """The columns that could be a series."""
    dates = {column for source in sources for column in source.columns}
    return [
        column
        for column in layout.columns
        if column not in dates
        and (column.numeric or (column.sample and column.meaning.says("official", "close")))
        and not all(cell in ("True", "False") or is_missing(cell) for cell in column.sample)
    ]


def value_column(layout: Layout, sources: Sequence[DateSource], wanted: str | None) -> Column:
    """The column asked for, or the one clear price: the official close before the last trade."""
    if wanted is None:
        dates = [*sources, *date_sources(layout, None)]
        candidates = figure_columns(layout, dates)
        if not candidates:
            dated = {column for source in dates for column in source.columns}
            candidates = [c for c in layout.columns if c.sample and c not in dated]
            if len(candidates) != 1:
                raise InputError("no_series")
    elif len(candidates := _matching(layout, wanted, "column")) == 1:
        return candidates[0]
    traded = any(column.meaning.says("volume") for column in layout.columns)
    ranked = [
        (rank, column)
        for column in candidates
        if (rank := _rank(column, traded)) is not None
        and not (len(candidates) > 1 and _counts_rows(column, layout))
    ]
    # "Gold price" is one series among others, where a plain "Price" is the file's own.
    pool = [pair for pair in ranked if pair[1].meaning.plain and pair[0] < 9] or ranked
    best = min((rank for rank, _ in pool), default=None)
    rivals = [
        column
        for rank, column in pool
        if rank == best or not (column.meaning.plain or rank == 10 or wanted)
    ]
    if len(rivals) != 1:
        raise InputError("ambiguous_column", "column", choices=listed(candidates))
    return rivals[0]
