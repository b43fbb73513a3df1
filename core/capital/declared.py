"""The figures that an insurer declares: any of a solvency result's fields, nested or not."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, Field, WithJsonSchema, create_model

from core.capital.money import Money, Ratio
from core.capital.rules import MAX_ROWS, ItemKey, ShortText, Wording, unknown_name
from core.capital.solvency import SolvencyResult
from core.common import InputError, Model, Text
from core.series.dates import Date

_AS_INPUT: dict[object, object] = {
    Decimal: Money,
    float: Ratio,
    int: Annotated[int, Field(ge=0, le=1000)],
    str: ShortText,
    date: Date,
    Text: Wording,
}
# A total of the most items, with the longest codes.
_FORMULA = Annotated[str, Field(max_length=40_000, pattern=r"^[^\x00]*$")]
# An entry of a list is known by whichever of these its model has.
_IDENTIFIERS = ("code", "name", "level", "basis")


def _loosened(annotation: Any, owner: type[Model]) -> Any:
    """The type of a result's field, as an input whose parts may be left out."""
    if annotation is owner:
        # A tree's branches are checked in full, but hidden from tools that walk a request's types.
        branch = AfterValidator(lambda given: _partial(owner).model_validate(given))
        return Annotated[Any, branch, WithJsonSchema({"type": "object"})]
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        return _loosened(arguments[0], owner)
    if origin is tuple:
        return Annotated[origin[_loosened(arguments[0], owner), ...], Field(max_length=MAX_ROWS)]
    if origin is dict:
        return Annotated[
            origin[ItemKey, _loosened(arguments[1], owner) | None], Field(max_length=MAX_ROWS)
        ]
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return _partial(annotation)
    return _AS_INPUT.get(annotation, annotation)


@cache
def _partial(model: type[Model]) -> type[Model]:
    fields: dict[str, Any] = {
        name: (
            (_FORMULA if name == "formula" else _loosened(field.annotation, model)) | None,
            Field(None, description=field.description, exclude_if=lambda value: value is None),
        )
        for name, field in model.model_fields.items()
        if not field.exclude
    }
    description = (
        f"Any of the fields of `{model.__name__}`, as an insurer declares them.\n\n"
        "Amounts are in the balance sheet's unit, and ratios are fractions."
    )
    return create_model(f"Declared{model.__name__}", __base__=Model, __doc__=description, **fields)


if TYPE_CHECKING:

    class Declared(Model):
        smr: Decimal | None = None
        level: int | None = None

else:
    Declared = _partial(SolvencyResult)


class DeclaredPair(NamedTuple):
    """One declared value beside ours."""

    path: str
    declared: object
    computed: object
    label: Text | None
    """The label of the risk or row that the value belongs to."""


def declared_pairs(
    declared: object, computed: Any, path: str = "", label: Text | None = None
) -> Iterator[DeclaredPair]:
    """Yield every declared value beside the computed one. Words and formulas are left out."""
    if declared is None or isinstance(declared, Text):
        return
    if isinstance(declared, BaseModel):
        label = getattr(computed, "label", label)
        for name, value in declared:
            ours = getattr(computed, name, None)
            if name == "value" and ours is not None and not computed.is_money:
                ours = float(ours)  # so that it has a factor's tolerance, and not money's
            if name != "formula":
                yield from declared_pairs(value, ours, f"{path}.{name}", label)
    elif isinstance(declared, dict):
        for name, value in sorted(declared.items()):
            if name not in computed:
                raise unknown_name(name, computed, f"{path}.{name}"[1:])
            yield from declared_pairs(value, computed[name], f"{path}.{name}", label)
    elif isinstance(declared, tuple):
        entries = [entry for entry in declared if isinstance(entry, Model)]
        yield from _entry_pairs(entries, computed or (), path, label)
    else:
        yield DeclaredPair(path[1:], declared, computed, label)


def _entry_pairs(
    entries: list[Model], computed: tuple[Model, ...], path: str, label: Text | None
) -> Iterator[DeclaredPair]:
    seen = set()
    for index, entry in enumerate(entries):
        key = next(name for name in _IDENTIFIERS if name in type(entry).model_fields)
        identifier, field = getattr(entry, key), f"{path}.{index}.{key}"[1:]
        if identifier is None or identifier in seen:
            raise InputError("unnamed_declared_entry", field, key=key)
        seen.add(identifier)
        ours = next((other for other in computed if getattr(other, key) == identifier), None)
        if ours is None:
            yield DeclaredPair(field, identifier, None, label)
        else:
            yield from declared_pairs(entry, ours, f"{path}.{index}", label)
