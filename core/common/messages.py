"""Everything said to a user, in English and Persian, from the ``messages.toml`` catalogues.

An entry is ``[key]`` with ``en`` and ``fa`` format strings. The key, up to any ``-variant``
suffix, is the stable code that programs see.
"""

import tomllib
from datetime import date
from decimal import Decimal
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Literal

import jdatetime
from pydantic import BaseModel, ConfigDict, Field

Language = Literal["en", "fa"]

CATALOGUE: dict[str, dict[str, str]] = {}
_PERSIAN_DIGITS = str.maketrans("0123456789.,%", "۰۱۲۳۴۵۶۷۸۹٫٬٪")


class Text(BaseModel):
    """The same words in English and Persian."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    en: str
    fa: str

    def __getitem__(self, language: Language) -> str:
        return self.fa if language == "fa" else self.en


class Notice(BaseModel):
    """Something the reader of a result should know before relying on it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    code: str = Field(description="Stable identifier, for programs.")
    message: str
    message_fa: str
    field: str | None = Field(default=None, description="Path of the request field concerned.")

    @property
    def text(self) -> Text:
        """The message in both languages."""
        return Text(en=self.message, fa=self.message_fa)

    def under(self, parent: str) -> "Notice":
        """This notice, with its field placed below ``parent``."""
        return self.model_copy(update={"field": f"{parent}.{self.field}" if self.field else parent})


def load_catalogues(root: Path) -> None:
    for path in sorted(root.rglob("messages.toml")):
        CATALOGUE.update(tomllib.loads(path.read_text(encoding="utf-8")))


def persian_digits(number: str) -> str:
    return number.translate(_PERSIAN_DIGITS)


class _MessageFormatter(Formatter):
    def __init__(self, language: Language) -> None:
        self.language = language

    def format_field(self, value: object, format_spec: str) -> str:
        persian = self.language == "fa"
        if isinstance(value, Text):
            return value[self.language]
        if isinstance(value, list | tuple):
            items = (self.format_field(item, format_spec) for item in value)
            return ("، " if persian else ", ").join(items)
        if isinstance(value, date):
            jalali = jdatetime.date.fromgregorian(date=value).strftime("%Y/%m/%d")
            shown = persian_digits(jalali) if persian else f"{value.isoformat()} ({jalali})"
        else:
            shown = format(value, format_spec)
            if persian and isinstance(value, Real | Decimal):
                shown = persian_digits(shown)
        # Signed numbers, dates and codes come out reversed in right-to-left text unless isolated.
        return f"\u2068{shown}\u2069" if persian else shown


def text(key: str, /, **values: object) -> Text:
    """A catalogue entry, filled in. Values may be numbers, dates, strings, ``Text`` or lists."""
    entry = CATALOGUE[key]
    return Text(
        en=_MessageFormatter("en").format(entry["en"], **values),
        fa=_MessageFormatter("fa").format(entry["fa"], **values),
    )


def notice(key: str, /, field: str | None = None, **values: object) -> Notice:
    words = text(key, field=field, **values)
    return Notice(code=key.partition("-")[0], message=words.en, message_fa=words.fa, field=field)


load_catalogues(Path(__file__).parents[1])
