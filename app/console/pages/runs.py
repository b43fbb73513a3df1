"""Browsing runs, and one run: its progress, its report, and what can be done with it."""

from typing import Literal, get_args

from starlette.responses import JSONResponse, Response

from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.pages.calculate import offered_kinds
from app.console.pages.factor_runs import factor_choice
from app.console.pages.guided_filing import may_file
from app.console.pages.sheet_source import Source
from app.console.run_labels import RunLabel, label_of, set_label
from app.console.run_list import describe_runs
from app.console.run_search import matching
from app.console.words import say, state_name
from app.database.columns import parse_id
from app.examples import is_invented
from app.filings.periods import tehran_date
from app.problems import validate
from app.reports.download import ReportFormat, download
from app.reports.file_names import content_disposition, file_names
from app.reports.html import fragment
from app.reports.values import percent
from app.reports.words import pair
from app.runs import jobs, submission
from app.runs.models import Run, RunStatus
from app.runs.registry import FACTOR_KINDS, KINDS
from app.runs.store import RunQuery, list_runs
from app.runs.stored_report import stored_report
from app.supervision.deletion import delete_own
from app.weight import always_heavy
from core.capital.rules import EQUITIES
from core.common import Model

_NAME = Field("name", say("run_name"))


class _Download(Model):
    format: ReportFormat | Literal["json"] = "pdf"


def browse(request: PageRequest) -> Response:
    kinds = {name: kind.title for name, kind in KINDS.items()}
    statuses = {name: state_name(name) for name in get_args(RunStatus)}
    fields = (
        Field("search", say("search_runs")),
        Field("kind", say("calculation"), choices={"": say("all"), **kinds}),
        Field("status", say("status"), choices={"": say("all"), **statuses}),
    )
    form = Form(fields, request.values)
    found = [matching(request, words)] if (words := form.values["search"].strip()) else []
    page = list_runs(request.service, request.caller, request.query(RunQuery), *found)
    return request.render("runs", form=form, page=page, runs=describe_runs(request, page.items))


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    run = request.run(request.id)
    summary, kind = run.summary, KINDS[run.summary.kind]
    label = label_of(request, summary.id)
    form = Form([_NAME], {"name": label.name or "", **(request.values if request.posted else {})})
    with form.catching():
        if request.posted:
            return _act(request, form, label)
    report = None
    if summary.status == "succeeded":
        with form.catching():  # without its report, the run can still be saved and replayed
            report = stored_report(service, caller, request.id)
    return request.render(
        "run",
        form.status,
        run=summary,
        kind=kind,
        form=form,
        label=label,
        source=label.source and Source(**label.source),
        invented=is_invented(summary.warnings),
        may_file=may_file(request, run),
        offered=offered_kinds(request),
        report=report,
        article=report and fragment(report, request.language, heading=False),
        applying=_applying(request, run) if report and summary.kind in FACTOR_KINDS else None,
    )


def _act(request: PageRequest, form: Form, label: RunLabel) -> Response:
    service, caller, run_id = request.service, request.caller, parse_id(request.id)
    if request.action == "delete":
        delete_own(service, caller, "run", request.id, with_runs=True)
        return redirect("/runs")
    if request.action == "cancel":
        jobs.cancel(service, caller, request.id)
    elif request.action == "name":
        set_label(request, run_id, validate(RunLabel, {"name": None} | form.body()))
    elif request.action == "replay":
        run_id = submission.replay(service, caller, request.id).summary.id
        set_label(request, run_id, label)
    return redirect(f"/runs/{run_id}")


def _applying(request: PageRequest, run: Run) -> Form:
    """The form that takes one of the run's factors to a balance sheet."""
    field = KINDS[run.summary.kind].asset
    path = f"factor_overrides.{run.request[field] if field else EQUITIES}"
    choices = {}
    for code, choice in request.inputs().factor_run(request.id, "id").choices.items():
        value, name = factor_choice(code)
        choices[value] = pair(name, percent(choice.factor))
    select = Field(f"{path}.select", say("which_factor"), choices=choices)
    # Whoever gave durations for all liabilities means the factor that they adjust.
    first = "alm" if "alm" in choices else ""
    # The papers' rule is what a request gets by saying nothing, so it yields to our advice.
    if not first and "recommended" in choices and run.request.get("basis") == "next_period":
        first = "recommended"
    return Form([select], {select.name: first})


def progress(request: PageRequest) -> Response:
    run = request.run(request.id).summary
    words = say("progress", status=state_name(run.status), done=percent(run.progress, 0))
    state = {"finished": run.finished, "progress": run.progress}
    return JSONResponse(state | {"words": words[request.language]})


def save(request: PageRequest) -> Response:
    wanted = request.query(_Download).format
    if wanted != "json":
        always_heavy()
        report = stored_report(request.service, request.caller, request.id)
        return download(report, wanted, request.language)
    run = request.run(request.id)
    summary = run.summary
    parts = [label_of(request, summary.id).name, KINDS[summary.kind].title]
    names = file_names(parts, tehran_date(summary.created_at), "json", request.language)
    disposition = content_disposition(names)
    return Response(run.to_json(), 200, {"Content-Disposition": disposition}, "application/json")
