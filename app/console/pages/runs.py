"""Browsing runs, and one run: its progress, its report, and what can be done with it."""

from typing import Literal, get_args

from starlette.responses import JSONResponse, Response

from app.console.forms import Field, Form
from app.console.headlines import FACTOR_KINDS, SHEET_KINDS, headlines
from app.console.pages import filings
from app.console.pages.sheet_form import factor_choice
from app.console.visit import Visit, redirect
from app.console.words import say, state_name
from app.reports.download import Format, download
from app.reports.html import fragment
from app.reports.stored import stored_report
from app.reports.values import percent
from app.reports.words import kind_title
from app.runs import jobs, submission
from app.runs.models import Run, Status
from app.runs.registry import KINDS
from app.runs.store import RunQuery, get_run, list_runs
from core.capital.overrides import EQUITIES
from core.common import Model


class _Download(Model):
    format: Format | Literal["json"] = "pdf"


def browse(visit: Visit) -> Response:
    kinds = {name: kind_title(name) for name in KINDS}
    statuses = {name: state_name(name) for name in get_args(Status)}
    fields = (
        Field("kind", say("calculation"), choices={"": say("all"), **kinds}),
        Field("status", say("status"), choices={"": say("all"), **statuses}),
    )
    page = list_runs(visit.service, visit.caller, visit.query(RunQuery))
    found = headlines(visit.service, page.items)
    return visit.page("runs", form=Form(fields, visit.values), page=page, headlines=found)


def show(visit: Visit) -> Response:
    service, caller = visit.service, visit.caller
    run = get_run(service, caller, visit.id)
    summary, form = run.summary, filings.filing_form(visit, run)
    with form.catching():
        if visit.action == "cancel":
            return redirect(f"/runs/{jobs.cancel(service, caller, visit.id).summary.id}")
        if visit.action == "replay":
            return redirect(f"/runs/{submission.replay(service, caller, visit.id).summary.id}")
        if visit.action == "file" and form.fields:
            return redirect(f"/filings/{filings.file(visit, run, form).id}")
    report = stored_report(service, caller, visit.id) if summary.status == "succeeded" else None
    return visit.page(
        "run",
        form.status,
        run=summary,
        result=run.result,
        form=form,
        report=report,
        article=report and fragment(report, visit.language, heading=False),
        has_sheet=summary.kind in SHEET_KINDS,
        applying=_applying(visit, run) if report and summary.kind in FACTOR_KINDS else None,
    )


def _applying(visit: Visit, run: Run) -> Form:
    """The form that takes one of the run's factors to a balance sheet."""
    path = f"factor_overrides.{run.request.get('asset', EQUITIES)}"
    choices = {}
    for code, choice in visit.library().factor_run(visit.id, "id").choices.items():
        value, name = factor_choice(code)
        choices[value] = say("pair", label=name, value=percent(choice.factor))
    select = Field(f"{path}.select", say("which_factor"), choices=choices)
    # Whoever gave durations for all liabilities means the factor that they adjust.
    return Form([select], {select.name: "alm" if "alm" in choices else ""})


def progress(visit: Visit) -> Response:
    run = get_run(visit.service, visit.caller, visit.id).summary
    words = say("progress", status=state_name(run.status), done=percent(run.progress, 0))
    state = {"finished": run.finished, "progress": run.progress}
    return JSONResponse(state | {"words": words[visit.language]})


def save(visit: Visit) -> Response:
    wanted = visit.query(_Download).format
    if wanted != "json":
        report = stored_report(visit.service, visit.caller, visit.id)
        return download(report, wanted, visit.language)
    run = get_run(visit.service, visit.caller, visit.id)
    disposition = f'attachment; filename="run-{run.summary.id}.json"'
    return Response(run.to_json(), 200, {"Content-Disposition": disposition}, "application/json")
