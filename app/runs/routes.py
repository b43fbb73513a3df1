from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.database.paging import Page
from app.reports.download import MEDIA_TYPES, ReportFormat, download
from app.routing import CallerDep, IdempotencyKey, ServiceDep, api_router, files, problems
from app.runs import jobs, store, submission
from app.runs.models import RunSummary
from app.runs.replies import Prefer, reply, run_replies
from app.runs.store import RunQuery
from app.runs.stored_report import stored_report
from app.weight import always_heavy
from core.common.messages import Language

router = api_router("Runs")


@router.get("/runs")
def list_runs(
    service: ServiceDep, caller: CallerDep, query: Annotated[RunQuery, Query()]
) -> Page[RunSummary]:
    """The runs you can see, newest first, without their requests and results."""
    return store.list_runs(service, caller, query)


@router.get("/runs/{id}", responses=run_replies("Run", 200))
async def get_run(
    request: Request, service: ServiceDep, caller: CallerDep, id: str, prefer: Prefer = None
) -> Response:
    """One run, with its request and its result. A finished run never changes."""
    run = await run_in_threadpool(store.get_run, service, caller, id)
    return reply(request, run, is_new=False)


@router.post("/runs/{id}/cancel", responses=run_replies("Run", 200) | problems(409))
async def cancel_run(request: Request, service: ServiceDep, caller: CallerDep, id: str) -> Response:
    """Stop a run of your own that is queued or running."""
    run = await run_in_threadpool(jobs.cancel, service, caller, id)
    return reply(request, run, is_new=False)


@router.post(
    "/runs/{id}/replay",
    status_code=201,
    responses=run_replies("Run", 201, 202) | problems(409),
)
async def replay_run(
    request: Request,
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    prefer: Prefer = None,
    key: IdempotencyKey = None,
) -> Response:
    """Compute a finished run again, on its own inputs, seed and rulebook.

    The reply is a new run, whose `agrees` says whether every figure came out again.
    """
    run = await run_in_threadpool(submission.replay, service, caller, id, key)
    return reply(request, run, is_new=True)


@router.get(
    "/runs/{id}/report",
    response_class=Response,
    responses=files("The report.", *MEDIA_TYPES.values()) | problems(409),
)
def get_run_report(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    format: Annotated[ReportFormat, Query(description="The HTML needs no other file.")] = "html",
    lang: Annotated[Language, Query(description="Persian has Jalali dates.")] = "en",
) -> Response:
    """The report of a run that has succeeded; any other run is a 409 that says why.

    A solvency run's workbook has live formulas.
    """
    always_heavy()
    return download(stored_report(service, caller, id), format, lang)
