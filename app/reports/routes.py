from typing import Annotated

from fastapi import Query, Response

from app.reports.download import MEDIA_TYPES, ReportFormat, download
from app.reports.stored import stored_report
from app.routing import CallerDep, ServiceDep, api_router, files, problems
from core.common.messages import Language

router = api_router("Runs")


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
    return download(stored_report(service, caller, id), format, lang)
