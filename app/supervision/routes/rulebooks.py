from typing import Annotated

from fastapi import Depends, Path, Query, Request, Response
from pydantic import WrapValidator
from starlette.concurrency import run_in_threadpool

from app.access.withdrawals import NewWithdrawal
from app.database.paging import Page, Paging
from app.errors import ServiceError, UnsupportedMediaError
from app.problems import validate
from app.routing import (
    JSON,
    MULTIPART,
    SUPERVISORS,
    CallerDep,
    ServiceDep,
    api_router,
    example,
    media_type_of,
    problems,
    read_upload,
    upload_form,
)
from app.rulebooks.documents import read_document
from app.rulebooks.editions import Revision
from app.supervision import rulebooks
from app.supervision.routes.confirming import confirmable
from app.supervision.rulebooks import Enactment, RulebookDetail, RulebookReview, RulebookSummary
from app.weight import weigh
from core.capital import Derivation, Rulebook, RulebookComparison

router = api_router("Rulebooks")

# The examples govern a far year, so that trying them changes nobody's figures.
_FAR_YEAR = {"effective_from": "1499-01-01", "effective_to": "1499-12-29"}
_EQUITIES = {"code": "equities", "label": {"en": "Equities", "fa": "سهام"}}
_EXAMPLE = {
    "id": "example-rules",
    "version": "1",
    "title": {"en": "A minimal rulebook", "fa": "آیین‌نامهٔ کمینه"},
    "source": {"en": "Invented.", "fa": "فرضی."},
    **_FAR_YEAR,
    "assets": [{"code": "investments", "label": {"en": "Investments", "fa": "سرمایه‌گذاری‌ها"}}],
    "liabilities": [{"code": "reserves", "label": {"en": "Reserves", "fa": "ذخایر فنی"}}],
    "exposures": [_EQUITIES],
    "risks": [
        {
            "code": "market",
            "label": {"en": "Market risk", "fa": "ریسک بازار"},
            "rows": [
                {"type": "exposure", **_EQUITIES, "exposure": "exposures.equities", "factor": 0.4}
            ],
        }
    ],
    "levels": [{"level": 1, "minimum_smr": 1}, {"level": 2}],
    "deadlines": {"annual_months": 4},
}
_DERIVATION = {
    "id": "example-derived",
    "version": "1",
    "factors": {"equities": {"value": 0.39}},
    **_FAR_YEAR,
}
_TOML = ("application/toml", "application/x-toml", "text/toml", "text/x-toml")
_SECONDS_A_BYTE = 2e-6  # TOML is parsed in Python
_FILE = {"type": "string", "format": "binary", "description": "TOML or JSON."}
# Client generators know no TOML body, so only the descriptions name it.
_BODIES = {"requestBody": {"content": upload_form("RulebookUpload", {"file": _FILE})}}
_Id = Annotated[str, Path(examples=["ir-69"])]
_DraftId = Annotated[str, Path(examples=["example-rules"])]


async def _sent_rulebook(
    request: Request,
    service: ServiceDep,
    document: Annotated[Rulebook, WrapValidator(lambda given, _: given), example(_EXAMPLE)],
) -> Rulebook:
    """FastAPI reads a JSON body, and leaves any other as bytes."""
    sent: object = document
    if isinstance(sent, bytes):
        media_type = media_type_of(request)
        if media_type == MULTIPART:
            upload = await read_upload(request)
            if upload.fields:
                raise ServiceError("unknown_field", min(upload.fields)[:100])
            sent = upload.content
        elif media_type not in _TOML:
            raise UnsupportedMediaError(
                "unsupported_media_type", accepted=[JSON, _TOML[0], MULTIPART]
            )
        weigh(len(sent) * _SECONDS_A_BYTE)
        sent = await run_in_threadpool(read_document, sent, service.settings.file_limits)
    return await run_in_threadpool(validate, Rulebook, sent)


_Document = Annotated[Rulebook, Depends(_sent_rulebook)]


def _located(response: Response, saved: RulebookDetail) -> RulebookDetail:
    response.headers["Location"] = f"/v1/rulebooks/{saved.id}"
    return saved


@router.get("/rulebooks")
def list_rulebooks(
    service: ServiceDep, caller: CallerDep, paging: Annotated[Paging, Query()]
) -> Page[RulebookSummary]:
    """The built-in and published rulebooks, by id. A supervisor sees drafts too."""
    return rulebooks.list_rulebooks(service, caller, paging)


@router.post(
    "/rulebooks",
    status_code=201,
    dependencies=SUPERVISORS,
    responses=problems(409),
    openapi_extra=_BODIES,
)
def upload_rulebook(
    response: Response, service: ServiceDep, caller: CallerDep, rulebook: _Document
) -> RulebookDetail:
    """Save a rulebook as a draft, or as the next revision of its draft. Supervisors only.

    It may be JSON, TOML (as `application/toml`), or either as an uploaded `file`. Its worked
    examples must hold.
    """
    return _located(response, rulebooks.save_draft(service, caller, rulebook))


@router.post("/rulebooks/validate", dependencies=SUPERVISORS, openapi_extra=_BODIES)
def validate_rulebook(
    service: ServiceDep, caller: CallerDep, rulebook: _Document
) -> RulebookReview:
    """Check a rulebook and save nothing: 422 with its faults, or its warnings. Supervisors only.

    It takes the same bodies as saving a draft does.
    """
    return rulebooks.review(service, caller, rulebook)


@router.get("/rulebooks/{id}")
def get_rulebook(
    service: ServiceDep,
    caller: CallerDep,
    id: _Id,
    revision: Annotated[Revision | None, Query(description="Left out, the latest.")] = None,
) -> RulebookDetail:
    """One rulebook in full. An insurer does not see the factors that it sets for others."""
    return rulebooks.get_rulebook(service, caller, id, revision)


@router.get("/rulebooks/{id}/compare")
def compare_rulebooks(
    service: ServiceDep,
    caller: CallerDep,
    id: _Id,
    base: Annotated[str, Query(max_length=60, description="A rulebook's id.", examples=["ir-69"])],
) -> RulebookComparison:
    """Every value that this rulebook adds to, removes from or changes in the base."""
    return rulebooks.compare(service, caller, id, base)


@router.post(
    "/rulebooks/{id}/derive", status_code=201, dependencies=SUPERVISORS, responses=problems(409)
)
def derive_rulebook(
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    id: _Id,
    derivation: Annotated[Derivation, example(_DERIVATION)],
) -> RulebookDetail:
    """Draft a copy of this rulebook with new factors, as values or from runs. Supervisors only.

    The draft's `calibrations` keep the run that each factor came from.
    """
    return _located(response, rulebooks.derive(service, caller, id, derivation))


@router.post(
    "/rulebooks/{id}/publish", dependencies=SUPERVISORS, responses=confirmable(RulebookDetail)
)
def publish_rulebook(
    response: Response,
    service: ServiceDep,
    caller: CallerDep,
    id: _DraftId,
    enactment: Annotated[Enactment, example(_FAR_YEAR)],
) -> RulebookDetail:
    """Put a draft in force for these reporting dates. It never changes again. Supervisors only.

    Where a second person must confirm, it stays a draft until another supervisor sends the same.
    """
    rulebook = rulebooks.publish_rulebook(service, caller, id, enactment)
    if rulebook.status == "draft":
        response.status_code = 202
    return rulebook


@router.post("/rulebooks/{id}/discard", dependencies=SUPERVISORS, responses=problems(409))
def discard_rulebook(
    service: ServiceDep, caller: CallerDep, id: Annotated[str, Path(examples=["example-derived"])]
) -> RulebookSummary:
    """Take a draft off the list. Impact studies that named it still replay. Supervisors only."""
    return rulebooks.discard_draft(service, caller, id)


@router.post("/rulebooks/{id}/withdraw", dependencies=SUPERVISORS, responses=problems(409))
def withdraw_rulebook(
    service: ServiceDep,
    caller: CallerDep,
    id: _DraftId,
    new: Annotated[NewWithdrawal, example({"reason": "A factor was mistyped."})],
) -> RulebookDetail:
    """Close a published rulebook to new work, for good. Its runs still replay. Supervisors only."""
    return rulebooks.withdraw_rulebook(service, caller, id, new)
