"""Months and quarters whose year stands apart: in another column, or on a row above them."""

from collections.abc import Sequence

from app.files import Cell, cell_text
from app.series.reading.blocks import run_numbers
from app.series.reading.cells import classify, filled_down
from app.series.reading.period_names import is_whole_year
from app.series.reading.sequences import bare_count, short_year, with_period_names


def _number(part: Cell) -> int | None:
    """The number of a month or quarter that is given by name or in digits."""
    if name := classify(part).name:
        return name.number
    written = bare_count(part)
    return int(written) if written.isdecimal() and len(written) < 3 else None


def _by_run(years: Sequence[Cell], numbers: Sequence[int | None]) -> list[Cell]:
    """The year that stands anywhere in each run of months, as a centred or closing one does."""
    runs = run_numbers(numbers)
    found = {run: year for run, year in zip(runs[::-1], years[::-1], strict=True) if year != ""}
    return [found.get(run, "") for run in runs] if runs[-1] in found else []


def _each_rows_year(years: Sequence[Cell], parts: Sequence[Cell]) -> list[Cell]:
    """A year holds until the next one, unless the first months come before any year."""
    start = next((at for at, year in enumerate(years) if year != ""), 0)
    if any(map(_number, parts[:start])) and (found := _by_run(years, list(map(_number, parts)))):
        return [own if own != "" else year for own, year in zip(years, found, strict=True)]
    return filled_down(years)


def _joined(year: Cell, parts: Sequence[Cell], prefix: str) -> Cell:
    """A year and its parts as one text. `prefix` says what a part in digits counts."""
    if bad := [cell for cell in (year, *parts) if classify(cell).error]:
        return bad[0]
    first = classify(parts[0])
    if first.date and not first.number:
        return parts[0]
    written = bare_count(year)
    rest = " ".join(map(bare_count, parts)).strip()
    if is_whole_year(rest):
        return written
    return f"{written} {'' if first.name else prefix}{rest}".strip()


def joined_columns(years: Sequence[Cell], *parts: Sequence[Cell], quarters: bool) -> list[Cell]:
    """One text for each row, from a column of years and those of months and days."""
    rows = list(zip(_each_rows_year(years, parts[0]), *parts, strict=True))
    prefix = "quarter " if quarters else ""
    texts = {row: _joined(row[0], row[1:], prefix) for row in set(rows)}
    return [
        texts[row] if own != "" or any(cell != "" for cell in row[1:]) else ""
        for own, row in zip(years, rows, strict=True)
    ]


def _year_in(cell: Cell) -> Cell:
    token = classify(cell)
    if token.date and token.date.shape == "fixed":
        return str(token.date.parts[0])
    # Any other number, or an error, leaves the months under it without a year that can be read.
    return cell if token.number or token.error or short_year(cell_text(cell)) else ""


def with_years(cells: Sequence[Cell]) -> list[Cell]:
    """One column in which months or quarters stand under their year, with the year put to each."""
    cells = with_period_names(cells)
    names = [cell if classify(cell).name else "" for cell in cells]
    years = _each_rows_year(list(map(_year_in, cells)), names)
    return [
        _joined(year, [name], "") if name != "" else cell
        for cell, year, name in zip(cells, years, names, strict=True)
    ]
