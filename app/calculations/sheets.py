"""What the kinds that take balance sheets share."""

from typing import Any

from app.calculations.declaration import Kind
from app.errors import ForbiddenError
from app.inputs import FactorRun, RunInputs
from app.weight import weigh
from core.capital import Rulebook, Scenario, SolvencySpec
from core.common.errors import under

_SECONDS_A_PART = 4e-7
MAX_FILINGS = 10_000
SCENARIO_FIELDS = tuple(f"scenarios.{name}" for name in Scenario.model_fields)
UPLOAD_NOTE = "The balance sheet may also be uploaded as `file`: statements, the template or a CSV."


def sheet_inputs(
    sheet: SolvencySpec, inputs: RunInputs, evaluations: int
) -> tuple[Rulebook, dict[str, FactorRun]]:
    """The sheet's rulebook, and by id the runs that its overrides name.

    The calculation costs about as much as so many `evaluations` of the rulebook's own formulas.
    """
    rulebook = inputs.rulebook(sheet.rulebook, sheet.reporting_date, "rulebook")
    weigh(evaluations * rulebook.program.size * _SECONDS_A_PART)
    own, code = rulebook.insurer_factors, sheet.insurer
    if own and code and code not in own and inputs.is_registered(code):
        # It is no misspelling, so the calculation need not warn of one.
        rulebook = rulebook.model_copy(update={"insurer_factors": own | {code: {}}})
    return rulebook, {
        override.run_id: inputs.factor_run(override.run_id, f"factor_overrides.{name}.run_id")
        for name, override in sheet.factor_overrides.items()
        if override.run_id
    }


def pin_sheet(kind: Kind[Any, Any], request: Any, inputs: RunInputs, insurer: str | None) -> Any:
    """The request with its sheet's rulebook named, and its insurer too where an insurer asks."""
    if kind.balance_sheet == "request":
        return _pinned(request, inputs, insurer)
    with under("balance_sheet"):
        sheet = _pinned(request.balance_sheet, inputs, insurer)
    return request.model_copy(update={"balance_sheet": sheet})


def _pinned(sheet: SolvencySpec, inputs: RunInputs, insurer: str | None) -> SolvencySpec:
    if insurer and sheet.insurer not in (None, insurer):
        raise ForbiddenError("forbidden-other_insurer_sheet", "insurer", own=insurer)
    rulebook = inputs.rulebook(sheet.rulebook, sheet.reporting_date, "rulebook")
    return sheet.model_copy(update={"rulebook": rulebook.id, "insurer": insurer or sheet.insurer})
