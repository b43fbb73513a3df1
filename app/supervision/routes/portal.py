from typing import Annotated

from fastapi import Path, Query, Response

from app.database.paging import Page, Paging
from app.routing import FILING_READERS, SUPERVISORS, CallerDep, ServiceDep, api_router, files
from app.supervision import events, portal
from app.supervision.events import Feed
from app.supervision.export import MEDIA_TYPES, ExportOptions, export_table
from app.supervision.portal import History, HistoryQuery, Market, MarketQuery, PeriodSummary

router = api_router("Portal")
_Code = Annotated[str, Path(examples=["example-mutual"])]
_FILE = files("The table.", *MEDIA_TYPES.values())


class MarketExport(MarketQuery, ExportOptions):
    pass


class HistoryExport(HistoryQuery, ExportOptions):
    pass


@router.get("/periods", dependencies=SUPERVISORS)
def list_periods(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[PeriodSummary]:
    """The periods that anyone has filed for, the latest first. Supervisors only."""
    return portal.list_periods(service, caller, paging)


@router.get("/market", dependencies=SUPERVISORS)
def get_market(
    service: ServiceDep, caller: CallerDep, query: Annotated[MarketQuery, Query()]
) -> Market:
    """Every insurer's ratio, level, change, status and deadlines in a period. Supervisors only.

    Those that have not filed are listed too.
    """
    return portal.market(service, caller, query)


@router.get("/market/export", dependencies=SUPERVISORS, response_class=Response, responses=_FILE)
def export_market(
    service: ServiceDep, caller: CallerDep, query: Annotated[MarketExport, Query()]
) -> Response:
    """The market table as CSV or Excel. Supervisors only.

    In a parallel run, each row also has the insurer's figures under the other rulebook.
    """
    table = portal.market(service, caller, query)
    return export_table(table, query, portal.counterpart(service, caller, table))


@router.get("/insurers/{code}/history", dependencies=FILING_READERS)
def get_history(
    service: ServiceDep, caller: CallerDep, code: _Code, query: Annotated[HistoryQuery, Query()]
) -> History:
    """An insurer's standing in each period that it filed for. For it and for supervisors."""
    return portal.history(service, caller, code, query)


@router.get(
    "/insurers/{code}/history/export",
    dependencies=FILING_READERS,
    response_class=Response,
    responses=_FILE,
)
def export_history(
    service: ServiceDep, caller: CallerDep, code: _Code, query: Annotated[HistoryExport, Query()]
) -> Response:
    """An insurer's history as CSV or Excel. For it and for supervisors."""
    return export_table(portal.history(service, caller, code, query), query)


@router.get("/events", dependencies=FILING_READERS)
def list_events(service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]) -> Feed:
    """Filings, decisions and publications as they happen, oldest first.

    Polling with the last `resume_cursor` gives every event once. An insurer gets its own, and those
    that concern everyone.
    """
    return events.list_events(service, caller, paging)
