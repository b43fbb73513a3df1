"""What an annotation allows, as far as a form cares."""

from dataclasses import dataclass, field
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


@dataclass
class Shape:
    """The members of a union, sorted by kind. Most annotations fill one of these."""

    optional: bool = False
    scalar: type | None = None
    values: list[str] = field(default_factory=list)
    """Those of a `Literal`, or of a `bool`."""
    models: list[type[BaseModel]] = field(default_factory=list)
    items: "Shape | None" = None
    """For a list."""
    entries: "Shape | None" = None
    """For a dictionary, its values."""


def shape_of(annotation: Any, shape: Shape | None = None) -> Shape:
    shape = shape or Shape()
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        shape_of(parts[0], shape)
    elif origin in (Union, UnionType):
        for part in parts:
            shape_of(part, shape)
    elif origin is Literal:
        shape.values += map(str, parts)
    elif origin in (tuple, list):
        shape.items = shape_of(parts[0])
    elif origin is dict:
        shape.entries = shape_of(parts[1])
    elif annotation is NoneType:
        shape.optional = True
    elif annotation is bool:
        shape.values += ["true", "false"]
    elif issubclass(annotation, BaseModel):
        shape.models.append(annotation)
    else:
        shape.scalar = annotation
    return shape
