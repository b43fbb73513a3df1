"""Every failure of a request becomes a problem document here or, in the console, a page."""

import errno
from logging import ERROR, WARNING

import psycopg
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import DataError, IntegrityError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.console.rendering import error_page, wants_page
from app.database.availability import Cause
from app.database.connection import OUTAGES
from app.errors import (
    ConflictError,
    InternalError,
    MalformedError,
    NotFoundError,
    ServiceError,
    UnauthorizedError,
    UnavailableError,
    WrongMethodError,
)
from app.logs import log, request_id
from app.problems import explain, problem
from app.routing import PROBLEM
from core.common import InputError


def refusal(error: Exception, request: Request) -> InputError:
    """What to tell the user of any exception."""
    match error:
        case InputError():
            return error
        case RequestValidationError():
            return _invalid(error, request)
        case HTTPException(__cause__=InputError() as cause):  # raised while the body was read
            return cause
        case HTTPException(__cause__=OSError() as failure):
            return refusal(failure, request)
        case HTTPException(status_code=404):
            return NotFoundError("not_found-page" if wants_page(request) else "not_found-path")
        case HTTPException(status_code=405):
            return WrongMethodError("method_not_allowed")
        case HTTPException() | ClientDisconnect():
            return MalformedError("malformed_body")
        case DataError() | psycopg.DataError() | UnicodeEncodeError():
            return ServiceError("unstorable_text")
        case IntegrityError(orig=psycopg.errors.ForeignKeyViolation()):
            return ConflictError("deleted_meanwhile")
        case OSError(errno=errno.ENOSPC | errno.EDQUOT | errno.EROFS):
            log("temporary_files_failing", WARNING, cause=errno.errorcode[error.errno or 0])
            return UnavailableError("no_temporary_space")
    if isinstance(error, OUTAGES):
        outage = request.app.state.service.availability.failed(error)
        log("database_unavailable", WARNING, cause=outage)
        return unavailable(outage)
    log("request_failed", ERROR, trace=True)
    return InternalError("internal_error", id=request_id.get())


def unavailable(cause: Cause) -> UnavailableError:
    worded = cause in ("disk_full", "read_only")
    return UnavailableError(f"database_unavailable-{cause}" if worded else "database_unavailable")


async def problem_response(request: Request, error: Exception) -> Response:
    headers = dict(error.headers or {}) if isinstance(error, HTTPException) else {}
    refused = refusal(error, request)
    if isinstance(refused, ServiceError) and refused.retry_after:
        headers["Retry-After"] = str(refused.retry_after)
    if isinstance(refused, UnauthorizedError):
        headers["WWW-Authenticate"] = "Bearer"
    document = problem(refused)
    request.scope["logged"]["code"] = document.code
    if wants_page(request):
        return error_page(request, document, headers)
    return Response(document.model_dump_json(), document.status, headers, PROBLEM)


def answering_failures(app: ASGIApp) -> ASGIApp:
    """What the gateway does with a failure, for a helper process."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await app(scope, receive, send)
        except Exception as error:
            await (await problem_response(Request(scope), error))(scope, receive, send)

    return answer


def _invalid(error: RequestValidationError, request: Request) -> InputError:
    # FastAPI's locations begin with where the value came from, which users' paths leave out.
    sources = {
        "body": error.body,
        "query": dict(request.query_params),
        "path": request.path_params,
        "header": request.headers,
    }
    source = error.errors()[0]["loc"][0]
    errors = [
        {**each, "loc": each["loc"][1:]} for each in error.errors() if each["loc"][0] == source
    ]
    return explain(errors, sources.get(source))
