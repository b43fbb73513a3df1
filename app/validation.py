"""Validating a large document without building an error for each of its faults.

pydantic reports every fault, at some microseconds and a kilobyte or more each. For a large document
the model's schema is changed, to stop at the first fault of each collection.
"""

from collections.abc import Callable, Collection
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic_core import PydanticKnownError, SchemaValidator, core_schema

ModelT = TypeVar("ModelT", bound=BaseModel)

MOST_FAULTS = 50
_MANY_VALUES = 5_000
_COLLECTIONS = ("list", "tuple", "set", "frozenset", "dict")
_NOT_SCHEMAS = ("default", "metadata", "serialization", "config", "expected")


def is_large(data: object) -> bool:
    """Whether a document holds many values, at any depth. It stops counting once it knows."""
    left, waiting = _MANY_VALUES, [data]
    for node in waiting:
        if isinstance(node, dict | list):
            if (left := left - len(node)) < 0:
                return True
            waiting += node.values() if isinstance(node, dict) else node
    return False


def parse_model(model: type[ModelT], data: object) -> ModelT:
    """As `model_validate`, but a large document's errors may list only some of its faults."""
    if not is_large(data):
        return model.model_validate(data)
    parsed: ModelT = _fail_fast_validator(model).validate_python(data)
    return parsed


@cache
def _fail_fast_validator(model: type[BaseModel]) -> SchemaValidator:
    model.model_rebuild()
    # Without this private flag each model's own validator is used, and not the changed schema.
    # pydantic's public `FailFast` would hide the other faults of small documents too.
    return SchemaValidator(_failing_fast(model.__pydantic_core_schema__), _use_prebuilt=False)


def _failing_fast(node: Any) -> Any:
    """A copy of a part of a core schema, in which each collection stops at its first fault."""
    if type(node) in (list, tuple):
        return type(node)(map(_failing_fast, node))
    if not isinstance(node, dict):
        return node
    if not isinstance(kind := node.get("type"), str):  # fields or choices, by their names
        return {name: _failing_fast(part) for name, part in node.items()}
    node = {key: part if key in _NOT_SCHEMAS else _failing_fast(part) for key, part in node.items()}
    if kind in _COLLECTIONS:
        node["fail_fast"] = True
    if kind == "dict" and "max_length" in node:  # pydantic would count them last
        return _preceded_by(partial(_not_too_long, node["max_length"]), node)
    return (
        _preceded_by(partial(_few_unknown, node["fields"]), node)
        if kind == "model-fields"
        else node
    )


def _preceded_by(first: Callable[[object], object], schema: Any) -> Any:
    return core_schema.no_info_before_validator_function(first, schema, ref=schema.pop("ref", None))


def _not_too_long(most: int, given: object) -> object:
    if isinstance(given, dict) and len(given) > most:
        context = {"field_type": "Dictionary", "max_length": most, "actual_length": len(given)}
        raise PydanticKnownError("too_long", context)
    return given


def _few_unknown(known: Collection[str], given: object) -> object:
    """A model's input with its known fields, and no more than `MOST_FAULTS` unknown ones."""
    if not isinstance(given, dict) or len(given) <= len(known) + MOST_FAULTS:
        return given
    unknown = islice((name for name in given if name not in known), MOST_FAULTS)
    return {name: given[name] for name in (*known, *unknown) if name in given}
