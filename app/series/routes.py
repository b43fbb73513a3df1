from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.database.paging import Page, Paging
from app.examples import example_series
from app.problems import validate
from app.routing import (
    JSON,
    CallerDep,
    IdempotencyKey,
    ServiceDep,
    Upload,
    api_router,
    parse_json,
    read_body,
    upload_form,
)
from app.series import store
from app.series.inputs import SeriesData
from app.series.models import SeriesDetail, SeriesSummary
from app.series.preview import Preview, preview_file, preview_inline
from app.series.reading import ReadOptions

router = api_router("Series")


_EXAMPLES = {"example": {"value": example_series(60)}}
_BODIES = {
    **upload_form("SeriesUpload", ReadOptions.model_json_schema()["properties"]),
    JSON: {"schema": SeriesData.model_json_schema(), "examples": _EXAMPLES},
}
_BODY = {"requestBody": {"required": True, "content": _BODIES}}


@router.post("/series", status_code=201, openapi_extra=_BODY)
async def create_series(
    request: Request,
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    key: IdempotencyKey = None,
) -> SeriesSummary:
    """Store a series from a file (CSV, text, Excel or JSON) as it was saved, or from inline JSON.

    The reply says how the file was read. Where it is ambiguous, the error names the option that
    settles it.
    """
    sent = await read_body(request, uploads=True)

    def create() -> SeriesSummary:
        if isinstance(sent, Upload):
            options = validate(ReadOptions, sent.fields)
            return store.upload_series(service, caller, sent.content, sent.filename, options, key)
        inline = validate(SeriesData, parse_json(service, sent))
        return store.add_series(service, caller, inline, key)

    summary = await run_in_threadpool(create)
    response.headers["Location"] = f"/v1/series/{summary.id}"
    return summary


@router.post("/series/preview", openapi_extra=_BODY)
async def preview_series(request: Request, service: ServiceDep) -> Preview:
    """Show a file's tables and columns, and how `POST /v1/series` would read it. Stores nothing.

    It takes the same body. If a file would be refused, `unsettled` says why, and which option
    settles it. Only a file whose tables cannot be read at all gets an error.
    """
    sent = await read_body(request, uploads=True)

    def preview() -> Preview:
        if isinstance(sent, Upload):
            options = validate(ReadOptions, sent.fields)
            return preview_file(sent.content, sent.filename, options, service.settings)
        inline = validate(SeriesData, parse_json(service, sent))
        return preview_inline(inline.to_series(), service.settings)

    return await run_in_threadpool(preview)


@router.get("/series")
def list_series(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[SeriesSummary]:
    """The series you can see, newest first, without their observations."""
    return store.list_series(service, caller, paging)


@router.get("/series/{id}")
def get_series(service: ServiceDep, caller: CallerDep, id: str) -> SeriesDetail:
    """One series with its dates and values, oldest first."""
    return store.get_series(service, caller, id)
