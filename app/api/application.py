"""The HTTP application, put together."""

from functools import cache

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app.access.rate import RateLimit
from app.api import access, health
from app.api.failures import problem_response
from app.api.gateway import Gateway
from app.api.metrics import Metrics
from app.api.openapi import openapi_document
from app.balance_sheets import routes as balance_sheets
from app.console import routes as console
from app.runs import routes as runs
from app.runs.kind_routes import kind_route
from app.runs.registry import KINDS
from app.series import routes as series
from app.service import Service
from app.supervision import routes as supervision

ROUTERS = (
    series.router,
    runs.router,
    balance_sheets.router,
    balance_sheets.templates,
    *supervision.ROUTERS,
    access.router,
    health.router,
)


def create_app(service: Service) -> FastAPI:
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
    app.state.service, app.state.metrics = service, Metrics(service)
    app.state.readiness = None
    app.state.rate = RateLimit(service.settings.requests_per_second)
    app.add_middleware(Gateway, service=service, metrics=app.state.metrics, rate=app.state.rate)
    app.router.routes[:0] = [kind_route(kind) for kind in KINDS.values()]
    for router in ROUTERS:
        app.include_router(router)
    app.router.routes += console.ROUTES
    app.openapi = cache(lambda: openapi_document(ROUTERS))  # type: ignore[method-assign]
    return app
