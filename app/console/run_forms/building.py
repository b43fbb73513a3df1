"""From the model of a request to its fields, in groups and rows."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from annotated_types import MaxLen
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from app.calculations.declaration import Kind
from app.console.forms import KEY, VALUE, Field
from app.console.run_forms.fields import Slot, as_sent, choice_field, typed_field
from app.console.run_forms.offers import Offers
from app.console.run_forms.shapes import Shape, shape_of
from app.names import choice_label, field_label
from app.reports.values import Cell
from app.series.inputs import Portfolio, StoredSeries
from core.common import Text

_MOST_ROWS, _ROWS_ADDED = 100, 3
_USUAL_IN_A_PORTFOLIO = ("series.holdings.weight", "series.holdings.value")


@dataclass
class Group:
    """A model's fields or, with `repeats`, a list whose children are its rows."""

    path: str
    title: Text
    children: list["Field | Group"] = field(default_factory=list)
    repeats: bool = False

    @property
    def fields(self) -> list[Field]:
        nested = (c.fields if isinstance(c, Group) else [c] for c in self.children)
        return [each for fields in nested for each in fields]


def pattern(path: str) -> str:
    """The path without the numbers of rows."""
    return ".".join(part for part in path.split(".") if not part.isdecimal())


@dataclass
class Builder:
    kind: Kind[Any, Any]
    values: dict[str, str]
    """What was typed, or a stored request's values. It is rewritten to fit the fields."""
    offers: Offers
    portfolio: bool = False
    """Whether the kind's series is a portfolio."""
    adding: str = ""
    """The path of the list that is to get more rows."""
    stored: bool = False
    """Whether the values are a stored request's, which has every default filled in."""
    _required: set[str] = field(default_factory=set)
    """The paths of the fields that must be filled in."""

    def build(self) -> Group:
        whole = Slot("", Shape(models=[self.kind.request]), required=True)
        return Group("", self.kind.title, list(self._parts(whole)))

    def rank(self, node: Field | Group) -> int | None:
        """Its place among the fields that are in sight; None if it is folded away."""
        if isinstance(node, Group):
            return 0 if self._shows_part_of(node.path) else None
        if (name := pattern(node.name)) in self._usual:
            return self._usual.index(name) + 1
        return 0 if node.name in self._required else None

    @property
    def _usual(self) -> tuple[str, ...]:
        return (*self.kind.form.usual, *_USUAL_IN_A_PORTFOLIO)

    def _shows_part_of(self, path: str) -> bool:
        return any(name.startswith(f"{pattern(path)}.") for name in self._usual)

    def _parts(self, slot: Slot) -> Iterator[Field | Group]:
        """The fields of all its models together. Their `type` says which of them is meant."""
        models = self._models(slot)
        infos = {name: info for model in models for name, info in model.model_fields.items()}
        if models == [StoredSeries] and self.portfolio and slot.path.startswith("series."):
            infos = {"id": infos["id"]}  # the portfolio's dates and frequency hold for each
        # An optional model with no required field is asked for only by filling something in.
        # An empty field must then mean "not asked for", so it cannot stand for a default.
        may_lack = slot.shape.optional or slot.name.isdecimal()
        no_defaults = may_lack and not any(info.is_required() for info in infos.values())
        for name in sorted(infos, key=lambda name: name not in ("type", "id")):
            inner = _slot(f"{slot.path}.{name}".lstrip("."), infos[name])
            if name == "type" and len(models) > 1:
                tags = [model.model_fields[name].default for model in models]
                shape = Shape(optional=slot.shape.optional, values=tags)
                inner = Slot(inner.path, shape, slot.default, required=True)
            elif no_defaults and inner.shape.values:
                inner = replace(inner, default=None)
            if pattern(inner.path) not in self.kind.form.leaves_out:
                yield from self._nodes(replace(inner, required=inner.required and slot.required))

    def _models(self, slot: Slot) -> list[type[BaseModel]]:
        if StoredSeries not in slot.shape.models:
            return slot.shape.models
        return [Portfolio if self.portfolio and slot.path == self.kind.series else StoredSeries]

    def _nodes(self, slot: Slot) -> Iterator[Field | Group]:
        shape, title = slot.shape, field_label(slot.path, self.kind.name)
        offered = self.offers.at(slot.path)
        if shape.entries or (shape.items and shape.items.models):
            yield Group(slot.path, title, list(self._rows(slot, title)), repeats=True)
        elif shape.items and shape.items.values:
            yield Group(slot.path, title, list(self._flags(slot, shape.items.values)))
        elif offered is not None or shape.values or shape.scalar or shape.items:
            yield self._field(slot, offered)
        if shape.models and offered is None:
            # Beside a number, the models are other ways to give it.
            inner = replace(slot, required=slot.required and not shape.scalar)
            yield Group(slot.path, title, list(self._parts(inner)))

    def _field(self, slot: Slot, offered: Mapping[str, Cell] | None) -> Field:
        if slot.required:
            self._required.add(slot.path)
        if offered is None and slot.shape.values:
            offered = {v: choice_label(slot.path, v) or v for v in slot.shape.values}
        name = self.kind.name
        made = typed_field(slot, name) if offered is None else choice_field(slot, name, offered)
        if made.many and (items := self._take(slot.path)):
            self.values[slot.path] = ("\n" if made.many == "column" else " ").join(items)
        given = self.values.get(slot.path, "")
        if made.choices and given.lower() in ("true", "false"):
            self.values[slot.path] = given = given.lower()
        if (self.stored or made.choices) and _is_default(given, slot.default):
            self.values[slot.path] = ""
        return made

    def _take(self, path: str) -> list[str]:
        """Remove the values of a list's items, and return them."""
        names = [name for name in self.values if name.startswith(f"{path}.")]
        return [value for name in names if (value := self.values.pop(name))]

    def _flags(self, slot: Slot, options: list[str]) -> Iterator[Field]:
        ticked = self._take(slot.path)
        if self.stored and tuple(ticked) == slot.default:
            ticked = []
        for place, value in enumerate(options):
            name = f"{slot.path}.{place}"
            self.values[name] = value if value in ticked else ""
            yield Field(name, choice_label(slot.path, value) or value, "flag", ticked=value)

    def _rows(self, slot: Slot, title: Text) -> Iterator[Group]:
        filled = self._close_gaps(slot)
        wanted = filled + (_ROWS_ADDED if self.adding == slot.path else 1)
        wanted = max(wanted, 2 if self._shows_part_of(slot.path) else 1)
        for place in range(min(wanted, slot.most or _MOST_ROWS, _MOST_ROWS)):
            path = f"{slot.path}.{place}"
            if entries := slot.shape.entries:
                pair = Slot(f"{path}.{KEY}", Shape(scalar=str)), Slot(f"{path}.{VALUE}", entries)
                children: list[Field | Group] = [self._field(each, None) for each in pair]
            else:
                assert slot.shape.items
                children = list(self._parts(Slot(path, slot.shape.items, required=True)))
            yield Group(path, title, children)

    def _close_gaps(self, slot: Slot) -> int:
        """Number the filled rows from 0, as the request will, so that a fault finds its row."""
        rows: dict[str, dict[str, str]] = {}
        for name in [name for name in self.values if name.startswith(f"{slot.path}.")]:
            row, _, rest = name.removeprefix(f"{slot.path}.").partition(".")
            if (value := self.values.pop(name)).strip():
                rows.setdefault(row, {})[rest] = value
        for place, (row, parts) in enumerate(rows.items()):
            if self.stored and slot.shape.entries:
                parts = {KEY: row} | {f"{VALUE}.{r}".rstrip("."): v for r, v in parts.items()}
            self.values |= {f"{slot.path}.{place}.{rest}": v for rest, v in parts.items()}
        return len(rows)


def _slot(path: str, info: FieldInfo) -> Slot:
    most = next((each.max_length for each in info.metadata if isinstance(each, MaxLen)), None)
    default = None if info.is_required() else info.get_default(call_default_factory=True)
    return Slot(path, shape_of(info.annotation), default, info.is_required(), most)


def _is_default(given: str, default: object) -> bool:
    written = [as_sent(each) for each in (default if isinstance(default, tuple) else [default])]
    with suppress(ArithmeticError):
        return [*map(Decimal, re.split(r"\s", given))] == [*map(Decimal, written)]
    return default is not None and [given] == written
