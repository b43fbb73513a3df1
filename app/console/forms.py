"""A form: its fields, what was typed into them, and each fault at the field that it concerns.

A field's name is the dotted path of the API's field, so that the API's errors find their place.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from app.errors import ServiceError
from app.names import path_label
from app.problems import problem
from app.reports.values import Cell
from app.reports.words import as_text
from core.common import InputError, Notice, Text
from core.common.messages import Language, persian_digits, text
from core.common.numbers import doubtful_mark, read_number
from core.common.writing import fold
from core.series.dates import parse_date, to_jalali

FieldType = Literal[
    "text",
    "code",
    "amount",
    "count",
    "number",
    "fraction",
    "share",
    "date",
    "remark",
    "flag",
    "file",
    "secret",
    "other",
]
"""A `fraction` may be typed as a percent. A `share` must be, from 1 up: 5 could mean 5%."""
KEY, VALUE = "_key", "_value"
"""The two fields of a row that stands for one entry of a dictionary."""

_NUMBERS = ("count", "number", "fraction", "share")
_POSITION = re.compile(r"[0-9]{1,4}")
_BETWEEN_ITEMS = re.compile(r"[\s;؛،]+|,(?![0-9]{3}\b)")
_DEEPEST = 12
# The messages of these name the field by its path, for which its label can stand.
_GENERIC = ("missing_field", "invalid_field")


@dataclass(frozen=True)
class Field:
    name: str
    label: Text | str
    type: FieldType = "text"
    hint: Text | None = None
    choices: Mapping[str, Cell] | None = None
    many: Literal["line", "column"] | None = None
    """For a list: whether its items are typed on one line, or pasted one below another."""
    ticked: str = "true"
    """What a flag sends."""

    def read(self, typed: str) -> str | list[str]:
        """The text as the API takes it. What is no number is passed on, to be refused there."""
        if self.many == "column":  # an empty line is kept, as leaving it out would shift the rest
            return [self._read_one(line.strip()) for line in typed.splitlines()]
        if self.many:
            return [self._read_one(item) for item in _BETWEEN_ITEMS.split(fold(typed)) if item]
        return self._read_one(typed)

    def _read_one(self, typed: str) -> str:
        if self.type not in _NUMBERS:
            return fold(typed) if self.type == "code" else typed
        percent = self.type in ("fraction", "share") and "%" in fold(typed)
        written = fold(typed).replace("%", "", percent)
        # Most fields hold small numbers, so a comma is no likelier to group than a slash is.
        doubtful = ("/",) if self.type == "count" and not self.many else ("/", ",")
        if doubtful_mark(written) in doubtful:
            raise ServiceError("ambiguous_number-typed", self.name, given=typed[:40])
        number = read_number(written, strict=True)
        if number is None or not -400 < Decimal(number).adjusted() < 400:
            return typed
        if self.type == "share" and not percent and abs(Decimal(number)) >= 1:
            values = {"given": Decimal(number), "percent": 100 * Decimal(number)}
            raise ServiceError("ambiguous_number-share", self.name, **values)
        return format(Decimal(number).scaleb(-2 * percent), "f")

    def written(self, value: str, language: Language) -> str:
        """One of the API's values, as a user of the language would type it."""
        try:
            if self.type == "date":
                value = to_jalali(parse_date(value)).replace("-", "/")
            elif self.type == "share" and abs(Decimal(value).adjusted()) < 40:
                value = f"{Decimal(value).scaleb(2):f}%"
            elif self.type in ("amount", *_NUMBERS) and abs(Decimal(value).adjusted()) < 40:
                value = format(Decimal(value), ",f" if self.type == "amount" else "f")
            else:
                return value
        except (InputError, ArithmeticError):  # shown as it is, for the user to mend
            return value
        return persian_digits(value) if language == "fa" else value


class Fault(NamedTuple):
    field: Field | None
    words: Text


class Form:
    def __init__(self, fields: Iterable[Field], values: Mapping[str, str]) -> None:
        self.fields = {field.name: field for field in fields}
        self.values = {name: values.get(name, "") for name in self.fields}
        self.faults: list[Fault] = []
        self.status = 200

    def under(self, *prefixes: str) -> list[Field]:
        return [field for name, field in self.fields.items() if name.startswith(prefixes)]

    def faults_of(self, field: Field) -> list[Text]:
        return [fault.words for fault in self.faults if fault.field == field]

    def in_use(self, fields: Iterable[Field]) -> bool:
        """Whether any of these is filled in or at fault, and so must not be folded away."""
        return any(self.values[field.name] or self.faults_of(field) for field in fields)

    def include(self, other: "Form") -> None:
        """Take in another form's fields, with their values and faults."""
        self.fields |= other.fields
        self.values |= other.values
        self.faults += other.faults
        self.status = max(self.status, other.status)

    def body(self, without: Collection[str] = ()) -> dict[str, Any]:
        """What was filled in, nested as a request, less the parts named."""
        body: dict[str, Any] = {}
        for name, typed in self.values.items():
            if typed.strip() and name.partition(".")[0] not in without:
                *parents, last = name.split(".", _DEEPEST)
                node: Any = body
                for parent in parents:
                    node = node.setdefault(parent, {}) if isinstance(node, dict) else None
                if not isinstance(node, dict) or last in node:
                    raise ServiceError("given_two_ways", name[:100])
                node[last] = self.fields[name].read(typed.strip())
        return {name: _with_lists(part) for name, part in body.items()}

    @contextmanager
    def catching(self, below: str = "", otherwise: str | None = None) -> Iterator[None]:
        """Turn a refusal into faults.

        The refusal's paths are taken to lie `below` a prefix of the form's names, and a fault that
        has no field of its own goes to the field `otherwise`.
        """
        try:
            yield
        except InputError as error:
            refusal = problem(error)
            self.refuse(refusal.errors, below, otherwise)
            self.status = refusal.status

    def refuse(
        self, faults: Iterable[Notice], below: str = "", otherwise: str | None = None
    ) -> None:
        for fault in faults:
            path = (fault.field or "").removeprefix("balance_sheet.")
            field = self._nearest(below + path.removeprefix(below))
            field = field or self.fields.get(otherwise or "")
            self.faults.append(Fault(field, _reworded(fault, field)))
            self.status = 422

    def _nearest(self, path: str) -> Field | None:
        """The field itself, the list that holds it, or the first of its parts that is filled in."""
        parts = sorted(self.under(f"{path}."), key=lambda field: not self.values[field.name])
        holder = self.fields.get(path.rpartition(".")[0])
        near = (self.fields.get(path), holder if holder and holder.many else None, *parts)
        return next(filter(None, near), None)


def _reworded(fault: Notice, field: Field | None) -> Text:
    if not fault.field or (field and field.type == "file" and fault.field == "file"):
        return fault.text
    path = fault.field.removeprefix("balance_sheet.")
    own = field and path in (field.name, field.name.removeprefix("reading."))
    label = as_text(field.label) if field and own else path_label(fault.field)
    if fault.code == "unknown_field" and field and field.type not in ("other", "file"):
        return text("console-not_for_this_method", label=as_text(field.label))
    if fault.code not in _GENERIC:
        return fault.text
    return Text(
        en=fault.message.replace(fault.field, label.en, 1),
        fa=fault.message_fa.replace(fault.field, label.fa, 1),
    )


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if all(map(_POSITION.fullmatch, node)):
        rows = [_with_lists(node[position]) for position in sorted(node, key=int)]
        is_pairs = all(isinstance(row, dict) and row.keys() <= {KEY, VALUE} for row in rows)
        return _as_dictionary(rows) if is_pairs else rows
    return {name: _with_lists(part) for name, part in node.items()}


def _as_dictionary(rows: list[dict[str, Any]]) -> dict[str, Any]:
    entries = {row[KEY]: row[VALUE] for row in rows if len(row) == 2}
    if len(entries) < len(rows):
        raise ServiceError("incomplete_pairs")
    return entries


def flatten(node: object, path: str = "") -> dict[str, str]:
    """A request's values by their dotted paths: the reverse of `Form.body`."""
    if not isinstance(node, dict | list):
        return {} if node is None else {path[1:]: str(node)}
    parts = node.items() if isinstance(node, dict) else enumerate(node)
    return {k: v for name, part in parts for k, v in flatten(part, f"{path}.{name}").items()}
