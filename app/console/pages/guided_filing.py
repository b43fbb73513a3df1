"""The first and last steps of a filing: naming its period, and confirming it.

The steps between are on the balance sheet's page.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

from starlette.responses import Response

from app.access.insurers import NewInsurer, register
from app.calculations.submission_check import SUBMISSION_CHECK
from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.pages.sheet_form import DATE, PERIOD, insurer_field
from app.console.pages.sheet_source import Source
from app.console.pages.supervision.figures import headline
from app.console.run_labels import label_of
from app.console.words import rulebook_name, say
from app.database.columns import now
from app.errors import ConflictError, NotFoundError, ServiceError
from app.examples import is_invented
from app.filings.periods import PeriodEnd, last_year_end, tehran_date
from app.hashing import hash_json
from app.problems import validate
from app.reports.blocks import Facts
from app.reports.money import MoneyFormat
from app.runs.models import Run
from app.runs.submission import given_notices
from app.supervision import filings
from app.supervision.models import NewFiling
from core.capital.filings import FilingPeriod, add_jalali_months
from core.common import Model
from core.series.dates import jalali_parts

_INVENTED = NewInsurer(code="invented", name="Invented insurer", name_fa="بیمه‌گر فرضی")
_CONFIRMATION = (
    Field("note", say("note"), "remark"),
    Field("confirmed", say("file_confirm"), "flag"),
)


class _Period(Model):
    period: FilingPeriod
    reporting_date: PeriodEnd


def choose_period(request: PageRequest) -> Response:
    request.caller.require("insurer")
    form = Form([PERIOD, DATE], request.values)
    if request.values.keys() & form.fields.keys():
        with form.catching():
            chosen = validate(_Period, form.body())
            day = chosen.reporting_date
            months = str(jalali_parts(day)[1]) if chosen.period == "interim" else ""
            typed = DATE.written(day.isoformat(), request.language)
            query = {"period": chosen.period, "reporting_date": typed, "months": months}
            return redirect("/balance-sheet", **query)
    return request.render("filing_period", form.status, form=form, recent=list(_recent()))


def _recent() -> Iterator[tuple[FilingPeriod, date]]:
    """The last year, and the quarters that have ended since."""
    today = tehran_date(now())
    yield "annual", (year_end := last_year_end(today))
    quarters = (add_jalali_months(year_end, months) for months in (3, 6, 9))
    yield from (("interim", day) for day in quarters if day < today)


def may_file(request: PageRequest, run: Run) -> bool:
    """An example can be filed only in try-out mode, and there only for an invented insurer."""
    summary = run.summary
    if summary.kind != SUBMISSION_CHECK.name or not request.caller.has_role("insurer"):
        return False
    return request.caller.role == "operator" or not is_invented(summary.warnings)


def confirm(request: PageRequest) -> Response:
    """Every finding that the filing would get, and the button that files it."""
    service, caller = request.service, request.caller
    caller.require("insurer")
    check = request.run(request.id)
    if check.summary.kind != SUBMISSION_CHECK.name:
        raise NotFoundError("not_found-run", id=request.id)
    if not may_file(request, check):
        raise ConflictError("invented_not_filed")
    chosen, said = _choices(request, check), given_notices(service, check)
    form, preview, seen = Form(_CONFIRMATION, request.values), None, ""
    with chosen.catching():
        if chosen.values["period"]:
            body = _filing(check, chosen.body())
            preview = filings.preview_filing(service, caller, validate(NewFiling, body), said)
            seen = hash_json([each.message for each in preview.result.findings])
    if request.posted and preview:
        with form.catching():
            new = _confirmed(request, body, form, preview, seen)
            if is_invented(check.summary.warnings):
                with service.engine.begin() as connection:
                    register(connection, caller, _INVENTED)
            source = check.summary.source_file
            filing = filings.create_filing(service, caller, new, None, said, None, source)
            return redirect(f"/filings/{filing.id}", filed="1")
    form.include(chosen)
    label = label_of(request, check.summary.id)
    return request.render(
        "filing_confirm",
        form.status,
        run=check.summary,
        form=form,
        chosen=chosen,
        preview=preview,
        seen=seen,
        rulebook=rulebook_name(request.inputs().filed_rulebook(str(check.summary.rulebook))),
        source=label.source and Source(**label.source),
        figures=preview and _figures(preview),
    )


def _choices(request: PageRequest, check: Run) -> Form:
    """A form for the period, which is never guessed, and in try-out mode for who files."""
    asks_who = not (request.caller.insurer or is_invented(check.summary.warnings))
    named = {"insurer": check.request["balance_sheet"]["insurer"] or ""}
    fields = [PERIOD, *([insurer_field(request)] if asks_who else [])]
    return Form(fields, {**named, **request.values})


def _filing(check: Run, chosen: dict[str, Any]) -> dict[str, Any]:
    insurer = _INVENTED.code if is_invented(check.summary.warnings) else chosen.get("insurer")
    sheet = check.request["balance_sheet"]
    return {
        "period": chosen["period"],
        "balance_sheet": sheet | {"insurer": insurer or sheet["insurer"]},
        "declared": check.request["declared"],
    }


def _confirmed(
    request: PageRequest,
    body: dict[str, Any],
    form: Form,
    preview: filings.FilingPreview,
    seen: str,
) -> NewFiling:
    """The filing, if its findings are still those that the user has read and ticked."""
    service, caller, typed = request.service, request.caller, form.body()
    if not typed.pop("confirmed", None):
        raise ServiceError("filing_not_confirmed", "confirmed")
    supersedes = request.values.get("supersedes") or None
    new = validate(NewFiling, body | typed | {"supersedes": supersedes})
    is_current = supersedes == (preview.latest and str(preview.latest))
    # Otherwise another version has arrived, and only a second press of the button gets through.
    if is_current and seen != request.values.get("seen"):
        raise ConflictError("findings_changed")
    if not is_current and not filings.preview_filing(service, caller, new, ()).repeats:
        raise ConflictError("findings_changed")
    return new


def _figures(preview: filings.FilingPreview) -> Facts:
    figures, unit = preview.result.under_rulebook, preview.result.solvency.unit
    return headline(figures, unit, MoneyFormat(figures.required_capital))
