"""What a user may say about a file, and what the reader says back."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from app.files import DecimalMark, label_key
from app.files.table import FileFormat
from core.common import Model, Notice
from core.series import Series
from core.series.data import SeriesKind, SeriesUnit
from core.series.date_parts import Calendar, DateOrder, Precision

Orientation = Literal["down", "across", "grid"]
RowOrder = Literal["oldest_first", "newest_first", "unordered"]
SkipReason = Literal[
    "title", "blank", "repeated_header", "note", "summary", "missing_value", "duplicate"
]
FileLabel = Annotated[str, Field(max_length=300, coerce_numbers_to_str=True)]

NONE = "none"
"""Given for a column, says that the file has no such column."""

_ALIASES = {
    "date_order": {
        **dict.fromkeys(("dmy", "dayfirst", "ddmmyyyy"), "dmy"),
        **dict.fromkeys(("mdy", "monthfirst", "mmddyyyy"), "mdy"),
        **dict.fromkeys(("ymd", "yearfirst", "yyyymmdd"), "ymd"),
    },
    "encoding": {
        "utf8": "utf-8",
        "utf16": "utf-16",
        **dict.fromkeys(("cp1256", "windows1256"), "windows-1256"),
        **dict.fromkeys(("cp1252", "windows1252"), "windows-1252"),
    },
    "separator": {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "},
    "decimal_mark": {"point": ".", "dot": ".", "comma": ",", "/": ".", "٫": "."},
}


class ReadOptions(Model):
    """Each option settles something that is otherwise told from the file."""

    column: FileLabel | None = None
    """The column of values: its name, or its position from 1."""
    date_column: FileLabel | None = None
    """The column of dates: its name, its position from 1, or `none` to read without dates."""
    sheet: FileLabel | None = None
    """The sheet, or the path of a table in JSON: its name, or its position from 1."""
    kind: SeriesKind | None = None
    """What the values are. `levels` are used as they stand, such as a bank rate."""
    unit: SeriesUnit | None = None
    """Whether returns or levels are fractions (0.012) or percents (1.2)."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/2024."""
    calendar: Calendar | None = None
    """The calendar of dates whose year is written short, as in 98/11."""
    symbol: FileLabel | None = None
    """Which series to take from a file that lists several, one below another: a label or code,
    or several joined by ` / `."""
    reference_column: FileLabel | None = None
    """The column of the exchange's reference prices: its name, its position from 1, or `none`."""
    decimal_mark: DecimalMark | None = None
    """The decimal mark in numbers such as 1,234. The Persian slash and `٫` are always read."""
    separator: Literal[",", ";", "\t", "|", " ", "،", "؛", "none"] | None = None
    """What stands between the cells of a text file. `tab` and `space` may be spelled out."""
    encoding: Literal["utf-8", "utf-16", "windows-1256", "windows-1252"] | None = None
    """The encoding of a text file that has no byte-order mark."""
    periods_per_year: float | None = Field(default=None, ge=1, le=366)
    """For a file without dates; otherwise it overrides the count from the dates."""

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed_in_a_form(cls, given: object, info: ValidationInfo) -> object:
        if not isinstance(given, str):
            return given
        aliases = _ALIASES.get(info.field_name or "", {})
        if given in aliases.values():
            return given
        return aliases.get(label_key(given) or given, given.strip() or None)


class SkippedRows(Model):
    reason: SkipReason
    count: int
    rows: tuple[int, ...]
    """The first hundred, numbered as in the file."""


class Reading(Model):
    """How a file was read."""

    format: FileFormat
    encoding: str | None
    separator: str | None
    sheet: str | None
    orientation: Orientation
    """Whether time runs down the rows, across the columns, or through a grid of years by months.
    Where it runs across, the row numbers given here count columns."""
    header_row: int | None
    column: str
    """The values' column, by name or else by position."""
    date_column: str | None
    reference_column: str | None
    """Where the reference prices came from, by which returns are adjusted."""
    symbol: str | None
    calendar: Calendar | Literal["mixed"] | None
    date_order: DateOrder | None
    date_precision: Precision | None
    """A month, quarter or year is dated at its last day."""
    order: RowOrder | None
    """The order of the file's rows. The series itself is oldest first."""
    decimal_mark: DecimalMark
    kind: SeriesKind
    unit: SeriesUnit
    skipped: tuple[SkippedRows, ...]
    other_columns: tuple[str, ...]
    """The other columns of numbers, each of which `column` can select."""
    other_symbols: tuple[str, ...]
    other_sheets: tuple[str, ...]


@dataclass(frozen=True)
class SeriesFile:
    series: Series
    reading: Reading
    warnings: tuple[Notice, ...]
