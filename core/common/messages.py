"""Everything said to a user, in English and Persian, from the ``messages.toml`` catalogues.

An entry is ``[key]`` with ``en`` and ``fa`` format strings. The key, up to any ``-variant``
suffix, is the stable code that programs see. A warning's entry also has its ``weight``.
A request's fields and options stand in backticks; the format ``{names:`}`` puts them round a value.
"""

import re
import tomllib
from datetime import date
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Literal, get_args

import jdatetime
from pydantic import BaseModel, ConfigDict, Field

from core.common.writing import undirected

Language = Literal["en", "fa"]
Weight = Literal["serious", "caution", "note"]
WEIGHTS: tuple[Weight, ...] = get_args(Weight)
"""The heaviest first."""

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
    weight: Weight = Field(
        default_factory=lambda given: _weight_of_stored(given["code"], given["message"]),
        description="`serious`: do not rely on the figure. `caution`: it may be off, so check what "
        "the message says. `note`: for information. An error is always `serious`.",
    )
    subject: Text | None = Field(
        default=None,
        exclude_if=lambda subject: subject is None,
        description="Where a run has several series or cases, the one that this is about. The "
        "message begins with it too.",
    )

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
    _wordings.cache_clear()


def _weight(key: str) -> Weight:
    """The entry's weight, or else its code's. What has neither is an error, and so is serious."""
    entry = CATALOGUE.get(key.partition("-")[0], {}) | CATALOGUE[key]
    return WEIGHTS[WEIGHTS.index(entry.get("weight", "serious"))]


def _words(message: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("{.*?}", "", message)))


@lru_cache(maxsize=1024)
def _wordings(code: str) -> list[tuple[set[str], Weight]]:
    keys = (key for key in CATALOGUE if key.partition("-")[0] == code)
    return [(_words(CATALOGUE[key]["en"]), _weight(key)) for key in keys]


def _weight_of_stored(code: str, message: str) -> Weight:
    """Release 1.0.0 stored no weight. Its words tell which of the code's variants a notice is."""
    said = _words(message)
    fits = {len(own & said) - len(own - said): weight for own, weight in _wordings(code)}
    return fits[max(fits)] if fits else "serious"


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
        if format_spec == "`":
            shown = f"`{undirected(str(value))}`"
        elif isinstance(value, date):
            jalali = jdatetime.date.fromgregorian(date=value).strftime("%Y/%m/%d")
            shown = persian_digits(jalali) if persian else f"{value.isoformat()} ({jalali})"
        else:
            shown = undirected(format(value, format_spec))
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
    code, weight = key.partition("-")[0], _weight(key)
    return Notice(code=code, message=words.en, message_fa=words.fa, field=field, weight=weight)


load_catalogues(Path(__file__).parents[1])
