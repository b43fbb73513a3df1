"""What a cell of a report can hold, and how it is written in each language."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import Literal, overload

from app.names import in_words
from core.common import Text
from core.common.messages import Language, persian_digits
from core.common.writing import undirected
from core.series.dates import TEHRAN, to_jalali

Tone = Literal["good", "warn", "bad", "plain"]
STATE_TONES: dict[str, Tone] = {
    **dict.fromkeys(("succeeded", "approved", "pass", "in_use"), "good"),
    **dict.fromkeys(("queued", "running", "pending", "warn"), "warn"),
    **dict.fromkeys(("failed", "rejected", "fail", "not_filed"), "bad"),
}
"""By a run's or a filing's status, or a check's verdict."""
Number = Decimal | float

ABSENT = "–"
_WIDE = Context(prec=400)  # holds any float in full
_SIGNIFICANT = 4
_MOST_PLACES = 8
_LARGEST_FLOAT_IN_FULL = 1e15
# Not allowed in XML.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# These can turn the text around them about. Our own sentences use only the neutral isolate.
_TURNING = re.compile("[\u202a-\u202e\u2066\u2067]")


@dataclass(frozen=True)
class Figure:
    """A number, and how it is shown. A spreadsheet keeps it as a number."""

    value: Number
    places: int
    percent: bool = False
    rounding: str = ROUND_HALF_UP
    scientific: bool = False
    signed: bool = False
    """Whether a rise is written with its plus."""
    name: str | None = None
    """What formulas call its cell."""
    formula: str | None = None
    """How a spreadsheet computes it, with other figures' names in braces: `{a}`, or `{a|b|c}`."""

    @property
    def shown(self) -> Decimal:
        """The value, rounded as it is shown."""
        step = Decimal(1).scaleb(-self.places - 2 * self.percent)
        return _exact(self.value).quantize(step, self.rounding, _WIDE)

    def live(self, name: str | None = None, formula: str | None = None) -> "Figure":
        """The figure with a name for its cell in a workbook, or a formula for it, or both."""
        return replace(self, name=name, formula=formula)


@dataclass(frozen=True)
class Mark:
    """A verdict. Its words carry the meaning; the tone only colours them."""

    words: Text
    tone: Tone


Cell = Text | str | Figure | Mark | date | None
"""A `str` is a name or a code, and is never translated. None is a figure that does not exist."""


def _exact(value: Number) -> Decimal:
    return Decimal(str(value))


def count(value: int) -> Figure:
    return Figure(value, 0)


def amount(value: Decimal, places: int = 0, rounding: str = ROUND_HALF_UP) -> Figure:
    return Figure(value, places, rounding=rounding)


def ratio(value: float) -> Figure:
    """A solvency ratio: rounded down, so that it never seems to reach a threshold it is below."""
    return Figure(value, 2, percent=True, rounding=ROUND_FLOOR)


def rate(value: Number) -> Figure:
    """A stated fraction, such as a confidence or a factor, with the places that it needs."""
    exponent = int(_exact(value).normalize().as_tuple().exponent)
    return Figure(value, min(max(-exponent - 2, 0), 4), percent=True)


@overload
def percent(value: float, places: int = 2) -> Figure: ...
@overload
def percent(value: float | None, places: int = 2) -> Figure | None: ...
def percent(value: float | None, places: int = 2) -> Figure | None:
    if value is None:
        return None
    return Figure(value, places, percent=True, scientific=abs(value) >= _LARGEST_FLOAT_IN_FULL)


@overload
def number(value: float, places: int | None = None) -> Figure: ...
@overload
def number(value: float | None, places: int | None = None) -> Figure | None: ...
def number(value: float | None, places: int | None = None) -> Figure | None:
    """A figure with so many decimal places or, given none, with four significant digits."""
    if value is None:
        return None
    if places is None:
        places = max(_SIGNIFICANT - 1 - _exact(value).adjusted(), 0) if value else 0
    if places > _MOST_PLACES or abs(value) >= _LARGEST_FLOAT_IN_FULL:
        return Figure(value, _SIGNIFICANT - 1, scientific=True)
    return Figure(value, places)


def p_value(value: float | None) -> Figure | None:
    """Rounded down, so that one just below a significance level is not shown as on it."""
    return None if value is None else Figure(value, 4, rounding=ROUND_FLOOR)


def written(figure: Figure, language: Language) -> str:
    """The figure's digits, with nothing to set their direction."""
    if figure.scientific:
        digits = f"{float(figure.value) * (100 if figure.percent else 1):.{figure.places}e}"
    else:
        shown = figure.shown.scaleb(2 * figure.percent, _WIDE)
        digits = f"{shown:+,f}" if figure.signed and shown else f"{shown or abs(shown):,f}"
    digits = digits.replace("-", "−") + "%" * figure.percent
    return persian_digits(digits) if language == "fa" else digits


def _day(day: date, language: Language) -> str:
    clock = ""
    if isinstance(day, datetime):
        moment = day.astimezone(TEHRAN)
        day, clock = moment.date(), f" {moment:%H:%M}"
    jalali = to_jalali(day).replace("-", "/")
    if language == "fa":
        return persian_digits(jalali + clock)
    return f"{day.isoformat()}{clock and f'{clock} Tehran'} ({jalali})"


def printable(words: str) -> str:
    return _TURNING.sub("", _UNPRINTABLE.sub(" ", words))


def plain_text(cell: Cell, language: Language) -> str:
    """The cell's text, for a place that sets its direction by other means."""
    match cell:
        case None:
            return ABSENT
        case Figure():
            return written(cell, language)
        case date():
            return _day(cell, language)
        case Mark():
            return printable(cell.words[language])
        case Text():
            # An English reader can follow a field's own name, and may need it for the API.
            return printable(in_words(cell.fa, "fa") if language == "fa" else cell.en)
    return printable(undirected(cell))


def show(cell: Cell, language: Language) -> str:
    """The cell's text, safe to put in a sentence of that language."""
    words = plain_text(cell, language)
    if isinstance(cell, Text | Mark) or (language == "en" and not isinstance(cell, str)):
        return words
    # Signed numbers, dates and names come out reversed beside Persian unless they are isolated.
    return words if language == "en" and words.isascii() else f"\u2068{words}\u2069"
