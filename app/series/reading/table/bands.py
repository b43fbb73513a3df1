"""The band: a row or two of headings whose periods run across the page."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.files import Cell, Row, cell_text
from app.series.reading.cells import Token, classify
from app.series.reading.sequences import (
    follow_in_turn,
    loose_periods,
    numbered_periods,
    runs_evenly,
    short_year,
    spans_two_years,
    year_of,
)
from app.series.reading.table.layout import filled, words_of
from app.series.reading.vocabulary import meaning_of, topics_of

_WITHIN = 30
_BELOW = 14
_MANY = 4
"""So many periods in a row are no accident. Fewer need other signs."""

Periods = dict[int, Cell]
"""Headings by their column."""


@dataclass(frozen=True)
class Band:
    rows: range
    periods: Periods
    years: Row | None = None
    """The row of years, where `periods` are months or quarters."""
    key: int | None = None
    """In a grid, the column that gives each row its year, or its month or quarter."""
    numbered: bool = False
    """Whether bare numbers were taken for months, with no word to say so."""


def _texts(row: Row) -> dict[int, str]:
    return {i: cell_text(row.cells[i]) for i in filled(row)}


def _tokens(row: Row) -> dict[int, Token]:
    return {i: classify(row.cells[i]) for i in filled(row)}


def _says(rows: Sequence[Row], sense: str) -> bool:
    return any(meaning_of(words).says(sense) for row in rows for words in words_of(row))


def _names(row: Row) -> Periods:
    """The row's months or quarters, if it has no other figures."""
    tokens = _tokens(row)
    names: Periods = {i: row.cells[i] for i, token in tokens.items() if token.name}
    names = names if len(names) > 1 else numbered_periods(row.cells)
    stray = any(t.number and not t.date for i, t in tokens.items() if i not in names)
    return {} if stray and len(names) < len(tokens) - _MANY else names


def _short_years(row: Row) -> Periods:
    """The row's numbers, if they are all short Jalali years that follow one another."""
    years = {i: year for i, text in _texts(row).items() if (year := short_year(text))}
    numbers = sum(classify(cell).number for cell in row.cells)
    in_turn = len(years) == numbers and runs_evenly(list(dict.fromkeys(years.values())), steps=(1,))
    return {i: row.cells[i] for i in years} if in_turn and min(years.values()) > 1350 else {}


def _years(row: Row) -> Periods:
    """The row's years, if it has no other figures. A base year dates nothing."""
    tokens = _tokens(row)
    years: Periods = {i: row.cells[i] for i, token in tokens.items() if token.year}
    if len(years) < sum(token.figure for token in tokens.values()):
        return _short_years(row)
    base = len(years) == 1 and any("base" in topics_of(words) for words in words_of(row))
    return {} if base else years


def _dates(row: Row) -> Periods:
    """The row's periods, if they can be told from the row alone."""
    tokens = _tokens(row)
    periods: Periods = {i: row.cells[i] for i, t in tokens.items() if t.date or t.name}
    dates = [token.date for token in tokens.values() if token.date]
    numbers = {i for i, token in tokens.items() if token.number}
    stray = len(numbers - set(periods))
    if len(periods) - len(dates) >= max(_MANY, len(tokens) / 2):
        return periods
    if 2 * len(numbers) < len(dates):
        return periods if stray < len(dates) else {}
    # These are bare numbers, which pass for years or months only if they count evenly.
    days = any(parts.precision == "day" for parts in dates)
    # The last few may come again, over their changes.
    counted = not days and any(
        follow_in_turn(some, year_steps=(1, 5, 10)) for some in (dates, list(dict.fromkeys(dates)))
    )
    strays_allowed = _MANY if len(dates) >= _MANY else 0
    return periods if counted and stray <= strays_allowed else {}


def _doubtful_periods(row: Row) -> Periods:
    """What may be periods: with short years, over two years, or with gaps as of a census."""
    texts = {i: text for i, text in _texts(row).items() if text[0].isdecimal()}
    if spans_two_years(texts.values()):
        return dict(texts)
    if loose := loose_periods(_texts(row)):
        return loose
    years = _years(row)
    numbers = [year_of(cell) or 0 for cell in dict.fromkeys(years.values())]
    in_order = len(numbers) > 2 and sorted(numbers) in (numbers, numbers[::-1])
    named = words_of(row) and not any(token.name for token in _tokens(row).values())
    return years if in_order and named else {}


def _figure_columns(periods: Periods) -> list[int]:
    """The periods' columns, with the one after each if the headings are merged."""
    merged = all(at + 1 not in periods for at in periods) and len(periods) > 1
    return [at + step for at in periods for step in range(2 if merged else 1)]


def _other_columns(periods: Periods, below: Sequence[Row]) -> dict[int, list[Cell]]:
    """The cells beside the periods' columns, in the first rows that have figures."""
    under = _figure_columns(periods)
    rows = [row for row in below if any(classify(row.cell(i)).number for i in under)]
    places = sorted(set().union(*map(filled, rows)) - set(under))
    return {i: [row.cell(i) for row in rows if row.cell(i) != ""] for i in places}


def _heads_figures(periods: Periods, below: Sequence[Row], *, sure: bool = True) -> bool:
    """Whether numbers stand under the periods, and not more of their kind."""
    beneath = (classify(row.cell(max(periods))) for row in below[:2])
    if any(token.date and not token.number for token in beneath):
        return False
    if sure and len(periods) >= _MANY:
        return True
    under = [classify(row.cell(i)) for row in below for i in _figure_columns(periods)]
    bare = all(classify(cell).number for cell in periods.values())
    alike = [bool(bare and t.date and t.date.precision != "day") for t in under if t.number]
    return not (all(alike) or under[0].name)


def _dated_rows(periods: Periods, below: Sequence[Row]) -> bool:
    """Whether the rows have dates of their own. Beside many periods, only the first cell counts."""
    few = len(periods) < _MANY
    for at, cells in _other_columns(periods, below).items():
        # A code such as 1201 or 45000 passes for a date too.
        dated = {c for c in cells if classify(c).date and (few or len(cell_text(c)) > 5)}
        if len(dated) == len(cells) > 1 and (few or at == 0):
            return True
    return False


def _year_column(header: Row, names: Periods, below: Sequence[Row]) -> int | None:
    """The column that gives each row of a grid its year."""
    for at, cells in _other_columns(names, below).items():
        headed = meaning_of(header.text(at)).says("year")
        years = [year_of(cell) if headed else classify(cell).year for cell in cells]
        known = [year for year in years if year]
        # A column of yearly averages can pass for years as well.
        likely = headed or at < min(names) or runs_evenly(known, steps=(1,))
        if likely and 2 * len(known) >= len(cells) and not classify(header.cell(at)).figure:
            return at
    return None


def _name_column(header: Row, years: Periods, below: Sequence[Row]) -> int | None:
    """The column that gives each row of a grid its month or quarter."""
    columns = _other_columns(years, below)
    for at, cells in columns.items():
        headed = meaning_of(header.text(at)).says("month", "quarter", "period")
        # I, II and III may as well number the items of an account.
        coded = headed or (len(columns) == 1 and header.cell(at) == "")
        names = [
            name for cell in cells if (name := classify(cell).name) and (coded or not name.coded)
        ]
        numbered = headed and numbered_periods(cells)
        if numbered or 2 * len(names) > len(cells) > 1:
            return None if classify(header.cell(at)).name else at
    return None


def _years_down(rows: Sequence[Row], at: int, below: Sequence[Row]) -> Band | None:
    """A grid with months or quarters across, and a year on each row."""
    names = _names(rows[at])
    found = [classify(name).name for name in names.values()]
    if not names or (len(names) < _MANY and any(name.coded for name in found if name)):
        return None
    bare = all(classify(rows[at].cells[i]).number for i in names)
    worded = _says(rows[max(at - 3, 0) : at + 1], "month" if len(names) > _MANY else "quarter")
    if bare and (len(names) not in (4, 12) or (len(names) == 4 and not worded)):
        return None
    key = _year_column(rows[at], names, below) if _heads_figures(names, below) else None
    if key is None:
        return None
    return Band(range(at, at + 1), names, key=key, numbered=bare and not worded)


def _years_across(rows: Sequence[Row], at: int, below: Sequence[Row]) -> Band | None:
    """A grid with years across, and a month or quarter on each row."""
    years = _years(rows[at])
    key = _name_column(rows[at], years, below) if years else None
    if key is None or classify(rows[at].cell(key)).figure:
        return None
    # A lone year heads a column only if the months follow at once. Otherwise it is a title.
    if len(years) == 1 and (len(filled(below[0])) > 2 or not classify(below[0].cell(key)).name):
        return None
    return Band(range(at, at + 1), years, key=key)


def _under_years(rows: Sequence[Row], at: int, below: Sequence[Row]) -> Band | None:
    """A row of years with their months or quarters under them, or over them."""
    pairs = [(at, at + 2), (at, at + 1), (at + 1, at)]
    for years_at, names_at in (pair for pair in pairs if max(pair) < len(rows) - 1):
        years = _years(rows[years_at])
        names = _names(rows[names_at]) if years else {}
        bare = any(classify(rows[names_at].cells[i]).number for i in names)
        shared = 2 * len(set(years.values())) <= len(names)
        end = max(years_at, names_at) + 1
        if not names or not (shared or (years_at < names_at and not bare)):
            continue
        if _heads_figures(names, rows[end : end + _BELOW]) and not _dated_rows(names, below):
            return Band(range(at, end), names, years=rows[years_at])
    return None


def _one_row(rows: Sequence[Row], at: int, below: Sequence[Row]) -> Band | None:
    """A row of dates, or of months whose year is not given."""
    sure = _dates(rows[at])
    periods = max(sure, _doubtful_periods(rows[at]), key=len)
    if len(set(periods.values())) < 2 or not _heads_figures(periods, below, sure=bool(sure)):
        return None
    # These could be figures under headings of their own, or a row of an unnamed table.
    doubtful = not sure or len(periods) < _MANY
    headed = any(set(periods) <= set(filled(row)) for row in rows[:at])
    if doubtful and not _other_columns(periods, below):
        return None
    if headed and (doubtful or classify(rows[at].cells[0]).number):
        return None
    return None if _dated_rows(periods, below) else Band(range(at, at + 1), periods)


def find_band(rows: Sequence[Row]) -> Band | None:
    """The band, if there is one. It stands above the figures, so only a few of those are tried."""
    figures = 0
    for at, row in enumerate(rows[: min(_WITHIN, len(rows) - 1)]):
        below = rows[at + 1 : at + 1 + _BELOW]
        for kind in (_years_down, _years_across, _under_years, _one_row):
            band = kind(rows, at, below)
            if band and (not figures or len(band.periods) >= _MANY):
                return band
        figures += sum(classify(cell).figure for cell in row.cells) > 1
        if figures > _MANY:
            break
    return None


def is_another_band(row: Row, band: Band) -> bool:
    """Whether a later row is another band, and not a series."""
    tokens = [classify(row.cell(i)) for i in list(band.periods)[:2]]
    if not tokens[0].date and not tokens[0].name:
        return False
    if not tokens[0].number:
        return bool(tokens[-1].date or tokens[-1].name)
    years = [year for cell in row.cells if (year := classify(cell).year)]
    near = {classify(cell).year for cell in (band.years.cells if band.years else ())}
    near |= {classify(cell).year for cell in band.periods.values()}
    adjoins = bool(near & {year + step for year in years for step in (-1, 0, 1)})
    return adjoins and bool(_years(row)) and (len(years) == 1 or runs_evenly(years, steps=(1,)))
