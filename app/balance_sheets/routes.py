"""Reading a file without computing, the saved mapping, and the template's download."""

from typing import Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.balance_sheets import saved
from app.balance_sheets.account import account_of
from app.balance_sheets.form import READING_FIELDS
from app.balance_sheets.mapping import CaptionMapping
from app.balance_sheets.models import SheetReading
from app.balance_sheets.stored_inputs import ReadingInputs
from app.balance_sheets.workbook import template
from app.files import XLSX_MEDIA_TYPE
from app.routing import CallerDep, ServiceDep, api_router, example, files, read_upload, upload_form
from core.common.messages import Language

router = api_router("Balance sheets")
templates = api_router("Templates")

_RulebookId = Annotated[
    str | None,
    Query(max_length=60, description="Left out, the one in force today.", examples=["ir-69"]),
]
_FORM = {"required": True, "content": upload_form("BalanceSheetUpload", READING_FIELDS)}
_MAPPING = {"mapping": {"Goodwill": "assets.intangible_assets", "Memorandum accounts": "ignore"}}


@router.post("/balance-sheets/read", openapi_extra={"requestBody": _FORM})
async def read_balance_sheet(
    request: Request, service: ServiceDep, caller: CallerDep
) -> SheetReading:
    """How a file would be read: the sheet, what became of each row, and what is still unsettled.

    Nothing is stored. Unknown captions and faulty rows are listed in the reply, and are no error.
    """
    sent, inputs = await read_upload(request), ReadingInputs(service, caller)
    return await run_in_threadpool(account_of, sent.content, sent.fields, inputs)


@router.get("/balance-sheets/mapping")
def get_mapping(service: ServiceDep, caller: CallerDep) -> saved.SavedMapping:
    """Your saved mapping. All keys of one insurer share it, and nobody else sees it."""
    return saved.get_mapping(service, caller)


@router.put("/balance-sheets/mapping")
def save_mapping(
    service: ServiceDep,
    caller: CallerDep,
    new: Annotated[CaptionMapping, example(_MAPPING)],
    rulebook: _RulebookId = None,
) -> saved.SavedMapping:
    """Replace your saved mapping, which then applies to every file that you upload.

    Its paths are checked against the rulebook. An empty mapping clears it.
    """
    chosen = ReadingInputs(service, caller).rulebook(rulebook or None, None, "rulebook")
    return saved.save_mapping(service, caller, new, chosen)


@templates.get(
    "/templates/balance-sheet",
    response_class=Response,
    responses=files("The workbook.", XLSX_MEDIA_TYPE),
)
def get_balance_sheet_template(
    service: ServiceDep,
    caller: CallerDep,
    lang: Annotated[Language, Query(description="Persian is laid out right to left.")] = "en",
    rulebook: _RulebookId = None,
) -> Response:
    """An empty Excel workbook for a rulebook's items.

    Once filled in, upload it as `file` to the solvency, submission-check or what-if route.
    """
    chosen = ReadingInputs(service, caller).rulebook(rulebook or None, None, "rulebook")
    disposition = f'attachment; filename="balance-sheet-{chosen.id}-{lang}.xlsx"'
    headers = {"Content-Disposition": disposition}
    return Response(template(chosen, lang), 200, headers, XLSX_MEDIA_TYPE)
