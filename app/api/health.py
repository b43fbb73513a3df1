"""Routes for whoever operates the service."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.concurrency import run_in_threadpool

from app.api.failures import unavailable
from app.database.schema import current_revision, known_revisions
from app.errors import UnavailableError
from app.routing import ServiceDep, problems, require_role
from app.service import Service
from core import __version__
from core.common import Model

router = APIRouter(tags=["Operating"], generate_unique_id_function=lambda route: route.name)


class Liveness(Model):
    status: Literal["ok"] = "ok"
    version: str = __version__


class Readiness(Liveness):
    schema_revision: str


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live")
async def get_liveness() -> Liveness:
    """Answers whenever the process does. Needs no key."""
    return Liveness()


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready", responses=problems(503))
async def get_readiness(request: Request, service: ServiceDep) -> Readiness:
    """Answers 200 while the database has this release's schema and takes writes. Needs no key."""
    # Anyone may ask, so all who ask at once share one answer, and one thread.
    state = request.app.state
    if state.readiness is None or state.readiness.done():
        state.readiness = asyncio.ensure_future(run_in_threadpool(_readiness, service))
    readiness: Readiness = await asyncio.shield(state.readiness)
    return readiness


def _readiness(service: Service) -> Readiness:
    with service.engine.connect() as connection:
        found, needed = current_revision(connection), known_revisions()[0]
    if found != needed:
        raise UnavailableError("not_ready-schema", found=str(found), needed=needed)
    if cause := service.availability.obstacle():
        raise unavailable(cause)
    return Readiness(schema_revision=needed)


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    dependencies=require_role("admin", "supervisor"),
    responses=problems(401, 403, 429, 503),
)
def get_metrics(request: Request) -> PlainTextResponse:
    """Metrics in Prometheus's text format. Admins and supervisors only."""
    return PlainTextResponse(request.app.state.metrics.render(), media_type=CONTENT_TYPE_LATEST)
