"""The form that goes with an uploaded balance sheet, for the OpenAPI document."""

from typing import Any

from app.balance_sheets.mapping import CaptionMapping
from app.balance_sheets.reading import READ_OPTIONS, SHEET_JSON_FIELDS, SUPPLEMENTS
from app.series.reading import ReadOptions
from core.capital import BalanceSheet, SolvencySpec
from core.capital.rules import SURPLUS
from core.common import Model

_SETTINGS = {
    "unit": "For a file that states none.",
    "reporting_date": "For a file that states none. Jalali or Gregorian.",
    "insurer": "The insurer's code, for a file that states none.",
    "rulebook": "A rulebook's id, in place of the file's.",
    "months": "The months that premium and claims cover, for a file that states none.",
    SURPLUS: "For a file that lacks it, in the file's unit.",
}
_SHEET = SolvencySpec.model_json_schema()["properties"]


def _as_json(description: str | None) -> dict[str, str]:
    words = f"As JSON. {description or ''}".strip()
    return {"type": "string", "contentMediaType": "application/json", "description": words}


READING_FIELDS: dict[str, Any] = {
    **dict.fromkeys(SUPPLEMENTS, _as_json("For a file that lacks them, in the file's unit.")),
    **{name: _SHEET[name] | {"description": words} for name, words in _SETTINGS.items()},
    **{name: ReadOptions.model_json_schema()["properties"][name] for name in READ_OPTIONS},
    "mapping": _as_json(CaptionMapping.model_fields["mapping"].description),
}
"""The schema of each field that says how to read a file, or adds to it."""


def form_fields(request: type[Model]) -> dict[str, Any]:
    """The schema of each field that `read_balance_sheet` takes for this request."""
    others = {name: SolvencySpec.model_fields[name] for name in SHEET_JSON_FIELDS}
    if not issubclass(request, BalanceSheet):
        others |= request.model_fields
        del others["balance_sheet"]
    return READING_FIELDS | {name: _as_json(field.description) for name, field in others.items()}
