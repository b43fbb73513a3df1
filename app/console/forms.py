"""A form: its fields, what was typed into them, and each fault at the field that it concerns.

A field's name is the dotted path of the API's field, so that the API's errors find their place.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from app.errors import ServiceError
from app.problems import problem
from app.reports.values import Cell
from app.reports.words import as_text
from core.common import InputError, Notice, Text
from core.common.messages import Language, persian_digits
from core.common.numbers import doubtful_mark, read_number
from core.common.writing import fold
from core.series.dates import parse_date, to_jalali

FieldType = Literal[
    "text", "code", "amount", "number", "fraction", "date", "remark", "file", "secret", "other"
]

_POSITION = re.compile(r"[0-9]{1,4}")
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

    def read(self, typed: str) -> str:
        """The text as the API takes it. What is no number is passed on, to be refused there."""
        if self.type in ("number", "fraction"):
            percent = self.type == "fraction" and "%" in fold(typed)
            written = fold(typed).replace("%", "", percent)
            # These fields hold small numbers, so a comma is no likelier to group than a slash is.
            if doubtful_mark(written) in ("/", ","):
                raise ServiceError("ambiguous_number-typed", self.name, given=typed[:40])
            number = read_number(written, strict=True)
            return typed if number is None else format(Decimal(number).scaleb(-2 * percent), "f")
        return fold(typed) if self.type == "code" else typed

    def written(self, value: str, language: Language) -> str:
        """One of the API's values, as a user of the language would type it."""
        if self.type == "date":
            value = to_jalali(parse_date(value)).replace("-", "/")
        elif self.type == "amount":
            value = format(Decimal(value), ",f")
        elif self.type not in ("number", "fraction"):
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

    def body(self) -> dict[str, Any]:
        """What was filled in, nested as a request."""
        body: dict[str, Any] = {}
        for name, typed in self.values.items():
            if typed.strip():
                *parents, last = name.split(".", _DEEPEST)
                node: Any = body
                for parent in parents:
                    node = node.setdefault(parent, {}) if isinstance(node, dict) else None
                if not isinstance(node, dict) or last in node:
                    raise ServiceError("unknown_field", name[:100])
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
            self.status = refusal.status
            for fault in refusal.errors:
                path = (fault.field or "").removeprefix("balance_sheet.")
                field = self._nearest(below + path.removeprefix(below))
                field = field or self.fields.get(otherwise or "")
                self.faults.append(Fault(field, _reworded(fault, field)))

    def _nearest(self, path: str) -> Field | None:
        """The field itself, or the first of its parts: one that is filled in, if any is."""
        parts = sorted(self.under(f"{path}."), key=lambda field: not self.values[field.name])
        return self.fields.get(path) or next(iter(parts), None)


def _reworded(fault: Notice, field: Field | None) -> Text:
    if not (field and fault.field and fault.code in _GENERIC) or field.type == "file":
        return fault.text
    label = as_text(field.label)
    return Text(
        en=fault.message.replace(fault.field, label.en, 1),
        fa=fault.message_fa.replace(fault.field, label.fa, 1),
    )


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if all(map(_POSITION.fullmatch, node)):
        return [_with_lists(node[position]) for position in sorted(node, key=int)]
    return {name: _with_lists(part) for name, part in node.items()}


def flatten(node: object, path: str = "") -> dict[str, str]:
    """A request's values by their dotted paths: the reverse of `Form.body`."""
    if not isinstance(node, dict | list):
        return {} if node is None else {path[1:]: str(node)}
    parts = node.items() if isinstance(node, dict) else enumerate(node)
    return {k: v for name, part in parts for k, v in flatten(part, f"{path}.{name}").items()}
