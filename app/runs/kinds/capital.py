"""The solvency ratio."""

from app.errors import ForbiddenError
from app.examples import example_balance_sheet
from app.runs.declaration import Calculation, Kind
from app.runs.library import FactorRun, Library
from core.capital import Rulebook, SolvencyResult, SolvencySpec, calculate_solvency


def _rulebook(sheet: SolvencySpec, library: Library) -> Rulebook:
    return library.rulebook(sheet.rulebook, sheet.reporting_date, "rulebook")


def _factor_runs(sheet: SolvencySpec, library: Library) -> dict[str, FactorRun]:
    return {
        override.run_id: library.factor_run(override.run_id, f"factor_overrides.{name}.run_id")
        for name, override in sheet.factor_overrides.items()
        if override.run_id
    }


def pin_sheet(sheet: SolvencySpec, library: Library) -> SolvencySpec:
    """The sheet with its rulebook named, and its insurer where an insurer asks."""
    if library.insurer and sheet.insurer not in (None, library.insurer):
        raise ForbiddenError("forbidden-other_insurer_sheet", "insurer", own=library.insurer)
    pinned = {"rulebook": _rulebook(sheet, library).id, "insurer": library.insurer or sheet.insurer}
    return sheet.model_copy(update=pinned)


def _prepare_solvency(request: SolvencySpec, library: Library) -> Calculation[SolvencyResult]:
    rulebook, runs = _rulebook(request, library), _factor_runs(request, library)
    return Calculation(lambda _: calculate_solvency(request, rulebook, runs))


KINDS = (
    Kind(
        name="solvency",
        path="/solvency",
        summary="Compute the solvency ratio",
        description="Available capital, each risk's charge, required capital, their ratio and the "
        "supervisory level, with all workings. A factor can be replaced by a value, or by the "
        "factor of an earlier run.",
        request=SolvencySpec,
        result=SolvencyResult,
        example=example_balance_sheet,
        prepare=_prepare_solvency,
        pin=pin_sheet,
    ),
)
