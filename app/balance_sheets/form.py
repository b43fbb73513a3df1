"""The form that goes with an uploaded balance sheet, for the OpenAPI document."""

from typing import Any

from app.balance_sheets.reading import READ_OPTIONS, SHEET_JSON_FIELDS
from app.series.reading import ReadOptions
from core.capital import BalanceSheet, SolvencySpec
from core.common import Model

_SETTINGS = {
    "unit": "For a file that states none.",
    "reporting_date": "For a file that states none. Jalali or Gregorian.",
    "insurer": "The insurer's code, for a file that states none.",
    "rulebook": "A rulebook's id, in place of the file's.",
}


def form_fields(request: type[Model]) -> dict[str, Any]:
    """The schema of each field that `read_balance_sheet` takes for this request."""
    sheet, options = (
        each.model_json_schema()["properties"] for each in (SolvencySpec, ReadOptions)
    )
    as_json = {name: SolvencySpec.model_fields[name] for name in SHEET_JSON_FIELDS}
    if not issubclass(request, BalanceSheet):
        as_json |= request.model_fields
        del as_json["balance_sheet"]
    return {
        **{name: sheet[name] | {"description": words} for name, words in _SETTINGS.items()},
        **{name: options[name] for name in READ_OPTIONS},
        **{
            name: {
                "type": "string",
                "contentMediaType": "application/json",
                "description": f"As JSON. {field.description or ''}".strip(),
            }
            for name, field in as_json.items()
        },
    }
