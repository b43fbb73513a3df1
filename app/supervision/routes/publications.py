from typing import Annotated

from fastapi import Query

from app.access.withdrawals import NewWithdrawal
from app.database.paging import Page
from app.routing import SUPERVISORS, CallerDep, ServiceDep, api_router, example, problems
from app.supervision import publications
from app.supervision.publications import NewPublication, Publication, PublicationQuery

router = api_router("Publications")
_Note = Annotated[NewPublication | None, example({"note": "For the 1404 statements."})]


@router.post("/series/{id}/publish", dependencies=SUPERVISORS, responses=problems(409))
def publish_series(
    service: ServiceDep, caller: CallerDep, id: str, new: _Note = None
) -> Publication:
    """Let every key read and use a series of your own. Supervisors only."""
    return publications.publish(service, caller, "series", id, new or NewPublication())


@router.post("/runs/{id}/publish", dependencies=SUPERVISORS, responses=problems(409))
def publish_run(service: ServiceDep, caller: CallerDep, id: str, new: _Note = None) -> Publication:
    """Let every key read and use a factor run of your own. Supervisors only.

    The series that it read are published with it. A run made from an insurer's data is refused.
    """
    return publications.publish(service, caller, "run", id, new or NewPublication())


@router.get("/publications")
def list_publications(
    service: ServiceDep, caller: CallerDep, query: Annotated[PublicationQuery, Query()]
) -> Page[Publication]:
    """The series and factor runs that everyone may use, the newest made first."""
    return publications.list_publications(service, caller, query)


@router.post("/publications/{id}/withdraw", dependencies=SUPERVISORS, responses=problems(409))
def withdraw_publication(
    service: ServiceDep,
    caller: CallerDep,
    id: str,
    new: Annotated[NewWithdrawal, example({"reason": "The prices were not adjusted."})],
) -> Publication:
    """Close a published series or run to others, for good. Supervisors only.

    The runs that have used it still replay.
    """
    return publications.withdraw_publication(service, caller, id, new)
