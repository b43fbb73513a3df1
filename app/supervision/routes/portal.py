from typing import Annotated

from fastapi import Depends, Path, Query, Response

from app.database.paging import Page, Paging
from app.routing import CallerDep, ServiceDep, api_router, files, require_role
from app.supervision import events, portal
from app.supervision.events import Feed
from app.supervision.export import MEDIA_TYPES, ExportOptions, export_table
from app.supervision.portal import History, HistoryQuery, Market, MarketQuery, PeriodSummary
from app.weight import always_heavy

router = api_router("Portal")
_READERS = [Depends(require_role("supervisor", "insurer"))]
_SUPERVISOR = [Depends(require_role("supervisor"))]
_Code = Annotated[str, Path(examples=["example-mutual"])]
_FILE = files("The table.", *MEDIA_TYPES.values())


class MarketExport(MarketQuery, ExportOptions):
    pass


class HistoryExport(HistoryQuery, ExportOptions):
    pass


def _download(
    table: Market | History, options: ExportOptions, beside: Market | None = None
) -> Response:
    if options.format == "xlsx":
        always_heavy()
    file = export_table(table, options, beside)
    headers = {"Content-Disposition": file.disposition}
    return Response(file.content, 200, headers, file.media_type)


@router.get("/periods", dependencies=_SUPERVISOR)
def list_periods(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[PeriodSummary]:
    """The periods that anyone has filed for, the latest first. Supervisors only."""
    return portal.list_periods(service, caller, paging)


@router.get("/market", dependencies=_SUPERVISOR)
def get_market(
    service: ServiceDep, caller: CallerDep, query: Annotated[MarketQuery, Query()]
) -> Market:
    """Every insurer's ratio, level, change, status and deadlines in a period. Supervisors only.

    Those that have not filed are listed too.
    """
    return portal.market(service, caller, query)


@router.get("/market/export", dependencies=_SUPERVISOR, response_class=Response, responses=_FILE)
def export_market(
    service: ServiceDep, caller: CallerDep, query: Annotated[MarketExport, Query()]
) -> Response:
    """The market table as CSV or Excel. Supervisors only.

    In a parallel run, each row also has the insurer's figures under the other rulebook.
    """
    table = portal.market(service, caller, query)
    return _download(table, query, portal.counterpart(service, caller, table))


@router.get("/insurers/{code}/history", dependencies=_READERS)
def get_history(
    service: ServiceDep, caller: CallerDep, code: _Code, query: Annotated[HistoryQuery, Query()]
) -> History:
    """An insurer's standing in each period that it filed for. For it and for supervisors."""
    return portal.history(service, caller, code, query)


@router.get(
    "/insurers/{code}/history/export",
    dependencies=_READERS,
    response_class=Response,
    responses=_FILE,
)
def export_history(
    service: ServiceDep, caller: CallerDep, code: _Code, query: Annotated[HistoryExport, Query()]
) -> Response:
    """An insurer's history as CSV or Excel. For it and for supervisors."""
    return _download(portal.history(service, caller, code, query), query)


@router.get("/events", dependencies=_READERS)
def list_events(service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]) -> Feed:
    """Filings, decisions and publications as they happen, oldest first.

    Polling with the last `resume_cursor` gives every event once. An insurer gets its own, and those
    that concern everyone.
    """
    return events.list_events(service, caller, paging)
