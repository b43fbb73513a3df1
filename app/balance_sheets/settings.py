"""A file's unit, reporting date, months, rulebook and insurer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from app.balance_sheets.cells import words_in
from app.balance_sheets.places import Place, at
from app.balance_sheets.vocabulary import Vocabulary
from app.balance_sheets.words import SETTINGS, column_role, name_key, stated_scale, stated_unit
from app.files import (
    BadCell,
    Cell,
    Row,
    Table,
    cell_text,
    excerpt,
    is_missing,
    is_number,
    parse_date_cell,
)
from core.capital.money import RIALS
from core.capital.sheet import YEAR
from core.common import InputError, Notice
from core.common.errors import under
from core.common.messages import notice
from core.common.writing import fold
from core.series.dates import parse_date

_OPTIONAL = ("insurer", "months")


def _setting_named(written: str) -> str | None:
    return SETTINGS.get(name_key(written.partition(":")[0]))


def setting_in(row: Row) -> tuple[str, dict[int, Cell]] | None:
    """The setting that the row names, with the cells that may give it, the likeliest first."""
    words = words_in(row)
    names = {i: _setting_named(cell) for i, cell in words.items()}
    first, name = next(((i, name) for i, name in names.items() if name), (0, None))
    if name is None or any(map(column_role, words.values())):
        return None
    cells = {i: cell for i, cell in enumerate(row.cells) if names.get(i) != name}
    cells[first] = words[first].partition(":")[2].strip()
    order = sorted(cells, key=lambda column: (column < first, abs(column - first)))
    return name, {column: cells[column] for column in order if not is_missing(cells[column])}


class SettingRow(NamedTuple):
    row: Row
    name: str
    cells: dict[int, Cell]
    is_remark: bool
    """Whether it stands beside an item, as in `Cash, 4200, unit: rial`."""
    rival: str | None = None
    """The path of an item that the row could just as well give."""


def setting_rows(table: Table, vocabulary: Vocabulary) -> list[SettingRow]:
    """The rows that name a setting. A rulebook's item may have the same code or label."""
    found, plainly_given = [], set[str]()
    for row in table.rows:
        words = words_in(row)
        items = {
            c: known
            for c, cell in words.items()
            if (known := vocabulary.labels.get(name_key(cell)))
        }
        names = {column for column, cell in words.items() if _setting_named(cell)}
        own = {known.path for column in items.keys() - names for known in items[column]}
        plainly_given |= own
        # Beside a name that only an item has, the item's other names are no setting's.
        taken = [c for c in names & items.keys() if any(known.path in own for known in items[c])]
        if taken or not (setting := setting_in(row)):
            continue
        name, cells = setting
        has_figure = any(map(is_number, row.cells))
        is_remark = bool(own) or (has_figure and ":" in words.get(next(iter(cells), -1), ""))
        is_open = not own and names <= items.keys() and has_figure
        rival = items[min(names)][0].path if is_open else None
        found.append(SettingRow(row, name, cells, is_remark, rival))
    found = [each._replace(rival=None) if each.rival in plainly_given else each for each in found]
    return [each for each in found if not each.rival or _could_be(each.name, each.cells)]


def _could_be(name: str, cells: Mapping[int, Cell]) -> str | None:
    """The setting's value, if the likeliest cell is one."""
    with suppress(InputError):
        for cell in cells.values():
            return setting_value(name, cell, [])
    return None


def likely_settings(tables: Sequence[Table], given: Mapping[str, str]) -> dict[str, str]:
    """The settings as far as they can be told before the rulebook, and its items, are known."""
    found = list(filter(None, (setting_in(row) for table in tables for row in table.rows)))
    # A number is the likelier to be the amount of an item with a setting's name.
    found.sort(key=lambda setting: any(map(is_number, setting[1].values())))
    for name, written in given.items():
        found.insert(0, (name, {0: written}))
    return {name: value for name, cells in reversed(found) if (value := _could_be(name, cells))}


def read_settings(
    tables: Sequence[Table],
    given: Mapping[str, str],
    vocabulary: Vocabulary,
    warnings: list[Notice],
) -> dict[str, str]:
    """The settings by name. The file and the form must agree, except on the rulebook."""
    found = {name: setting_value(name, value, warnings) for name, value in given.items()}
    for table in tables:
        for row, name, cell in _stated(table, vocabulary):
            with at(Place(table, row)):
                if isinstance(cell, BadCell):
                    raise cell.refusal(row.number, name, name)
                value = setting_value(name, cell, warnings)
                first = found.setdefault(name, value)
                if first != value and not (name == "rulebook" and name in given):
                    raise InputError("conflicting_setting", name, given=value, other=first)
    if "unit" in found:
        _require_scale(tables, found["unit"])
    return found


def _require_scale(tables: Sequence[Table], unit: str) -> None:
    """A title such as `in billions` gives only half of a unit, but that half must agree."""
    for place in (Place(table, row) for table in tables for row in table.rows):
        for cell in words_in(place.row).values():
            if stated_scale(cell) not in (None, unit.partition("_")[0]):
                with at(place):
                    raise InputError("conflicting_setting", "unit", given=excerpt(cell), other=unit)


def _stated(table: Table, vocabulary: Vocabulary) -> Iterator[tuple[Row, str, Cell]]:
    """Each row that states a setting, with the setting's name and the cell that gives it."""
    settings = setting_rows(table, vocabulary)
    usual = {next(iter(s.cells)) for s in settings if s.cells and s.name not in _OPTIONAL}
    for row, name, cells, _, rival in settings:
        if rival:
            with at(Place(table, row)):
                raise InputError("ambiguous_row-setting", name, path=rival)
        # Any remark could pass for one of these, so it must stand where the others do.
        columns = [
            column for column in cells if name not in _OPTIONAL or column in (usual or cells)
        ]
        if columns:
            yield row, name, cells[columns[0]]
    for row in table.rows:
        with at(Place(table, row)):
            units = [unit for cell in words_in(row).values() if (unit := stated_unit(cell))]
        yield from ((row, "unit", unit) for unit in units)


def setting_value(name: str, cell: Cell, warnings: list[Notice]) -> str:
    """A setting as a request has it: an ISO date, a unit's code, or plain text."""
    if name == "reporting_date":
        with under("reporting_date"):
            day = parse_date(cell_text(cell), strict=False)
        found = parse_date_cell(cell)
        first, second, _ = found.parts if found and found.shape == "year_last" else (0, 0, 0)
        if first != second and max(first, second) <= 12:
            warnings.append(
                notice("date_order_assumed-day_first", name, given=excerpt(cell), day=day)
            )
        return day.isoformat()
    if name == "months":
        if not (months := fold(cell_text(cell))[:20]).isdecimal() or not 1 <= int(months) <= YEAR:
            raise InputError("invalid_months", name, given=excerpt(cell))
        return str(int(months))
    if name != "unit":
        return fold(cell_text(cell))[:200]
    if unit := stated_unit(cell_text(cell)):
        return unit
    raise InputError("unknown_unit", "unit", given=excerpt(cell), known=list(RIALS))
