"""Routes for whoever operates the service."""

from typing import Literal

from fastapi import APIRouter, Depends, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from app.database.schema import current_revision, known_revisions
from app.errors import UnavailableError
from app.routing import ServiceDep, problems, require_role
from core import __version__
from core.common import Model

router = APIRouter(tags=["Operating"], generate_unique_id_function=lambda route: route.name)


class Liveness(Model):
    status: Literal["ok"] = "ok"
    version: str = __version__


class Readiness(Liveness):
    schema_revision: str


@router.get("/health/live")
async def get_liveness() -> Liveness:
    """Answers whenever the process does. Needs no key."""
    return Liveness()


@router.get("/health/ready", responses=problems(503))
def get_readiness(service: ServiceDep) -> Readiness:
    """Answers 200 while the database is reachable and has this release's schema. Needs no key."""
    with service.engine.connect() as connection:
        found, needed = current_revision(connection), known_revisions()[0]
    if found != needed:
        raise UnavailableError("not_ready-schema", found=str(found), needed=needed)
    return Readiness(schema_revision=needed)


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    dependencies=[Depends(require_role("admin", "supervisor"))],
    responses=problems(401, 403, 429, 503),
)
def get_metrics(request: Request) -> PlainTextResponse:
    """Metrics in Prometheus's text format. Admins and supervisors only."""
    return PlainTextResponse(request.app.state.metrics.render(), media_type=CONTENT_TYPE_LATEST)
