"""Errors as RFC 9457 problem documents, for replies and for failed runs."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, ValidationError

from app.errors import InvalidRequestError, ServiceError, faults_of
from app.validation import MOST_FAULTS as MOST_FAULTS
from app.validation import ModelT, parse_model
from core.common import InputError, Model, Notice, Text
from core.common.messages import CATALOGUE, notice, text

_LONGEST_NAME = 100


class Problem(Model):
    """Why a request was refused or a run failed."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable identifier, for programs."""
    field: str | None
    """Dotted path of the field at fault, such as `methods.0.type`."""
    detail: str
    """The cause, and what to do."""
    detail_fa: str
    errors: tuple[Notice, ...]
    """Every fault found; the fields above repeat the first."""


def problem(error: InputError) -> Problem:
    status = error.status if isinstance(error, ServiceError) else 422
    return Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        code=error.code,
        field=error.field,
        detail=error.notice.message,
        detail_fa=error.notice.message_fa,
        errors=faults_of(error),
    )


def validate(model: type[ModelT], data: object) -> ModelT:
    """Parse a user's data, or raise an error that lists each faulty field."""
    try:
        return parse_model(model, data)
    except ValidationError as error:
        raise explain(error.errors(include_url=False), data, model) from None


def explain(
    errors: Sequence[Mapping[str, Any]], data: object, model: type[BaseModel] | None = None
) -> InvalidRequestError:
    """Turn pydantic's errors into notices, each at the path of its field in the user's `data`."""
    errors = errors[:MOST_FAULTS]
    # Pydantic also calls a list too short when its items are merely invalid.
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    errors = [e for e in errors if e["type"] != "too_short" or e["loc"] not in parents]
    # A misspelt name also makes a field go missing; the misspelling is the cause.
    ordered = sorted(errors, key=lambda error: error["type"] != "extra_forbidden")
    return InvalidRequestError(tuple(dict.fromkeys(_fault(e, data, model) for e in ordered)))


def _fault(error: Mapping[str, Any], data: object, model: type[BaseModel] | None) -> Notice:
    kind, context = error["type"], error.get("ctx", {})
    field = _path(error["loc"], data, missing=kind == "missing")
    if isinstance(ours := context.get("error"), InputError):
        return ours.notice.under(field) if field else ours.notice
    if kind == "extra_forbidden":
        given = str(error["loc"][-1])[:_LONGEST_NAME]
        known = _field_names(model) - {given} if model else ()
        if nearest := get_close_matches(given, known, 1, 0.7):
            return notice("unknown_field-near", field, nearest=nearest[0])
        return notice("unknown_field", field)
    if kind == "missing":
        return notice("missing_field", field or "body")
    if kind.startswith("union_tag"):
        field = ".".join(filter(None, (field, context["discriminator"].strip("'"))))
    if (key := f"invalid_field-{kind}") in CATALOGUE:
        return notice(key, field or "body", **context)
    # Pydantic speaks only English, and quotes regular expressions.
    words = _advice(context["pattern"]) if "pattern" in context else text("field_advice-other")
    reason = Text(en=words.en if "pattern" in context else error["msg"][:300], fa=words.fa)
    return notice("invalid_field", field or "body", reason=reason)


def _advice(pattern: str) -> Text:
    if pattern.startswith("^[^"):
        return text("field_advice-brackets" if r"\[" in pattern else "field_advice-plain")
    return text("field_advice-id" if "A-Z" in pattern else "field_advice-code")


def _path(location: Sequence[str | int], data: object, *, missing: bool) -> str:
    """Pydantic's location, less the names of union members, which are not in the user's data."""
    parts: list[str] = []
    node, tag_seen = data, False
    for position, part in enumerate(location, 1):
        last = position == len(location)
        if isinstance(node, Mapping) and not (tag_seen or last) and node.get("type") == part:
            tag_seen = True
        elif isinstance(node, Mapping) and (part in node or (missing and last)):
            parts.append(str(part)[:_LONGEST_NAME])
            node, tag_seen = node.get(part), False
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            parts.append(str(part))
            node = node[part]
    return ".".join(parts)


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    """The names of the model's fields, and of the fields of every model inside it."""
    schema = model.model_json_schema()
    shapes = (schema, *schema.get("$defs", {}).values())
    return frozenset(name for shape in shapes for name in shape.get("properties", ()))
