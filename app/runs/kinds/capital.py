"""The solvency ratio, submission checks and what-if."""

from functools import partial
from typing import TypeVar

from app.balance_sheets import read_balance_sheet
from app.errors import ForbiddenError
from app.examples import example_balance_sheet
from app.inputs import FactorRun, RunInputs
from app.runs.declaration import Calculation, Kind
from core.capital import (
    CheckResult,
    Rulebook,
    SolvencyResult,
    SolvencySpec,
    SubmissionSpec,
    WhatIfResult,
    WhatIfSpec,
    calculate_solvency,
    check_submission,
    what_if,
)
from core.common.errors import under

Holder = TypeVar("Holder", SubmissionSpec, WhatIfSpec)

_FILES = "The balance sheet may also be uploaded as `file`: the Excel template, or a CSV."


def _inputs(sheet: SolvencySpec, library: RunInputs) -> tuple[Rulebook, dict[str, FactorRun]]:
    runs = {
        override.run_id: library.factor_run(override.run_id, f"factor_overrides.{name}.run_id")
        for name, override in sheet.factor_overrides.items()
        if override.run_id
    }
    return library.rulebook(sheet.rulebook, sheet.reporting_date, "rulebook"), runs


def _pin(sheet: SolvencySpec, library: RunInputs) -> SolvencySpec:
    """The sheet with its rulebook named, and its insurer where an insurer asks."""
    if library.insurer and sheet.insurer not in (None, library.insurer):
        raise ForbiddenError("forbidden-other_insurer_sheet", "insurer", own=library.insurer)
    rulebook = library.rulebook(sheet.rulebook, sheet.reporting_date, "rulebook")
    pinned = {"rulebook": rulebook.id, "insurer": library.insurer or sheet.insurer}
    return sheet.model_copy(update=pinned)


def _pin_within(request: Holder, library: RunInputs) -> Holder:
    with under("balance_sheet"):
        return request.model_copy(update={"balance_sheet": _pin(request.balance_sheet, library)})


def _prepare_solvency(request: SolvencySpec, library: RunInputs) -> Calculation[SolvencyResult]:
    rulebook, runs = _inputs(request, library)
    return Calculation(lambda _: calculate_solvency(request, rulebook, runs))


def _prepare_check(request: SubmissionSpec, library: RunInputs) -> Calculation[CheckResult]:
    with under("balance_sheet"):
        rulebook, runs = _inputs(request.balance_sheet, library)
    return Calculation(lambda _: check_submission(request, rulebook, runs))


def _prepare_what_if(request: WhatIfSpec, library: RunInputs) -> Calculation[WhatIfResult]:
    with under("balance_sheet"):
        rulebook, runs = _inputs(request.balance_sheet, library)
    return Calculation(lambda _: what_if(request, rulebook, runs))


SOLVENCY = Kind(
    name="solvency",
    path="/solvency",
    summary="Compute the solvency ratio",
    description="Available capital, each risk's charge, required capital, their ratio and the "
    "supervisory level, with all workings. A factor can be replaced by a value, or by the factor "
    f"of an earlier run. {_FILES}",
    request=SolvencySpec,
    result=SolvencyResult,
    example=example_balance_sheet,
    prepare=_prepare_solvency,
    pin=_pin,
    from_file=read_balance_sheet,
)
SUBMISSION_CHECK = Kind(
    name="submission_check",
    path="/submission-checks",
    summary="Check a submission",
    description="Recomputes a balance sheet, and reports each declared figure that differs, with "
    f"its likely cause, and anything implausible. The verdict is pass, warn or fail. {_FILES}",
    request=SubmissionSpec,
    result=CheckResult,
    example=lambda: {
        "balance_sheet": example_balance_sheet(),
        "declared": {"available_capital": 76600, "required_capital": 52447, "smr": 1.46},
    },
    prepare=_prepare_check,
    pin=_pin_within,
    from_file=partial(read_balance_sheet, request=SubmissionSpec),
)
WHAT_IF = Kind(
    name="what_if",
    path="/what-if",
    summary="Shock a balance sheet",
    description="The ratio after shocks to equities, property, claims and receivables; the "
    "smallest shock of each kind that costs a level; and the new capital that reaches a target "
    f"ratio. {_FILES}",
    request=WhatIfSpec,
    result=WhatIfResult,
    example=lambda: {
        "balance_sheet": example_balance_sheet(),
        "scenarios": [{"name": "Crash and storm", "equity_fall": 0.4, "claims_rise": 0.15}],
        "target_smr": 1.5,
    },
    prepare=_prepare_what_if,
    pin=_pin_within,
    from_file=partial(read_balance_sheet, request=WhatIfSpec),
)
KINDS = (SOLVENCY, SUBMISSION_CHECK, WHAT_IF)
