from typing import Annotated

from fastapi import Query

from app.routing import CallerDep, ServiceDep, api_router, problems
from app.supervision.deletion import Deleted, delete_own

router = api_router("Storage")
_WithRuns = Annotated[
    bool,
    Query(description="Delete your runs that read or replay it too. Otherwise they are a 409."),
]


@router.delete("/series/{id}", responses=problems(409))
def delete_series(
    service: ServiceDep, caller: CallerDep, id: str, with_runs: _WithRuns = False
) -> Deleted:
    """Delete a series of your own for good, unless a filing or a publication rests on it."""
    return delete_own(service, caller, "series", id, with_runs=with_runs)


@router.delete("/runs/{id}", responses=problems(409))
def delete_run(
    service: ServiceDep, caller: CallerDep, id: str, with_runs: _WithRuns = False
) -> Deleted:
    """Delete a finished run of your own for good, unless a filing or a publication rests on it.

    A run that a rulebook's `calibrations` cite stays too.
    """
    return delete_own(service, caller, "run", id, with_runs=with_runs)
