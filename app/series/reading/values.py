"""A column's numbers, and what they are: prices, returns or levels, in fractions or percents."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.files import (
    BadCell,
    Cell,
    DecimalMark,
    Percentage,
    Row,
    column_decimal_mark,
    excerpt,
    is_missing,
    parse_float,
)
from app.files.numbers import has_percent_sign
from app.series.reading.columns import PRICE_SENSES
from app.series.reading.layout import Column, Layout
from app.series.reading.models import ReadOptions
from app.series.reading.rows import ROWS_NAMED, Entry, Ledger
from app.series.reading.vocabulary import Meaning, meaning_of
from core.common import InputError
from core.common.messages import notice
from core.series.data import SeriesKind, SeriesUnit

_SMALLEST, _LARGEST = 1e-100, 1e30
_CURRENCY = re.compile(r"ر[یي]ال|﷼|تومان|\b(?:rials?|tomans?|irr|usd|eur)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Values:
    entries: list[Entry]
    """The entries that have a value."""
    numbers: list[float]
    mark: DecimalMark
    marked_unit: SeriesUnit | None
    """The unit that the cells themselves declare, by a percent sign or a percent format."""


def _without_currency(rows: list[Row], column: Column) -> list[Row]:
    """Strips the first currency named, so that a change from rial to toman is still refused."""
    found = (_CURRENCY.search(cell) for cell in column.sample if isinstance(cell, str))
    currency = next((match[0] for match in found if match), None)
    if currency is None:
        return rows
    at = column.index
    return [
        Row(row.number, (*row.cells[:at], cell.replace(currency, "").strip(), *row.cells[at + 1 :]))
        if isinstance(cell := row.cell(at), str) and cell
        else row
        for row in rows
    ]


def _marked_unit(cells: Sequence[tuple[Row, Cell]], column: Column) -> SeriesUnit | None:
    signed = [row.number for row, cell in cells if has_percent_sign(cell)]
    formatted = [row.number for row, cell in cells if isinstance(cell, Percentage)]
    marked = signed or formatted
    if marked and len(marked) < len(cells):
        unmarked = sorted({row.number for row, _ in cells}.difference(marked))
        rows = min(marked, unmarked, key=len)[:ROWS_NAMED]
        raise InputError("mixed_percents", "column", column=column.name, rows=rows)
    return "percent" if signed else "fraction" if formatted else None


def read_values(
    entries: Sequence[Entry],
    layout: Layout,
    column: Column,
    mark: DecimalMark | None,
    ledger: Ledger,
) -> Values:
    rows = _without_currency([entry.row for entry in entries], column)
    mark, assumed = column_decimal_mark(layout.table, rows, column.index, mark)
    ledger.warnings += [assumed] if assumed else []
    kept, numbers, nonzero = [], [], []
    for entry, row in zip(entries, rows, strict=True):
        cell = row.cell(column.index)
        number = parse_float(cell, mark)
        if number is not None and (number == 0 or _SMALLEST < abs(number) < _LARGEST):
            kept.append(entry)
            numbers.append(number)
            if number:
                nonzero.append((row, cell))
        elif is_missing(cell):
            ledger.skipped["missing_value"].append(row.number)
        elif isinstance(cell, BadCell):
            raise cell.refusal(row.number, column.name, "column")
        else:
            other_mark = number is None and parse_float(cell, "," if mark == "." else ".")
            key = "unreadable_number-mark" if other_mark else "unreadable_number"
            given = excerpt(cell)
            raise InputError(key, "column", row=row.number, column=column.name, given=given)
    if not numbers:
        raise InputError("no_series-empty", "column", column=column.name)
    ledger.warn("missing_values", ledger.skipped["missing_value"])
    return Values(kept, numbers, mark, _marked_unit(nonzero, column))


def _kind(column: Column, title: Meaning, percent: bool, ledger: Ledger) -> SeriesKind:
    # Where the heading says no more than "Value", the title says what the table is.
    vague = column.meaning.plain and column.meaning.senses <= {"value"}
    titled = vague and title.says("return", "rate") and not title.says(*PRICE_SENSES, "index")
    says = title.says if titled else column.meaning.says
    if says("return") and not says("cumulative"):
        if not says("log", "simple"):
            ledger.warnings.append(notice("kind_assumed-log", "kind", column=column.name))
        return "simple_returns" if says("simple") else "log_returns"
    if says("change") and (percent or says("log")):
        return "log_returns" if says("log") else "simple_returns"
    named_level = says("rate", "loss") and not says(*PRICE_SENSES, "index")
    if percent or named_level or says("change", "log", "cumulative"):
        ledger.warnings.append(notice("kind_assumed-levels", "kind", column=column.name))
        return "levels"
    return "prices"


def kind_and_unit(
    values: Values, column: Column, layout: Layout, options: ReadOptions, ledger: Ledger
) -> tuple[SeriesKind, SeriesUnit]:
    headed_percent = any(meaning_of(part).says("percent") for part in column.parts)
    percent = headed_percent or values.marked_unit is not None
    titles = (cell for row in layout.titles for cell in row.cells if isinstance(cell, str))
    title = meaning_of(" ".join(titles)[:300])
    kind = options.kind or _kind(column, title, percent, ledger)
    if kind == "prices":
        if options.unit == "percent":
            raise InputError("percent_prices", "kind", column=column.name)
        pairs = zip(values.entries, values.numbers, strict=True)
        if rows := [entry.row.number for entry, number in pairs if number <= 0]:
            raise InputError(
                "non_positive_prices",
                "kind",
                column=column.name,
                n=len(rows),
                rows=rows[:ROWS_NAMED],
            )
        return kind, "fraction"
    if not percent and options.unit is None and title.says("percent"):
        ledger.warnings.append(notice("unit_assumed", "unit"))
        return kind, "percent"
    if values.marked_unit and options.unit not in (None, values.marked_unit):
        ledger.warnings.append(notice("unit_overruled", "unit", unit=values.marked_unit))
    unit = values.marked_unit or options.unit or ("percent" if headed_percent else "fraction")
    return kind, unit
