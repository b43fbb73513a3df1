from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.access.withdrawals import NewWithdrawal
from app.balance_sheets.form import form_fields
from app.database.paging import Page
from app.examples import example_balance_sheet
from app.problems import validate
from app.reports.download import MEDIA_TYPES, ReportFormat, download
from app.routing import (
    FILING_READERS,
    JSON,
    SUPERVISORS,
    CallerDep,
    IdempotencyKey,
    ServiceDep,
    Upload,
    api_router,
    example,
    files,
    parse_json,
    problems,
    read_body,
    require_role,
    upload_form,
)
from app.supervision import filings, ledger, review
from app.supervision.models import (
    AdjustmentPreview,
    Filing,
    FilingQuery,
    FilingSummary,
    NewFiling,
    Proposal,
    Review,
)
from app.supervision.receipt import receipt
from app.supervision.routes.confirming import confirmable
from core.common.messages import Language

router = api_router("Filings")


def _example(summary: str, **more: str) -> dict[str, object]:
    declared = {"available_capital": 76600, "required_capital": 52447, "smr": 1.46, "level": 1}
    sheet = example_balance_sheet() | more
    return {
        "summary": summary,
        "value": {"period": "annual", "balance_sheet": sheet, "declared": declared},
    }


# The route reads its own body, which may be a file. The sheet's schemas are the calculations'.
_SCHEMA = NewFiling.model_json_schema(ref_template="#/components/schemas/{model}")
del _SCHEMA["$defs"]
_FIELDS = form_fields(NewFiling) | {
    name: _SCHEMA["properties"][name] for name in filings.PLAIN_FIELDS
}
_EXAMPLES = {
    "example": _example("In try-out mode", insurer="example-mutual"),
    "with_key": _example("With an insurer's key"),
}
_BODIES = {
    JSON: {"schema": _SCHEMA, "examples": _EXAMPLES},
    **upload_form("FilingUpload", _FIELDS, "period"),
}
_ADJUSTMENT = {
    "path": "liabilities.outstanding_claims_reserve",
    "amount": 4000,
    "reason": "The auditor's qualification on claims not yet reported.",
}


@router.post(
    "/filings",
    status_code=201,
    dependencies=require_role("insurer"),
    responses=problems(409),
    openapi_extra={"requestBody": {"required": True, "content": _BODIES}},
)
async def create_filing(
    request: Request,
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    key: IdempotencyKey = None,
) -> Filing:
    """File for a period, from JSON or from the Excel template or a CSV. Insurers only.

    The filing is checked and frozen, and stored whatever its verdict. Its runs, and the factor runs
    and series behind them, become visible to supervisors. Filing again for the period adds a
    version; sending the same filing again, under the same rulebook, returns the first.
    """
    sent = await read_body(request, uploads=True)

    def create() -> Filing:
        if isinstance(sent, Upload):
            return filings.upload_filing(service, caller, sent.content, sent.fields, key)
        new = validate(NewFiling, parse_json(service, sent))
        return filings.create_filing(service, caller, new, key)

    filing = await run_in_threadpool(create)
    response.headers["Location"] = f"/v1/filings/{filing.id}"
    return filing


@router.get("/filings", dependencies=FILING_READERS)
def list_filings(
    service: ServiceDep, caller: CallerDep, query: Annotated[FilingQuery, Query()]
) -> Page[FilingSummary]:
    """Filings in every version, newest first. An insurer sees its own, and a supervisor all."""
    return ledger.list_filings(service, caller, query)


@router.get("/filings/{id}", dependencies=FILING_READERS)
def get_filing(service: ServiceDep, caller: CallerDep, id: str) -> Filing:
    """One version of a filing, with its findings and any decision on it."""
    return ledger.get_filing(service, caller, id)


@router.get(
    "/filings/{id}/report",
    dependencies=FILING_READERS,
    response_class=Response,
    responses=files("The receipt.", *MEDIA_TYPES.values()),
)
def get_filing_report(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    format: ReportFormat = "html",
    lang: Language = "en",
) -> Response:
    """The receipt: who filed what and when, its hash, figures and findings, and any decision."""
    return download(receipt(service, caller, id), format, lang)


@router.post("/filings/{id}/preview", dependencies=SUPERVISORS)
def preview_adjustments(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    proposal: Annotated[Proposal, example({"adjustments": [_ADJUSTMENT]})],
) -> AdjustmentPreview:
    """The figures that approving with these adjustments would give. Supervisors only.

    Nothing is stored.
    """
    return review.preview(service, caller, id, proposal)


@router.post("/filings/{id}/approve", dependencies=SUPERVISORS, responses=confirmable(Filing))
def approve_filing(
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    given: Annotated[Review, example({"reason": "Agrees with the audited statements."})],
) -> Filing:
    """Approve a pending filing. Supervisors only.

    With `adjustments`, the approved figures are a new solvency run, which the insurer sees too.
    Where a second person must confirm, the filing stays pending until another supervisor approves
    it with the same adjustments.
    """
    filing = review.decide(service, caller, id, "approved", given)
    if not filing.decision:
        response.status_code = 202
    return filing


@router.post("/filings/{id}/reject", dependencies=SUPERVISORS, responses=problems(409))
def reject_filing(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    given: Annotated[Review, example({"reason": "The catastrophe rows are left out."})],
) -> Filing:
    """Reject a pending filing, which the insurer may then correct. Supervisors only."""
    return review.decide(service, caller, id, "rejected", given)


@router.post("/filings/{id}/withdraw", dependencies=FILING_READERS, responses=problems(409))
def withdraw_filing(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    new: Annotated[NewWithdrawal, example({"reason": "Filed for the wrong date."})],
) -> Filing:
    """Withdraw one version, which then never counts. It stays readable.

    An insurer may withdraw its own while it is undecided, and a supervisor any.
    """
    return review.withdraw_filing(service, caller, id, new)
