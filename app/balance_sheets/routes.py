"""The template's download."""

from typing import Annotated

from fastapi import Query, Response

from app.balance_sheets.workbook import template
from app.files import XLSX_MEDIA_TYPE
from app.routing import CallerDep, ServiceDep, api_router, files
from app.rulebooks.editions import choose_edition
from app.rulebooks.store import published
from core.common.messages import Language

router = api_router("Templates")


@router.get(
    "/templates/balance-sheet",
    response_class=Response,
    responses=files("The workbook.", XLSX_MEDIA_TYPE),
)
def get_balance_sheet_template(
    service: ServiceDep,
    caller: CallerDep,
    lang: Annotated[Language, Query(description="Persian is laid out right to left.")] = "en",
    rulebook: Annotated[
        str | None,
        Query(max_length=60, description="Left out, the one in force today.", examples=["ir-69"]),
    ] = None,
) -> Response:
    """An empty Excel workbook for a rulebook's items.

    Once filled in, upload it as `file` to the solvency, submission-check or what-if route.
    """
    editions = published(service, rulebook)
    chosen = choose_edition(editions, rulebook or None, None, "rulebook").seen_by(caller)
    disposition = f'attachment; filename="balance-sheet-{chosen.id}-{lang}.xlsx"'
    headers = {"Content-Disposition": disposition}
    return Response(template(chosen, lang), 200, headers, XLSX_MEDIA_TYPE)
