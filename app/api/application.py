"""The HTTP application, put together."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access.admission import Admission
from app.api import access, health
from app.api.failures import answering_failures, problem_response
from app.api.gateway import Gateway
from app.api.helpers import Helpers
from app.api.metrics import Metrics
from app.api.offload import Offload
from app.api.openapi import openapi_document
from app.api.trail import Trail
from app.api.waiting import Waiting
from app.balance_sheets import routes as balance_sheets
from app.console import routes as console
from app.files import XLSX_MEDIA_TYPE
from app.runs import routes as runs
from app.runs.kind_routes import kind_route
from app.runs.quick import QuickRuns
from app.runs.registry import KINDS
from app.series import routes as series
from app.service import Service
from app.supervision import routes as supervision
from app.weight import always_heavy

ROUTERS = (
    series.router,
    runs.router,
    balance_sheets.router,
    balance_sheets.templates,
    *supervision.ROUTERS,
    access.router,
    health.router,
)
_FOR_PROGRAMS = ("/v1/", "/openapi.json")
_EXPOSED = ("Location", "Retry-After", "X-Request-Id", "Content-Disposition", "Preference-Applied")


def create_app(service: Service) -> FastAPI:
    """The API. Whoever serves it must `close_app` afterwards."""
    app, settings = _routes(service), service.settings
    state = app.state
    state.metrics, state.admission = Metrics(service), Admission(service)
    state.trail, state.helpers = Trail(service), Helpers(service, create_helper_app)
    state.readiness = None
    # From the inside out.
    if settings.helpers:
        app.add_middleware(Offload, helpers=state.helpers)
    app.add_middleware(Waiting, service=service)
    app.add_middleware(
        Gateway,
        service=service,
        metrics=state.metrics,
        admission=state.admission,
        trail=state.trail,
    )
    if settings.cors_origins:
        cors = partial(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "POST", "PUT", "PATCH", "DELETE"),
            allow_headers=("Authorization", "Idempotency-Key", "Prefer", "X-Request-Id"),
            expose_headers=_EXPOSED,
        )
        app.add_middleware(_for_programs, cors)
    return app


def close_app(app: FastAPI) -> None:
    app.state.helpers.close()
    app.state.trail.flush()


def create_helper_app(service: Service) -> FastAPI:
    """The same routes, for requests that the gateway has admitted already."""
    app = _routes(service)
    app.state.admission = None
    app.add_middleware(answering_failures)
    return app


def _routes(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="Tavangar",
        redoc_url=None,
        redirect_slashes=False,
        strict_content_type=False,
        # Closed networks: nothing is fetched from, or reported to, anywhere else.
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": -1},
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers=dict.fromkeys((HTTPException, RequestValidationError), problem_response),
    )
    app.state.service, app.state.quick = service, QuickRuns(service)
    # Not the console: a page's compressed size could give away the secret in its form.
    packed = ("application/pdf", XLSX_MEDIA_TYPE)
    gzip = partial(GZipMiddleware, minimum_size=1000, compresslevel=3, exclude_content_types=packed)
    app.add_middleware(_for_programs, gzip)
    app.router.routes[:0] = [kind_route(kind) for kind in KINDS.values()]
    for router in ROUTERS:
        app.include_router(router)
    app.router.routes += console.ROUTES
    app.openapi = _document  # type: ignore[method-assign]
    return app


@cache
def _document() -> dict[str, Any]:
    always_heavy()
    return openapi_document(ROUTERS)


def _for_programs(app: ASGIApp, middleware: Callable[[ASGIApp], ASGIApp]) -> ASGIApp:
    """The middleware, on the API's addresses and not on the console's."""
    wrapped = middleware(app)

    async def choose(scope: Scope, receive: Receive, send: Send) -> None:
        chosen = wrapped if scope.get("path", "").startswith(_FOR_PROGRAMS) else app
        await chosen(scope, receive, send)

    return choose
