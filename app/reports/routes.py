from typing import Annotated

from fastapi import Query, Response

from app.api.routing import Asking, Serving, api_router, problems
from app.reports.download import MEDIA_TYPES, Format, download
from app.reports.stored import stored_report
from core.common.messages import Language

router = api_router("Runs")

_FILES = {each: {"schema": {"type": "string", "format": "binary"}} for each in MEDIA_TYPES.values()}


@router.get(
    "/runs/{id}/report",
    response_class=Response,
    responses={200: {"description": "The report.", "content": _FILES}} | problems(409),
)
def get_run_report(
    service: Serving,
    caller: Asking,
    id: str,
    format: Annotated[Format, Query(description="The HTML needs no other file.")] = "html",
    lang: Annotated[Language, Query(description="Persian has Jalali dates.")] = "en",
) -> Response:
    """The report of a run that has succeeded; any other run is a 409 that says why.

    A solvency run's workbook has live formulas.
    """
    return download(stored_report(service, caller, id), format, lang)
