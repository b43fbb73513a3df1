"""Filing a checked balance sheet."""

from typing import get_args

from app.calculations.submission_check import SUBMISSION_CHECK
from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.words import named, say
from app.problems import validate
from app.runs.models import Run
from app.supervision import filings
from app.supervision.models import (
    Filing,
    NewFiling,
)
from core.capital.filings import FilingPeriod
from core.common.messages import text

PERIODS = named("filing_label-", get_args(FilingPeriod))
_PERIOD = text("filing_label-period")
_INSURER = Field("insurer", text("sheet_label-insurer"), "code")


def filing_form(request: PageRequest, run: Run) -> Form:
    """What a check lacks to be a filing. It has no fields where the run cannot be filed."""
    if run.summary.kind != SUBMISSION_CHECK.name or not request.caller.has_role("insurer"):
        return Form((), {})
    fields = (
        *(() if request.caller.insurer else [_INSURER]),
        Field("period", _PERIOD, choices=PERIODS),
        Field("note", say("note"), "remark"),
    )
    named_in_sheet = {"insurer": run.request["balance_sheet"]["insurer"] or ""}
    return Form(fields, request.values if request.posted else named_in_sheet)


def file(request: PageRequest, check: Run, form: Form) -> Filing:
    body, checked = form.body(), check.request
    sheet = checked["balance_sheet"] | {"insurer": body.pop("insurer", None)}
    new = validate(NewFiling, body | {"balance_sheet": sheet, "declared": checked["declared"]})
    warnings, source = check.summary.warnings, check.summary.source_file
    return filings.create_filing(request.service, request.caller, new, None, warnings, None, source)
