"""A filing, as it is sent and as it is replied."""

from datetime import date, datetime
from typing import Literal, Self
from uuid import UUID

from pydantic import Field, model_validator

from app.access.caller import Who
from app.access.insurers import InsurerCode
from app.access.withdrawals import Withdrawal
from app.database.paging import Paging
from app.filings.periods import PeriodEnd, period_end
from app.supervision.confirmation import Unconfirmed
from core.capital import Declared, Figures, Finding, SolvencySpec
from core.capital.filings import FilingPeriod
from core.capital.findings import Verdict
from core.capital.money import Unit
from core.capital.rules import Remark
from core.capital.sheet import Adjustments
from core.common import Model, Notice, Text
from core.common.errors import under

DecisionOutcome = Literal["approved", "rejected"]
FilingStatus = Literal["pending", "approved", "rejected", "superseded", "withdrawn"]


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
    adjustments: Adjustments = ()
    """For an approval: changes to the filed amounts, from which the approved figures follow."""


class Proposal(Model):
    adjustments: Adjustments


class AdjustmentPreview(Model):
    """A filing's figures with and without some adjustments, in its own unit."""

    unit: Unit
    filed: Figures
    adjusted: Figures
    warnings: tuple[Notice, ...]


class Decision(Model):
    outcome: DecisionOutcome
    reason: str
    decided_at: datetime
    decided_by: str
    key_id: UUID | None
    adjustments: Adjustments = ()
    figures: Figures | None = None
    """The figures after the adjustments, which then count in place of the filed ones."""
    adjusted_run: UUID | None = None
    """The solvency run that gave them."""
    rulebook_outdated: bool = False
    """Whether what was decided on is under a rulebook that does not govern its date today."""
    who: Who | None = None
    """Who decided or, under the second-person rule, confirmed. Null in try-out mode."""
    proposed_by: Who | None = None
    """Under the second-person rule, who approved first."""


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
    """The next version, whatever became of it."""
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
    stands: bool = False
    """Whether this is the version that counts: the latest approved or, with none, the latest
    pending."""
    withdrawal: Withdrawal | None = None
    parallel: bool = False
    """Whether it belongs to its rulebook's parallel run, which has versions of its own."""
    rulebook_outdated: bool = False
    """Whether its rulebook is not the one that governs its date today, or has been withdrawn."""
    who: Who | None = None
    """Who filed it. Null in try-out mode."""

    @property
    def counted(self) -> Figures:
        """The figures as they were approved, if they were adjusted, and otherwise as filed."""
        return (self.decision and self.decision.figures) or self.figures


class FilingChange(Model):
    """One value that differs from the corrected version's. Amounts are in this version's unit."""

    path: str
    """Such as `assets.cash`, `months` or `figures.smr`."""
    label: Text | None
    before: str | None
    after: str | None


class Filing(FilingSummary):
    findings: tuple[Finding, ...]
    """The check run's, and those of a filing alone, such as lateness and jumps."""
    warnings: tuple[Notice, ...]
    """They include any that its approved adjustments raised."""
    hash: str = ""
    """SHA-256 of the content: the period, the balance sheet, the declared figures and the note."""
    corrects: UUID | None = None
    """The version that it is compared with: the last before it that had not been withdrawn."""
    changes: tuple[FilingChange, ...] = ()
    unconfirmed: Unconfirmed | None = None
    """An approval that waits for a second person. Only supervisors see it."""


class FilingQuery(Paging):
    insurer: InsurerCode | None = None
    """The insurer's code."""
    period: FilingPeriod | None = None
    reporting_date: PeriodEnd | None = None
    status: FilingStatus | None = None
