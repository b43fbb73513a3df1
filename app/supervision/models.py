"""A filing, as it is sent and as it is replied."""

from datetime import date, datetime
from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import AfterValidator, Field, model_validator

from app.access.insurers import InsurerCode
from app.database.paging import Paging
from app.filings.periods import PeriodEnd, period_end
from core.capital import Declared, Figures, Finding, SolvencySpec
from core.capital.filings import FilingPeriod
from core.capital.findings import Verdict
from core.capital.money import Unit
from core.common import InputError, Model, Notice
from core.common.errors import under

DecisionOutcome = Literal["approved", "rejected"]
FilingStatus = Literal["pending", "approved", "rejected", "superseded"]


def _not_blank(words: str) -> str:
    if not words.strip():
        raise InputError("blank_text")
    return words


Remark = Annotated[
    str,
    Field(min_length=1, max_length=4000, pattern=r"^[^\x00-\x08\x0b\x0c\x0e-\x1f]*$"),
    AfterValidator(_not_blank),
]


class NewFiling(Model):
    period: FilingPeriod
    """The period ends on the balance sheet's reporting date: a Jalali month's last day."""
    balance_sheet: SolvencySpec
    """In try-out mode its `insurer` says who files."""
    declared: Declared = Field(default_factory=Declared)
    """The insurer's own figures: any of a solvency result's fields, at any depth."""
    note: Remark | None = None
    """For the reviewer, such as what a correction corrects."""
    supersedes: UUID | None = None
    """If given, the filing is refused unless this is the period's current version."""

    @model_validator(mode="after")
    def _ends_a_period(self) -> Self:
        with under("balance_sheet.reporting_date"):
            period_end(self.balance_sheet.reporting_date)
        return self


class Review(Model):
    reason: Remark
    """The insurer sees it."""


class Decision(Model):
    outcome: DecisionOutcome
    reason: str
    decided_at: datetime
    decided_by: str
    key_id: UUID | None


class FilingSummary(Model):
    """A filing without its findings."""

    id: UUID
    insurer: str
    period: FilingPeriod
    reporting_date: date
    reporting_date_jalali: str
    version: int
    supersedes: UUID | None
    superseded_by: UUID | None
    status: FilingStatus
    decision: Decision | None
    """A version keeps its decision when a later one supersedes it."""
    verdict: Verdict
    rulebook: str
    unit: Unit
    figures: Figures
    """As recomputed with the rulebook's factors alone, whatever was declared or overridden."""
    note: str | None
    filed_at: datetime
    filed_date_jalali: str
    filed_by: str
    due_date: date | None
    """The last day to file on time; null where the rulebook sets none."""
    due_date_jalali: str | None
    days_late: int
    """How late the period's first version was: a correction does not make a filing late."""
    review_due_date: date | None
    review_due_date_jalali: str | None
    solvency_run: UUID
    """The run with the workings and the report."""
    check_run: UUID
    """The run whose request holds the balance sheet and the declared figures."""
    tied_out: bool = False
    """Whether control totals cover every asset, liability and line, and all of them agree."""


class Filing(FilingSummary):
    findings: tuple[Finding, ...]
    """The check run's, and those of a filing alone, such as lateness and jumps."""
    warnings: tuple[Notice, ...]


class FilingQuery(Paging):
    insurer: InsurerCode | None = None
    """The insurer's code."""
    period: FilingPeriod | None = None
    reporting_date: PeriodEnd | None = None
    status: FilingStatus | None = None
