"""Which columns hold dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.files import Cell, cell_text, is_number, parse_date_cell
from app.series.reading.columns import PRICE_SENSES, TIME_SENSES, named_column
from app.series.reading.layout import Column, Layout
from app.series.reading.models import NONE
from core.series.date_parts import DateParts, is_plausible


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
        year, quarter = "", "quarter " if rest[0].meaning.says("quarter") else ""
        cells: list[Cell] = []
        for row in layout.body:
            year = cell_text(row.cell(first.index)) or year  # Often merged over its months.
            parts = [cell_text(row.cell(column.index)) for column in rest]
            cells.append(f"{year} {quarter}{' '.join(parts)}".strip() if any(parts) else "")
        return cells


def _spellings(column: Column) -> list[DateParts]:
    return [s for cell in column.sample if (s := parse_date_cell(cell)) and is_plausible(s)]


def _holds_dates(column: Column, layout: Layout) -> bool:
    parsed, meaning = _spellings(column), column.meaning
    if 2 * len(parsed) < len(column.sample) or not parsed:
        return False
    if not column.numeric or meaning.says("date") or (meaning.says(*TIME_SENSES) and meaning.plain):
        return not column.numeric or meaning.says("date") or not meaning.says(*PRICE_SENSES)
    # Numbers that no heading calls dates must all be dates, and in order.
    figures = [cell_text(cell) for cell in column.sample if is_number(cell)]
    others = any(c.numeric for c in layout.columns if c is not column)
    if meaning.senses - {"placeholder", "auxiliary"} or len(parsed) < 0.9 * len(figures):
        return False
    parts = [one.parts for one in parsed]
    ordered = sorted(parts) in (parts, parts[::-1])
    leading = not any(c.numeric for c in layout.columns[: column.index])
    size = len(figures[0].partition(".")[0])
    if parsed[0].precision == "year":
        steps = {abs(a[0] - b[0]) for a, b in pairwise(parts)}
        return others and leading and ordered and len(steps) == 1 and steps != {0}
    if parsed[0].precision == "month" or size in (10, 12, 13):
        return others and leading and ordered
    return others and size == 8 and (ordered or leading)


def _claims_dates(column: Column) -> bool:
    """A column headed "Month" may also just count months, or name them."""
    if column.meaning.senses in ({"month"}, {"quarter"}) and column.numeric:
        return column.meaning.plain and not all(cell_text(c).isdigit() for c in column.sample)
    return column.meaning.plain and column.meaning.says("date")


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
    # Beside real dates, a named column of numbers that pass for dates is a series.
    found = [c for c in found if not c.numeric or c.meaning.plain or c.meaning.senses] or found
    if not found and not split:
        # Taken even if unreadable, so that the file is refused and not read without its dates.
        found = [c for c in layout.columns if _claims_dates(c)][:1]
    return [DateSource((column,)) for column in found] + ([split] if split else [])


def sources_for(sources: Sequence[DateSource], values: Column) -> list[DateSource]:
    """The date columns that go with these values, the best first.

    Where tables stand side by side, each has its own dates, to the left of its values.
    """
    places = [source.columns[0].index for source in sources]
    starts = [place for place in places if place - 1 not in places]
    start = max((place for place in starts if place < values.index), default=None)
    named = [source.columns[0] for source in sources if source.columns[0].meaning.says("date")]
    if start is not None and len({column.index for column in named} & set(starts)) != 1:
        sources = [s for s in sources if start <= s.columns[0].index < values.index]

    def merit(source: DateSource) -> tuple[bool, int, bool]:
        first = source.columns[0]
        parsed = _spellings(first)
        precision = parsed[0].precision if parsed else "year"
        fineness = ("year", "quarter", "month", "day").index(precision) + len(source.columns) - 1
        return len(set(first.sample)) > 1, fineness, first.meaning.says(*TIME_SENSES)

    return sorted(sources, key=merit, reverse=True)


def columns_of(sources: Sequence[DateSource]) -> set[Column]:
    return {column for source in sources for column in source.columns}
