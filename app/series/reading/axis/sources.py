"""Which columns hold the periods."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.files import Cell, cell_text, label_key
from app.series.reading.axis.parsing import MONTHS_IN, Hints, parse_texts
from app.series.reading.axis.years import joined_columns, with_years
from app.series.reading.cells import classify
from app.series.reading.models import NONE, ReadOptions
from app.series.reading.naming import named_column
from app.series.reading.period_names import YEAR
from app.series.reading.sequences import (
    bare_count,
    follow_in_turn,
    numbered_periods,
    runs_evenly,
    spans_two_years,
)
from app.series.reading.table import Column, Layout
from app.series.reading.vocabulary import PRICE_SENSES, TIME_SENSES
from core.common import InputError
from core.common.writing import fold
from core.series.date_parts import DateParts

_LONGEST_PERIOD = 25
_SHORT_DATE = re.compile(r"\d{2,3}[/-]\d\d|\d{6}|\d{4}\.\d\d?")


@dataclass(frozen=True)
class DateSource:
    """One column of dates, or a year's column with a month's and perhaps a day's."""

    columns: tuple[Column, ...]
    sure: bool = True
    """If so, a file whose dates cannot be read is refused, and not read without them."""

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)

    @property
    def varies(self) -> bool:
        return any(len(set(column.sample)) > 1 for column in self.columns)

    def cells(self) -> list[Cell]:
        """Each row's period in one cell, with its year."""
        first, *rest = self.columns
        if rest:
            quarters = rest[0].meaning.says("quarter")
            return joined_columns(first.cells, *(c.cells for c in rest), quarters=quarters)
        if _has_names(first):
            return with_years(first.cells)
        return _as_years(first.cells) if first.meaning.says("year") else first.cells

    def hints(self, layout: Layout, options: ReadOptions) -> Hints:
        years = self.columns[0].meaning.says("year", "date") or _has_names(self.columns[0])
        return Hints(options, layout.table.persian, years, self.columns[-1].meaning.says("quarter"))


def _as_years(cells: Sequence[Cell]) -> list[Cell]:
    return [bare_count(cell) if classify(cell).number else cell for cell in cells]


def _numbered_under_years(column: Column) -> bool:
    """Whether the column goes 1401, 1, 2 and so on to 12, then 1402."""
    cells = column.first()
    small = all(len(cell_text(cell)) <= 6 for cell in cells)
    if not (small and any(classify(cell).year for cell in cells)):
        return False
    return 2 * len(numbered_periods(cells)) > len(cells)


def _has_names(column: Column) -> bool:
    """Whether it has months or quarters without their year."""
    named = any(classify(cell).name for cell in (*column.first(), *column.sample))
    return named or _numbered_under_years(column)


def _mostly_names(column: Column) -> bool:
    """Whether it names months or quarters. Q1 may be a quintile, and «دی» a bank."""
    cells, meaning = column.first(), column.meaning
    names = [name for cell in cells if (name := classify(cell).name)]
    if not meaning.says(*TIME_SENSES):
        coded = column.heading and any(name.coded for name in names)
        if coded or meaning.says("symbol") or len(set(names)) < 2:
            return False
    return 2 * len(names) > len(cells)


def _dates(column: Column) -> list[DateParts]:
    return [token.date for token in column.tokens if token.date]


def _leads(column: Column, layout: Layout) -> bool:
    """Whether no column of numbers stands before it."""
    return not any(other.numeric for other in layout.columns[: column.index])


def _beside_figures(column: Column, layout: Layout) -> bool:
    return any(other.numeric for other in layout.columns if other is not column)


def _counts_periods(column: Column) -> bool:
    """Whether its first cells are years or months that follow one another."""
    return follow_in_turn([parts for cell in column.first() if (parts := classify(cell).date)])


def _ordered_as_dates(column: Column, layout: Layout) -> bool:
    """Whether numbers that no heading calls dates are dates all the same."""
    dates, leading = _dates(column), _leads(column, layout)
    parts = [one.parts for one in dates]
    ordered = sorted(parts) in (parts, parts[::-1])
    if dates[0].precision == "year":
        steps = {abs(a[0] - b[0]) for a, b in pairwise(parts)}
        ordered = ordered and len(steps) == 1 and steps != {0}
    if dates[0].precision != "day":
        return (leading and ordered) or (_counts_periods(column) and (leading or len(dates) > 3))
    size = next(len(cell_text(c).partition(".")[0]) for c in column.sample if classify(c).number)
    if size in (10, 12, 13):  # Unix time
        return leading and ordered
    return size == 8 and (ordered or leading)


def _holds_dates(column: Column, layout: Layout) -> bool:
    dates, meaning = _dates(column), column.meaning
    if _mostly_names(column) or _numbered_under_years(column):
        return any(classify(cell).date for cell in column.first())
    likely = len(dates) + sum(token.error or bool(token.name) for token in column.tokens)
    if not dates or 2 * likely < len(column.tokens):
        return False
    if spans_two_years(column.sample):
        return False
    if not column.numeric or meaning.says("date"):
        return True
    return _numbers_are_dates(column, layout)


def _numbers_are_dates(column: Column, layout: Layout) -> bool:
    """Whether numbers that pass for dates, such as 1402 or 140212, are meant as dates."""
    meaning, numbers = column.meaning, sum(token.number for token in column.tokens)
    if meaning.says(*TIME_SENSES) and meaning.plain:
        return not meaning.says(*PRICE_SENSES)
    other_senses = meaning.senses - {"placeholder", "auxiliary", "loss", *TIME_SENSES}
    if other_senses or len(_dates(column)) < 0.9 * numbers:
        return False
    if not _beside_figures(column, layout):
        return meaning.says("year") and _counts_periods(column)
    yearly = meaning.says("year") and all(parts.precision == "year" for parts in _dates(column))
    if yearly and (_leads(column, layout) or len(set(column.sample)) < len(column.sample)):
        return True
    return not numbers or (not meaning.says("loss") and _ordered_as_dates(column, layout))


def _claims_dates(column: Column) -> bool:
    """Whether its heading says that it must hold dates. A "Month" may also just count months."""
    if column.tokens and all(token.error for token in column.tokens):
        return column.meaning.says(*TIME_SENSES) or (column.index == 0 and not column.heading)
    if spans_two_years(column.sample):
        return False
    if column.meaning.senses in ({"month"}, {"quarter"}) and column.numeric:
        return column.meaning.plain and not all(cell_text(c).isdigit() for c in column.sample)
    return column.meaning.plain and column.meaning.says("date")


def _has_short_years(column: Column, layout: Layout) -> bool:
    """Whether a column of numbers reads as periods once its years are put in full."""
    texts = [cell_text(cell) for cell in column.first() if classify(cell).number]
    headed = column.meaning.says(*TIME_SENSES)
    # With no heading to go by, 100.1 and 100.2 are an index and not the months of 1400.
    marked = all(map(_SHORT_DATE.fullmatch, texts)) and any(t[-2:].isdecimal() for t in texts)
    if not (headed or marked) or all(classify(text).date for text in texts):
        return False
    hints = DateSource((column,)).hints(layout, ReadOptions())
    texts = list(map(bare_count, texts)) if headed else texts
    try:
        parsed = parse_texts(texts, range(len(texts)), hints)
    except InputError:  # They are periods in more than one way.
        return True
    parts = [one.parts for one in parsed if one]
    in_order = len(set(parts)) > 3 and sorted(parts) in (parts, parts[::-1])
    return all(parsed) and (headed or in_order)


def _seems_periods(column: Column, layout: Layout) -> bool:
    """Whether the column is likely to be the periods, though its cells are no plain dates."""
    meaning, leading = column.meaning, _leads(column, layout)
    if not column.sample or meaning.senses - {"placeholder", "auxiliary", *TIME_SENSES}:
        return False
    if (meaning.says(*TIME_SENSES) and meaning.plain) or _mostly_names(column):
        return True
    if not (leading or meaning.says(*TIME_SENSES)):
        return False
    if column.numeric:
        return spans_two_years(column.sample) or _has_short_years(column, layout)
    texts = [fold(cell_text(cell)) for cell in column.sample]
    with_year = sum(len(text) <= _LONGEST_PERIOD and bool(YEAR.search(text)) for text in texts)
    named = meaning.says("date", "period", "year")
    return named or 2 * with_year > len(texts) or _holds_own_years(column)


def _headed(columns: Sequence[Column], *senses: str) -> Column | None:
    """The first column whose heading says the first of these, and nothing beyond the others."""
    found = [c for c in columns if c.meaning.says(senses[0]) and c.meaning.senses <= set(senses)]
    return min((c for c in found if c.sample), key=lambda c: not c.meaning.plain, default=None)


def _goes_through_a_year(column: Column) -> bool:
    """Whether a column headed "Period" goes through the months or the quarters."""
    numbers = {cell_text(cell).lstrip("0") for cell in column.first()}
    whole = numbers in ({str(n + 1) for n in range(size)} for size in (4, 12))
    return whole and label_key(column.heading) in ("period", "دوره")


def _part_column(columns: Sequence[Column]) -> Column | None:
    """The column of months or else of quarters, if they are given without their year."""
    undated = [c for c in columns if 2 * len(_dates(c)) < len(c.tokens)]
    timed = (c for c in undated if c.meaning.says("month", "quarter"))
    small = [c for c in timed if not c.numeric or _counts_within_year(c)]
    named = [c for c in undated if _mostly_names(c) and not _holds_own_years(c)]
    named.sort(key=lambda c: not any(t.name and t.name.precision == "month" for t in c.tokens))
    numbered = [c for c in undated if c.meaning.says("period") and _goes_through_a_year(c)]
    found = [_headed(small, "month", "quarter", "date", "auxiliary"), *named]
    return next(filter(None, [*found, _headed(small, "quarter"), *numbered]), None)


def _counts_within_year(column: Column) -> bool:
    """Whether the numbers are months or quarters, and not the rate of a three-month deposit."""
    texts = [text for text in map(bare_count, column.first()) if text.isdecimal() and len(text) < 3]
    most = 12 if column.meaning.says("month") else 4
    numbers = [number for number in map(int, texts) if number <= most]
    in_turn = column.meaning.plain or runs_evenly(numbers, steps=(1,))
    return in_turn and 2 * len(numbers) > len(column.first())


def _holds_own_years(column: Column) -> bool:
    return any(classify(cell).year for cell in column.first())


def _year_column(columns: Sequence[Column], part: Column) -> Column | None:
    """The column headed "Year", or else a column of years next to the months."""
    others = [column for column in columns if column is not part]
    headed = _headed(others, "year", "date")
    if headed and (headed.meaning.plain or _holds_own_years(headed) or headed.index < part.index):
        return headed
    for column in (c for c in others if abs(c.index - part.index) == 1):
        years = [classify(cell).year for cell in column.first()]
        known = list(filter(None, years))
        steady = runs_evenly(known, steps=(1,)) or len(set(known)) == 1
        # A year stands still or is merged over its months, as no figure is.
        if steady and 2 * len(known) > len(years) and len(set(known)) < len(part.first()) / 1.5:
            return column
    return None


def _year_and_part(columns: Sequence[Column]) -> DateSource | None:
    """The columns of a date that is split into year, month or quarter, and perhaps day."""
    part = _part_column(columns)
    year = _year_column(columns, part) if part else None
    if not (year and part):
        return None
    day = _headed(columns, "day")
    return DateSource((year, part, day) if day and day.numeric else (year, part))


def _date_columns(layout: Layout, columns: Sequence[Column]) -> list[DateSource]:
    """The columns that each hold whole dates."""
    found = [column for column in columns if _holds_dates(column, layout)]
    # Beside real dates, a named column of numbers that pass for dates is a series.
    clear = [c for c in found if not c.numeric or c.meaning.plain or c.meaning.senses]
    if clear and not any(c.meaning.senses or not c.numeric for c in clear):
        clear = [c for c in clear if _leads(c, layout) or _dates(c)[0].precision == "day"]
    return [DateSource((column,)) for column in clear or found[:1]]


def _suspected_column(layout: Layout, columns: Sequence[Column]) -> list[DateSource]:
    """The column, if any, that is most like one of dates, though its cells are no plain dates."""
    if claimed := [column for column in columns if _claims_dates(column)]:
        return [DateSource((claimed[0],))]
    beside = (c for c in columns if _beside_figures(c, layout) or c.meaning.says("year"))
    found = [column for column in beside if _seems_periods(column, layout)]
    found.sort(key=lambda column: not column.meaning.says("year", "date"))
    return [DateSource((column,), sure=False) for column in found[:1]]


def date_sources(layout: Layout, wanted: str | None = None) -> list[DateSource]:
    """Every column of dates, or else the one most like it; with ``wanted``, that one alone."""
    columns = layout.columns
    if layout.orientation != "down":
        # A turned table starts with its periods: a date, or a year and a month.
        columns = columns[:2] if columns[0].heading == "year" else columns[:1]
    split = _year_and_part(columns)
    if wanted is not None:
        if wanted.casefold() == NONE:
            return []
        column = named_column(layout, wanted, "date_column")
        return [split if split and column in split.columns else DateSource((column,))]
    if split:
        return [*_date_columns(layout, [c for c in columns if c not in split.columns]), split]
    return _date_columns(layout, columns) or _suspected_column(layout, columns)


def _merit(source: DateSource) -> tuple[bool, bool, float, bool]:
    """Greater for the better source: one that varies, is no last date, and has short periods."""
    first = source.columns[0]
    lengths = Counter(MONTHS_IN[parts.precision] for parts in _dates(first))
    months: float = max(lengths, key=lengths.__getitem__, default=12)
    # Year and month apart rank just after a month in one cell, and likewise with the day.
    if len(source.columns) == 3:
        months = 0.5
    elif len(source.columns) == 2 or _has_names(first):
        months = 1.5
    return source.varies, not first.meaning.says("last"), -months, first.meaning.says(*TIME_SENSES)


def sources_for(sources: Sequence[DateSource], values: Column) -> list[DateSource]:
    """The date columns that go with these values, the best first.

    Where tables stand side by side, each has its own dates, to the left of its values.
    """
    sources = [source for source in sources if values not in source.columns]
    # A base year or a day of export is the same on every row, and starts no table.
    varying = [source.columns[0] for source in sources if source.varies]
    places = {source.columns[0].index for source in sources}
    starts = {c.index for c in varying if c.index - 1 not in places}
    start = max((place for place in starts if place < values.index), default=None)
    named = {column.index for column in varying if column.meaning.says("date")}
    if start is not None and len(starts) > 1 and len(named & starts) != 1:
        sources = [s for s in sources if start <= s.columns[0].index < values.index]
    return sorted(sources, key=_merit, reverse=True)


def columns_of(sources: Sequence[DateSource]) -> set[Column]:
    return {column for source in sources for column in source.columns}
