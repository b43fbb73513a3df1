"""Hashes of requests and rulebooks that stay the same when a later release adds a field.

Release 1.0.0 hashed every field, defaults included, and those hashes are stored. So its fields,
which `fingerprints.toml` lists, always count. Any other counts only when it is not at its default.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter

FIRST_FIELDS: dict[str, list[str]] = tomllib.loads(
    Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
)
# In a newer model, the tag that tells a union's members apart counts, although it is a default.
_TAG = ["type"]


def stable_dump(model: BaseModel) -> dict[str, Any]:
    """The model as JSON values to hash, without the later fields that are at their defaults."""
    dumped = model.model_dump(mode="json")
    drop_later_defaults(model, dumped)
    return dumped


def first_reading_dump(request: BaseModel) -> dict[str, Any]:
    """The stable dump that release 1.0.0 had for the same uploaded balance sheet.

    It checked a file's total assets and liabilities, but did not keep them as control totals.
    """
    dumped = stable_dump(request)
    sheet = dumped.get("balance_sheet", dumped)
    if set(sheet.get("control_totals", ())) <= {"total_assets", "total_liabilities"}:
        sheet.pop("control_totals", None)
    return dumped


def drop_later_defaults(value: object, dumped: Any) -> None:
    """Turn a JSON dump of `value` into its stable dump, in place."""
    if isinstance(value, BaseModel):
        for name, default in _later_defaults(type(value)).items():
            if getattr(value, name) == default:
                dumped.pop(name, None)
        value = vars(value)
    if isinstance(value, dict):
        for name, part in dumped.items():
            if isinstance(part, dict | list):
                drop_later_defaults(value.get(name), part)
    # A long list of numbers or dates is told by its first item, and is not walked.
    elif isinstance(value, tuple | list) and dumped and not isinstance(dumped[0], float | str):
        for item, part in zip(value, dumped, strict=True):
            if isinstance(part, dict | list):
                drop_later_defaults(item, part)


@cache
def _later_defaults(model: type[BaseModel]) -> dict[str, object]:
    """The default of each optional field that release 1.0.0 did not have, as the model holds it."""
    defaults = {}
    for name, field in model.model_fields.items():
        if name not in FIRST_FIELDS.get(model.__name__, _TAG) and not field.is_required():
            default = field.get_default(call_default_factory=True)
            if field.validate_default:
                default = TypeAdapter(field.rebuild_annotation()).validate_python(default)
            defaults[name] = default
    return defaults
