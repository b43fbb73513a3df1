"""Checking files on disk, with no service."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Literal

from app.balance_sheets.reading import LIMITS, read_balance_sheet
from app.files import read_json
from app.inputs import RunInputs
from app.problems import validate
from core.capital import Figures, Finding, Rulebook, SubmissionSpec, check_submission
from core.capital.money import Unit
from core.common import InputError, Model, Notice


class FileReport(Model):
    file: str
    verdict: Literal["pass", "warn", "fail", "error"]
    findings: tuple[Finding, ...] = ()
    warnings: tuple[Notice, ...] = ()
    error: Notice | None = None
    """Why the file could not be checked."""
    compared: int = 0
    rulebook: str | None = None
    unit: Unit | None = None
    figures: Figures | None = None


class _OneRulebook(RunInputs):
    def __init__(self, rulebook: Rulebook) -> None:
        super().__init__()
        self._rulebook = rulebook

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        return self._rulebook


def _content(path: Path) -> bytes:
    try:
        LIMITS.check_bytes(path.stat().st_size)
        with path.open("rb") as file:  # a pipe has no size to check beforehand
            return file.read(LIMITS.max_bytes + 1)
    except OSError as error:
        raise InputError("unreadable_path", "file", reason=error.strerror) from None


def load_rulebook(path: Path) -> Rulebook:
    try:
        return validate(Rulebook, read_json(_content(path)))
    except InputError as error:
        at, reason = error.field or "rulebook", error.notice.text
        raise InputError("unusable_rulebook", path=path, at=at, reason=reason) from None


def check_file(
    path: Path, fields: Mapping[str, str], rulebook: Rulebook | None = None
) -> FileReport:
    """Check one submission, under `rulebook` if it is given, and else under a built-in one."""
    library = _OneRulebook(rulebook) if rulebook else RunInputs()
    name = str(path).encode(errors="replace").decode()
    try:
        spec = validate(
            SubmissionSpec, read_balance_sheet(_content(path), fields, library, SubmissionSpec)
        )
        sheet = spec.balance_sheet
        chosen = library.rulebook(sheet.rulebook, sheet.reporting_date, "balance_sheet.rulebook")
        result = check_submission(spec, chosen)
    except InputError as error:
        return FileReport(file=name, verdict="error", error=error.notice)
    return FileReport(
        file=name,
        verdict=result.verdict,
        findings=result.findings,
        warnings=(*library.warnings, *result.warnings),
        compared=result.compared,
        rulebook=chosen.id,
        unit=sheet.unit,
        figures=result.under_rulebook,
    )
