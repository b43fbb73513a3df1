"""Numbers that count periods, as against numbers that measure something."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from app.files import Cell, cell_text
from app.series.reading.cells import classify
from app.series.reading.period_names import period_named
from core.common.writing import fold
from core.series.date_parts import DateParts, full_year

_YEAR_AND_MONTH = re.compile(r"(\d{4}(?=\.)|\d{2,3}(?=[-/]\d\d))(\D\d\d?)", re.ASCII)
_SHORT_YEAR = re.compile(r"(?<!\d)\d{2,3}(?!\d)", re.ASCII)
_AS_AMOUNT = re.compile(r"[12][,. ٬']\d{3}|\d{1,3}\.0|\d(\.\d+)?[eE]\+?0[0-3]", re.ASCII)
_TWO_YEARS = re.compile(r"\d\d(\d\d) ?[-/] ?(?:\d\d)?(\d\d)", re.ASCII)


def spans_two_years(cells: Iterable[Cell]) -> bool:
    """Whether the cells are fiscal years, as 2010/11 and 2011/12 are. Each could be a month."""
    found = {m.groups() for cell in cells if (m := _TWO_YEARS.fullmatch(fold(cell_text(cell))))}
    return len(found) > 1 and all((int(one) + 1) % 100 == int(two) for one, two in found)


def runs_evenly(counts: Sequence[int], steps: Collection[int]) -> bool:
    """Whether the counts mostly move one way by one of the steps.

    They may stand still, skip ahead or start again, as in stacked series. They never step back.
    """
    moves = Counter(later - earlier for earlier, later in pairwise(counts) if later != earlier)
    if not moves:
        return False
    usual = max(moves, key=lambda move: (moves[move], -abs(move)))
    return abs(usual) in steps and -usual not in moves and moves[usual] >= 0.6 * moves.total()


def follow_in_turn(dates: Sequence[DateParts], year_steps: Collection[int] = (1,)) -> bool:
    """Whether the years among the dates, or else the months, count evenly, as prices do not."""
    years = [one.parts[0] for one in dates if one.precision == "year"]
    months = [12 * one.parts[0] + one.parts[1] for one in dates if one.precision == "month"]
    return runs_evenly(years, year_steps) or runs_evenly(months, steps=(1, 3))


def short_year(written: str) -> int | None:
    """The Jalali year that 98, 02, 102 or 1402 would be."""
    if not (written.isdecimal() and len(written) <= 4):
        return None
    number = int(written)
    year = full_year(number, "jalali") if number < 100 else number + 1300 * (number < 150)
    return year if 1300 <= year < 1450 else None


def numbered_periods(cells: Iterable[Cell]) -> dict[int, Cell]:
    """By place, names for the numbers 1 to 12 or 1 to 4, or their ordinals, if they run in turn."""
    numbers = {}
    for at, written in enumerate(map(cell_text, cells)):
        if written.isdecimal() and len(written) <= 2:
            numbers[at] = int(written)
        elif written.isalpha() and (name := period_named(f"فصل {written}")):
            numbers[at] = name.number
    size = max(numbers.values(), default=0)
    steps = {(later - earlier) % size for earlier, later in pairwise(numbers.values()) if size}
    if size not in (4, 12) or 0 in numbers.values() or steps not in ({1}, {size - 1}):
        return {}
    return {at: f"Q{n}" if size == 4 else f"M{n:02}" for at, n in numbers.items()}


def with_period_names(cells: Sequence[Cell]) -> list[Cell]:
    """The cells, with a name in place of each number that counts a month or a quarter."""
    numbered = numbered_periods(cells)
    return [numbered.get(at, cell) for at, cell in enumerate(cells)]


def _month_count(written: str) -> int | None:
    """The months since the year 0 of 98/11, 1402.1 or «بهار 98». A 1 after a point is a 10."""
    if found := _YEAR_AND_MONTH.fullmatch(written):
        year, month = short_year(found[1]), 10 if found[2] == ".1" else int(found[2][1:])
        return 12 * (year or int(found[1])) + month if 1 <= month <= 12 else None
    if not (found := _SHORT_YEAR.search(written)):
        return None
    year, name = short_year(found[0]), period_named(written.replace(found[0], ""))
    return 12 * year + 3 * name.number if year and name and name.precision == "quarter" else None


def loose_periods(texts: dict[int, str]) -> dict[int, Cell]:
    """Those texts that are no date alone, but are months or quarters as they follow in turn."""
    counts = {at: count for at, text in texts.items() if (count := _month_count(fold(text)))}
    in_turn = len(counts) > 3 and runs_evenly(list(counts.values()), steps=(1, 3))
    return {at: texts[at] for at in counts} if in_turn else {}


def bare_count(cell: Cell) -> str:
    """A year or a month without the look of an amount: 1402 for 1,402, 1402.0 or 1402*."""
    written = cell_text(cell)
    if year := classify(cell).year:
        return str(year)
    if _AS_AMOUNT.fullmatch(folded := fold(written)):
        grouped = len(folded) == 5 and not folded[1].isdecimal()
        return folded[0] + folded[2:] if grouped else cell_text(float(folded))
    return written


def year_of(cell: Cell) -> int | None:
    """The year that a cell would be, in a place where years are expected."""
    written = bare_count(cell)
    return classify(written).year or short_year(written)
