from typing import Annotated

from fastapi import Depends, Query

from app.database.paging import Page
from app.routing import CallerDep, ServiceDep, api_router, example, require_role
from app.supervision import publications
from app.supervision.publications import NewPublication, Publication, PublicationQuery

router = api_router("Publications")
_SUPERVISOR = [Depends(require_role("supervisor"))]
_Note = Annotated[NewPublication | None, example({"note": "For the 1404 statements."})]


@router.post("/series/{id}/publish", dependencies=_SUPERVISOR)
def publish_series(
    service: ServiceDep, caller: CallerDep, id: str, new: _Note = None
) -> Publication:
    """Let every key read and use a series of your own, for good. Supervisors only."""
    return publications.publish(service, caller, "series", id, new or NewPublication())


@router.post("/runs/{id}/publish", dependencies=_SUPERVISOR)
def publish_run(service: ServiceDep, caller: CallerDep, id: str, new: _Note = None) -> Publication:
    """Let every key read and use a factor run of your own, for good. Supervisors only.

    The series that it read are published with it. A run made from an insurer's data is refused.
    """
    return publications.publish(service, caller, "run", id, new or NewPublication())


@router.get("/publications")
def list_publications(
    service: ServiceDep, caller: CallerDep, query: Annotated[PublicationQuery, Query()]
) -> Page[Publication]:
    """The series and factor runs that everyone may use, the newest made first."""
    return publications.list_publications(service, caller, query)
