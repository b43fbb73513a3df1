"""A file's unit, reporting date, months, rulebook and insurer."""

from collections.abc import Iterator, Mapping, Sequence

from app.balance_sheets.cells import words_in
from app.balance_sheets.places import Place, at
from app.balance_sheets.words import SETTINGS, column_role, name_key, stated_scale, stated_unit
from app.files import BadCell, Cell, Row, Table, cell_text, excerpt, is_missing, parse_date_cell
from core.capital.money import RIALS
from core.capital.sheet import YEAR
from core.common import InputError, Notice
from core.common.errors import under
from core.common.messages import notice
from core.common.writing import fold
from core.series.dates import parse_date

_OPTIONAL = ("insurer", "months")


def setting_in(row: Row) -> tuple[str, dict[int, Cell]] | None:
    """The setting that the row names, with the cells that may give it, the likeliest first."""
    words = words_in(row)
    names = {i: SETTINGS.get(name_key(cell.partition(":")[0])) for i, cell in words.items()}
    first, name = next(((i, name) for i, name in names.items() if name), (0, None))
    if name is None or any(map(column_role, words.values())):
        return None
    cells = {i: cell for i, cell in enumerate(row.cells) if names.get(i) != name}
    cells[first] = words[first].partition(":")[2].strip()
    order = sorted(cells, key=lambda column: (column < first, abs(column - first)))
    return name, {column: cells[column] for column in order if not is_missing(cells[column])}


def read_settings(
    tables: Sequence[Table], given: Mapping[str, str], warnings: list[Notice]
) -> dict[str, str]:
    """The settings by name. The file and the form must agree, except on the rulebook."""
    found = {name: setting_value(name, value, warnings) for name, value in given.items()}
    for table in tables:
        for row, name, cell in _stated(table):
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


def _stated(table: Table) -> Iterator[tuple[Row, str, Cell]]:
    """Each row that states a setting, with the setting's name and the cell that gives it."""
    settings = [(row, *setting) for row in table.rows if (setting := setting_in(row))]
    usual = {next(iter(cells)) for _, name, cells in settings if cells and name not in _OPTIONAL}
    for row, name, cells in settings:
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
