"""One field of a kind's form. Left empty it is not sent, and so gets the request's default."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from app.console.forms import Field, FieldType
from app.console.run_forms.shapes import Shape
from app.console.words import say
from app.names import choice_label, field_hint, field_label
from app.reports.settings import setting
from app.reports.values import Cell
from app.reports.words import sentences
from core.common import Text

_MONEY = ("amount", "value", "exposure")
# Someone who types 5 for one of these may mean 5%.
_SHARES = (
    *("equity_fall", "property_fall", "claims_rise", "receivables_loss"),
    *("risk_free_rate", "rate", "growth", "base_factor", "_value"),
)
_LONGEST_LINE = 100
_HINTS: dict[FieldType, Text] = {"date": say("date_hint"), "share": say("fraction_hint")}


@dataclass(frozen=True)
class Slot:
    """A place in a request."""

    path: str
    shape: Shape
    default: object = None
    required: bool = False
    """Whether the request must have it, given that it has the list or row which holds it."""
    most: int | None = None
    """For a list, its greatest length."""

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


def as_sent(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def choice_field(slot: Slot, kind: str, options: Mapping[str, Cell]) -> Field:
    default = None if slot.default is None else as_sent(slot.default)
    if default in options:
        first = options[str(default)]
    elif isinstance(slot.default, BaseModel):  # a whole method, whose settings may be its own
        first = say("the_usual", name=options[dict(slot.default)["type"]])
    elif slot.required:
        first = say("choose")
    else:
        unsaid = say("automatic" if slot.shape.optional else "not_given")
        first = choice_label(slot.path, "") or unsaid
    choices = {"": first} | {value: name for value, name in options.items() if value != default}
    label, hint = field_label(slot.path, kind), field_hint(slot.path, kind)
    return Field(slot.path, label, hint=hint, choices=choices)


def typed_field(slot: Slot, kind: str) -> Field:
    many: Literal["line", "column"] | None = None
    if slot.shape.items:
        is_short = slot.shape.items.scalar is int or (slot.most or _LONGEST_LINE) < _LONGEST_LINE
        many = "line" if is_short else "column"
    type_ = _type(slot.name, (slot.shape.items or slot.shape).scalar, many)
    hints = [field_hint(slot.path, kind) or _HINTS.get(type_)]
    hints.append(say("several_hint") if many == "line" else None)
    if slot.default:
        default = list(slot.default) if isinstance(slot.default, tuple) else slot.default
        hints.append(say("usually", value=setting(slot.path, default)))
    hint = sentences(*hints) if any(hints) else None
    return Field(slot.path, field_label(slot.path, kind), type_, hint, many=many)


def _type(name: str, scalar: type | None, many: str | None) -> FieldType:
    if scalar is date:
        return "date"
    if scalar not in (int, float, Decimal):
        return "text"
    if many == "column":  # its unit is said elsewhere, so it takes no percent sign
        return "number"
    if scalar is int or name in _MONEY:
        return "count"
    return "share" if name in _SHARES else "fraction"
