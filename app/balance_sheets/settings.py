"""A file's unit, reporting date, rulebook and insurer."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from app.balance_sheets.places import Place, at
from app.balance_sheets.vocabulary import SETTINGS, column_role, name_key, stated_unit
from app.files import BadCell, Cell, Row, Table, cell_text, excerpt, is_missing
from app.series.reading.date_spelling import spell
from core.capital.money import RIALS
from core.common import InputError
from core.common.errors import under
from core.common.writing import fold
from core.series.dates import JALALI_YEARS, make_date


def setting_in(row: Row) -> tuple[str, list[Cell]] | None:
    """The setting that the row gives, with the cells after its name."""
    cells = [cell for cell in row.cells if cell != ""]
    for index, cell in enumerate(cells[:3]):
        if not isinstance(cell, str):
            continue
        if column_role(cell):
            return None
        label, _, inline = cell.partition(":")
        if name := SETTINGS.get(name_key(label)):
            rest = [
                other
                for other in (inline.strip(), *cells[index + 1 :])
                if not is_missing(other) and SETTINGS.get(name_key(cell_text(other))) != name
            ]
            return name, rest
    return None


def read_settings(tables: Sequence[Table], given: Mapping[str, str]) -> dict[str, str]:
    """From the file and the form, which must agree; only the rulebook may be given anew."""
    found = {name: _value(name, given[name]) for name in set(SETTINGS.values()) & set(given)}
    for table in tables:
        for row in table.rows:
            with at(Place(table, row)):
                for name, value in _stated(row):
                    first = found.setdefault(name, value)
                    if first != value and not (name == "rulebook" and name in given):
                        raise InputError("conflicting_setting", name, given=value, other=first)
    for name in ("unit", "reporting_date"):
        if name not in found:
            raise InputError(f"missing_setting-{name}", name, known=list(RIALS))
    return found


def _stated(row: Row) -> Iterator[tuple[str, str]]:
    for cell in row.cells:
        if isinstance(cell, str) and cell and (unit := stated_unit(cell)):
            yield "unit", unit
    name, values = setting_in(row) or ("", [])
    if values:
        if isinstance(values[0], BadCell):
            raise values[0].refusal(row.number, name, name)
        yield name, _value(name, values[0])


def _value(name: str, cell: Cell) -> str:
    if name == "reporting_date":
        return _date(cell).isoformat()
    if name != "unit":
        return fold(cell_text(cell))
    if unit := stated_unit(cell_text(cell)):
        return unit
    raise InputError("unknown_unit", "unit", given=excerpt(cell), known=list(RIALS))


def _date(cell: Cell) -> date:
    """Any spelling of a day that can be read in only one way."""
    spelled = spell(cell)
    with under("reporting_date"):
        if spelled and spelled.precision == "day" and not spelled.century_assumed:
            if spelled.shape == "fixed":
                return make_date(*spelled.parts)
            first, second, year = spelled.parts
            # Nobody writes a Jalali date month first.
            if year in JALALI_YEARS or first > 12 or first == second:
                return make_date(year, second, first)
            if second > 12:
                return make_date(year, first, second)
        raise InputError("invalid_date", given=excerpt(cell))
