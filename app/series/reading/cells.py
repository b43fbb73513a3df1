"""Stage 1: what a cell could be, taken alone. Later stages ask here, and do not parse it again."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypeVar

from app.files import BadCell, Cell, cell_text, is_missing, is_number
from app.series.reading.period_names import PeriodName, parse_period, period_named
from core.common.numbers import LONGEST_NUMBER
from core.series.date_parts import DateParts, is_plausible, parse_date_parts

_ERROR = re.compile(r"#(?:[A-Z][A-Z/0_]+[!?]?|#+)")
# Eurostat writes a colon, the IMF "no data", and the Central Bank of Iran three zeros.
_UNAVAILABLE = re.compile(r":(?: ?@?[a-z]{1,3})?|no data|[0۰٠]{3}|×|\.{4,}", re.IGNORECASE)
# Marks such as "provisional" and "estimated". None of the letters is k or m, which multiply.
_FLAG = re.compile(r"(?<=\d)(?: [bdefprsu]{1,3}| ?[(\[][bdefprsuEPR][)\]]| ?[*†]+)$|^\*+ ?(?=\d)")

CellT = TypeVar("CellT", bound=Cell)


class Token(NamedTuple):
    """A cell may be several things at once: 1402 is a number and a year."""

    missing: bool = False
    error: bool = False
    number: bool = False
    date: DateParts | None = None
    """Its parts, if it is written like a date whose month and day are in range."""
    name: PeriodName | None = None
    """The month or quarter that it names without a year."""

    @property
    def figure(self) -> bool:
        """Whether it belongs in the body of a table, and not among the headings."""
        return self.number or self.error or self.date is not None

    @property
    def words(self) -> bool:
        return not (self.missing or self.number or self.error)

    @property
    def year(self) -> int | None:
        return self.date.parts[0] if self.date and self.date.precision == "year" else None


_PROSE = Token()


def without_flag(written: str) -> str:
    return _FLAG.sub("", written)


def filled_down(cells: Iterable[CellT]) -> list[CellT | str]:
    """The cells, with each empty one taking the one before it, as in a merged cell."""
    last: CellT | str = ""
    return [last := cell if cell != "" else last for cell in cells]


def classify(cell: Cell) -> Token:
    return _PROSE if isinstance(cell, str) and len(cell) > LONGEST_NUMBER else _classify(cell)


@lru_cache(maxsize=32_768)
def _classify(cell: Cell) -> Token:
    written = cell_text(cell)
    error = isinstance(cell, BadCell) or bool(_ERROR.fullmatch(written))
    missing = is_missing(cell) or bool(_UNAVAILABLE.fullmatch(written))
    if error or missing:
        return Token(missing, error)
    bare = is_number(cell)
    number = bare or is_number(without_flag(written))
    parsed = parse_date_parts(written) if bare else parse_period(written)
    name = None if number or parsed else period_named(written)
    return Token(number=number, date=parsed if is_plausible(parsed) else None, name=name)
