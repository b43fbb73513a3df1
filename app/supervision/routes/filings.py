from typing import Annotated

from fastapi import Depends, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.balance_sheets.form import form_fields
from app.database.paging import Page
from app.examples import example_balance_sheet
from app.problems import validate
from app.routing import (
    JSON,
    CallerDep,
    IdempotencyKey,
    ServiceDep,
    Upload,
    api_router,
    example,
    parse_json,
    problems,
    read_body,
    require_role,
    upload_form,
)
from app.supervision import filings, ledger
from app.supervision.models import Filing, FilingQuery, FilingSummary, NewFiling, Review

router = api_router("Filings")
_READERS = [Depends(require_role("supervisor", "insurer"))]
_SUPERVISOR = [Depends(require_role("supervisor"))]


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


@router.post(
    "/filings",
    status_code=201,
    dependencies=[Depends(require_role("insurer"))],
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
    version that supersedes the last; sending the same filing again returns the first.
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


@router.get("/filings", dependencies=_READERS)
def list_filings(
    service: ServiceDep, caller: CallerDep, query: Annotated[FilingQuery, Query()]
) -> Page[FilingSummary]:
    """Filings in every version, newest first. An insurer sees its own, and a supervisor all."""
    return ledger.list_filings(service, caller, query)


@router.get("/filings/{id}", dependencies=_READERS)
def get_filing(service: ServiceDep, caller: CallerDep, id: str) -> Filing:
    """One version of a filing, with its findings and any decision on it."""
    return ledger.get_filing(service, caller, id)


@router.post("/filings/{id}/approve", dependencies=_SUPERVISOR, responses=problems(409))
def approve_filing(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    review: Annotated[Review, example({"reason": "Agrees with the audited statements."})],
) -> Filing:
    """Approve a pending filing, for good. Supervisors only."""
    return filings.decide(service, caller, id, "approved", review)


@router.post("/filings/{id}/reject", dependencies=_SUPERVISOR, responses=problems(409))
def reject_filing(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    review: Annotated[Review, example({"reason": "The catastrophe rows are left out."})],
) -> Filing:
    """Reject a pending filing, which the insurer may then correct. Supervisors only."""
    return filings.decide(service, caller, id, "rejected", review)
