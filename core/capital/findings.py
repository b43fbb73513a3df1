"""What a check reports."""

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import Field, model_validator

from core.common import Notice

Severity = Literal["warn", "fail"]
Verdict = Literal["pass", "warn", "fail"]


class Finding(Notice):
    """Something in a submission that is wrong, or that a supervisor should look at."""

    severity: Severity
    declared: str | None = Field(default=None, description="The figure as declared.")
    computed: str | None = Field(default=None, description="The figure as recomputed.")
    causes: tuple[str, ...] = Field(
        default=(), description="Codes of the slips that would give the declared figure."
    )

    @model_validator(mode="before")
    @classmethod
    def _a_failure_is_serious(cls, given: Any) -> Any:
        fails = isinstance(given, dict) and given.get("severity") == "fail"
        return given | {"weight": "serious"} if fails else given


def warning(notice: Notice) -> Finding:
    return Finding(**dict(notice), severity="warn")


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    return "fail" if "fail" in severities else "warn" if severities else "pass"
