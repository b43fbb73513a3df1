"""A period's filings under two rulebooks."""

from uuid import UUID

from pydantic import Field

from app.filings.periods import PeriodEnd
from app.inputs import RunInputs
from app.rulebooks.editions import Revision
from app.runs.declaration import Calculation, Kind
from core.capital import ImpactResult, SolvencySpec, impact_study
from core.capital.filings import Period
from core.capital.rulebook import RulebookId
from core.common import Model, Progress
from core.common.messages import notice

MAX_FILINGS = 10_000
_SECONDS_A_FILING = 0.0005


class ImpactRequest(Model):
    period: Period = "annual"
    reporting_date: PeriodEnd
    before: RulebookId | None = None
    """Left out, the rulebook that governs the reporting date."""
    before_revision: Revision | None = None
    """Left out, the latest."""
    after: RulebookId
    """Either rulebook may be a draft."""
    after_revision: Revision | None = None
    filings: tuple[UUID, ...] | None = Field(default=None, max_length=MAX_FILINGS)
    """Left out, the current version of each insurer's filing, whatever was decided on it."""


def _pin(request: ImpactRequest, library: RunInputs) -> ImpactRequest:
    day = request.reporting_date
    before = request.before or library.rulebook(None, day, "reporting_date").id
    sheets = library.filed_sheets(request.period, day, request.filings, "filings")
    pinned = {
        "before": before,
        "before_revision": library.revision(before, request.before_revision, "before")[1],
        "after_revision": library.revision(request.after, request.after_revision, "after")[1],
        "filings": tuple(sheets),
    }
    return request.model_copy(update=pinned)


def _prepare(request: ImpactRequest, library: RunInputs) -> Calculation[ImpactResult]:
    before, _ = library.revision(request.before or "", request.before_revision, "before")
    after, _ = library.revision(request.after, request.after_revision, "after")
    filed = library.filed_sheets(request.period, request.reporting_date, request.filings, "filings")
    if not filed:
        library.warnings.append(notice("no_filings", "reporting_date", day=request.reporting_date))
    if (before.id, request.before_revision) == (after.id, request.after_revision):
        library.warnings.append(notice("same_rulebook", "after", id=after.id))

    def compute(progress: Progress) -> ImpactResult:
        sheets = {str(id): SolvencySpec.model_validate_json(sheet) for id, sheet in filed.items()}
        return impact_study(sheets, before, after, progress)

    return Calculation(compute, seconds=len(filed) * _SECONDS_A_FILING)


KINDS = (
    Kind(
        name="impact_study",
        path="/impact-studies",
        summary="Rerun a period's filings under two rulebooks",
        description="Each filing's capital, ratio and level under both rulebooks, with those that "
        "lose most levels first. The run keeps which filings and which revisions it took, so it "
        "replays after a correction or a new draft. Supervisors only.",
        request=ImpactRequest,
        result=ImpactResult,
        example=lambda: {"period": "annual", "reporting_date": "1403-12-30", "after": "ir-69"},
        prepare=_prepare,
        pin=_pin,
        supervisory=True,
    ),
)
