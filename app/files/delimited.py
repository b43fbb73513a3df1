"""Text with a separator between its cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice, pairwise, repeat
from statistics import fmean, mode

from app.files.limits import FileLimits
from app.files.numbers import is_number
from app.files.table import Row, Table, Tally, cell_text
from core.common import InputError
from core.common.writing import fold

NO_SEPARATOR = "none"
# These never occur inside a number or a date, so being on most lines is proof enough.
_SURE = "\t;|؛"
_WIDE_GAP = "  "
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"
_DOUBTFUL = (",", "،", _WIDE_GAP, " ")
_SAMPLE_LINES, _SAMPLE_WIDTH = 100, 2_000
_DECLARATION = re.compile(r'"?sep=(.)"?[^\w\r\n]*?(?=[\r\n])', re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_JOINED = re.compile(r"[,،]|\d +[-+]?\d+(?![\d:])")
_COMPACT_DATE = re.compile(r"(1[2-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
# TSETMC's older replies end each record with a semicolon.
_RECORDS_ON_ONE_LINE = re.compile(r"(\d[\d/]{7,9}[,@][\d.,@]{1,200};){2}")
_KEPT_AS_TEXT = re.compile(r'="(.*)"|\'([^\']*)\'?')


def _records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line it starts on. A quoted cell may run over several lines."""
    if separator == _WIDE_GAP:
        lines, separator = (re.sub(r"\s{2,}", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    delimiter = "\0" if separator == NO_SEPARATOR else separator
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed takes the rows after it into one cell.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise InputError("unclosed_quote", line=line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("unclosed_quote", line=line) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether the later lines of a quoted cell look like rows of figures."""
    return any(
        (delimiter in line and any(map(is_number, map(str.strip, line.split(delimiter)))))
        or (delimiter == "\0" and is_number(line))
        for line in cell.splitlines()[1:]
    )


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line and separator not in (" ", _WIDE_GAP):
        return [cell.strip() for cell in line.split(separator)]
    _, cells = next(_records([line], separator))
    return [cell.strip() for cell in cells]


def _fit(lines: Sequence[str], separator: str) -> float:
    """How far the separator cuts lines into whole cells, from 0 to 1."""
    rows = (_split(line, separator) for line in lines)
    return fmean(
        fmean(not _JOINED.search(cell.replace(separator, "_")) or is_number(cell) for cell in cells)
        if len(cells) > 1
        else 0
        for cells in rows
    )


def _headed(names: Sequence[str], data: Sequence[str], separator: str) -> bool:
    """Whether a line of names has as many cells as the lines of data."""
    width = mode(len(_split(line, separator)) for line in data)
    return width > 1 and any(len(_split(line, separator)) == width for line in names)


def _one_number_a_line(sample: Sequence[str], data: Sequence[str], separator: str) -> bool:
    """Whether lines such as 12,5 are one number each, and not two cells."""
    numbers = [line for line in data if is_number(line.strip())]
    if len(numbers) <= 0.7 * len(data):
        return False
    above = sample[: sample.index(numbers[0])]
    if above and len(_split(above[-1], separator)) > 1 and separator != " ":
        return False
    if all(_COMPACT_DATE.fullmatch(fold(_split(line, separator)[-1])) for line in numbers):
        return False
    leading = [_split(line, separator)[0] for line in numbers]
    if not all(cell.isdecimal() for cell in leading):
        return True
    steps = [int(later) - int(earlier) for earlier, later in pairwise(leading)]
    counts_rows = set(steps) == {1} and int(leading[0]) <= 1 and not above
    # The years may start again, under a heading for each section.
    in_turn = max(steps.count(1), steps.count(-1))
    counts_years = in_turn > 0.6 * len(steps) and all(len(cell) == 4 for cell in leading)
    return not (
        counts_rows or counts_years or all(map(_COMPACT_DATE.fullmatch, map(fold, leading)))
    )


def _sure_separator(names: Sequence[str], data: Sequence[str]) -> str | None:
    """The mark of `_SURE` that is on most lines, or the comma if that mark is within cells."""
    shares = {mark: fmean(len(_split(line, mark)) > 1 for line in data) for mark in _SURE}
    sure = max(shares, key=shares.__getitem__)
    if shares[sure] <= 0.5:
        return None
    in_a_cell = not any(sure in line for line in names) and _fit(data, sure) <= 0.5
    return "," if in_a_cell and _headed(names, data, ",") else sure


def _likeliest_separator(sample: Sequence[str], names: Sequence[str], data: Sequence[str]) -> str:
    """The mark of `_DOUBTFUL` that cuts the lines best, if any cuts them well."""
    fits = {mark: _fit(data, mark) for mark in _DOUBTFUL}
    best = max(
        fits, key=lambda m: fits[m] - 0.1 if m.isspace() else fits[m] + _headed(names, data, m)
    )
    return NO_SEPARATOR if fits[best] < 0.4 or _one_number_a_line(sample, data, best) else best


def _guess_separator(lines: Iterable[str]) -> str:
    filled = (line[:_SAMPLE_WIDTH].strip("\r\n") for line in lines if line.strip())
    sample = list(islice((line for line in filled if not line.startswith("#")), _SAMPLE_LINES))
    data = [line for line in sample if _DIGIT.search(line)] or sample
    names = [line for line in sample if not _DIGIT.search(line)][:10]
    if not data:
        return NO_SEPARATOR
    return _sure_separator(names, data) or _likeliest_separator(sample, names, data)


def _clean(cells: list[str]) -> tuple[str, ...]:
    """Without outer space, or the ``="..."`` and ``'`` that make Excel keep a cell as text."""
    joined = "".join(cells)
    stripped = map(str.strip, cells)
    if "'" not in joined and '="' not in joined:
        return tuple(stripped)
    return tuple(m[1] or m[2] or "" if (m := _KEPT_AS_TEXT.fullmatch(c)) else c for c in stripped)


def text_table(text: str, encoding: str, separator: str | None, limits: FileLimits) -> Table:
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
        separator = separator or (declared[1] if declared[1] != '"' else None)
    # Excel saves formatted but empty rows, up to a million of them, as lines of separators.
    end = len(text.rstrip(",;\t \r\n"))
    text = text[:end] + re.split(r"[\r\n]", text[end : end + limits.max_columns], maxsplit=1)[0]
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text and _RECORDS_ON_ONE_LINE.match(text):
        text = text.replace(";", "\n").replace("@", ",")
    limits.check("rows", text.count("\n") + 1)
    separator = separator or _guess_separator(_lines(text))
    if separator.strip(" "):
        limits.check("cells", text.count(separator))
    else:
        limits.check("cells", sum(1 for _ in islice(re.finditer(" +", text), limits.max_cells + 1)))
    rows = _unquoted_rows(text, separator, limits)
    if rows is None:
        records = _records(_lines(text), separator)
        rows = tuple(Tally(limits).keep(Row(line, _clean(cells)) for line, cells in records))
    return Table(rows, "text", encoding=encoding, separator=separator)


def _unquoted_rows(text: str, separator: str, limits: FileLimits) -> tuple[Row, ...] | None:
    """The rows, if each line is one and each separator cuts it, as in most long files."""
    if '"' in text or "'" in text or separator in (" ", _WIDE_GAP, NO_SEPARATOR):
        return None
    lines = text.split("\n")
    limits.check("cells", text.count(separator) + len(lines) - lines.count(""))
    if max(map(len, lines)) >= limits.max_columns:
        return None
    cut: Iterable[Iterable[str]] = map(str.split, lines, repeat(separator))
    if not text.isascii() or any(space in text for space in _SPACES if space != separator):
        cut = (map(str.strip, cells) for cells in cut)
    cells = list(map(tuple, cut))
    numbered = compress(enumerate(cells, 1), map(any, cells))
    return tuple(map(tuple.__new__, repeat(Row), numbered))  # Row(...), without a Python call each


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def split_single_column(table: Table, tally: Tally) -> Table:
    """Cut up a table whose every row is one whole line, as Excel leaves a CSV it did not split."""
    if any(cell != "" for row in table.rows for cell in row.cells[1:]) or not all(
        isinstance(cell, str) for row in table.rows for cell in row.cells[:1]
    ):
        return table
    lines = [cell_text(row.cells[0]).replace("\n", " ").replace("\r", " ") for row in table.rows]
    if 2 * sum(map(is_number, lines[:_SAMPLE_LINES])) >= len(lines[:_SAMPLE_LINES]):
        return table
    separator = _guess_separator(lines)
    if separator == NO_SEPARATOR or separator.strip(" ") == "":
        return table
    tally.limits.check("cells", sum(line.count(separator) for line in lines))
    records = _records(lines, separator)
    rows = (Row(table.rows[line - 1].number, _clean(cells)) for line, cells in records)
    return replace(table, rows=tuple(tally.keep(rows)), separator=separator)
