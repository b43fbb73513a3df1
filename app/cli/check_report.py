"""What `tavangar check` says of one file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from app.balance_sheets.reading import LIMITS, read_recorded
from app.calculations.submission_check import SUBMISSION_CHECK
from app.cli.calculating import compute, read_input
from app.errors import faults_of
from app.inputs import RunInputs, SourceFile
from core.capital import CheckResult, Figures, Finding, Rulebook
from core.capital.money import Unit
from core.common import InputError, Model, Notice
from core.common.parallel import no_progress


class FileReport(Model):
    file: str
    verdict: Literal["pass", "warn", "fail", "error"]
    findings: tuple[Finding, ...] = ()
    warnings: tuple[Notice, ...] = ()
    error: Notice | None = None
    """The first of `errors`."""
    errors: tuple[Notice, ...] = ()
    """The faults that kept the file from being checked."""
    compared: int = 0
    rulebook: str | None = None
    unit: Unit | None = None
    figures: Figures | None = None
    tied_out: bool = False
    source_file: SourceFile | None = None


def check_file(path: Path, fields: Mapping[str, str], rulebooks: Sequence[Rulebook]) -> FileReport:
    """Run a submission check on a file. `rulebooks` are known beside the shipped ones."""
    inputs, name = RunInputs(rulebooks=rulebooks), str(path).encode(errors="replace").decode()
    try:
        content = read_input(path, None, LIMITS.max_bytes)
        (body, notices), source = read_recorded(content, fields, inputs, SUBMISSION_CHECK.request)
        run = compute(SUBMISSION_CHECK, body, inputs, notices, no_progress)
    except InputError as error:
        return FileReport(file=name, verdict="error", error=error.notice, errors=faults_of(error))
    result = CheckResult.model_validate(run.result)
    return FileReport(
        file=name,
        verdict=result.verdict,
        findings=result.findings,
        warnings=run.summary.warnings,
        compared=result.compared,
        rulebook=result.solvency.rulebook,
        unit=result.solvency.unit,
        figures=result.under_rulebook,
        tied_out=result.solvency.tied_out,
        source_file=source,
    )
