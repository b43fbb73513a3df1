"""The series and factor runs that a supervisor has opened to everyone."""

from starlette.responses import Response

from app.access.withdrawals import NewWithdrawal
from app.console.forms import Field, Form
from app.console.listings import every
from app.console.page_request import PageRequest, redirect
from app.console.pages.examples import is_example
from app.console.pages.factor_runs import factor_runs, run_name
from app.console.words import say, series_name
from app.database.paging import Paging
from app.errors import ServiceError
from app.problems import validate
from app.reports.values import Cell, percent
from app.reports.words import pair
from app.reports.words import say as report_word
from app.runs.registry import KINDS
from app.series.store import list_series
from app.supervision import publications
from app.supervision.publications import NewPublication, Publication, PublicationQuery

_OFFERED = 50


def browse(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    current, withdrawn = (_listed(request, withdrawn=each) for each in (False, True))
    taken = {str(each.id) for each in (*current, *withdrawn)}
    own = {k: name for k, name in _own(request).items() if k.partition(":")[2] not in taken}
    dated = {str(p.id): _dated(_name(p), p.published_at) for p in current}
    fields = (
        Field("subject", say("published_what"), choices={"": say("choose"), **own}),
        Field("note", say("published_note_field"), "remark"),
        Field("publication", say("published_which"), choices={"": say("choose"), **dated}),
        Field("reason", report_word("reason"), "remark", say("rules_reason_hint")),
    )
    form = Form(fields, request.values)
    if request.posted:
        caller.require("supervisor")
    with form.catching(otherwise="subject" if request.action == "publish" else "publication"):
        body = form.body()
        if request.action == "publish":
            type, _, id = _chosen(body, "subject").partition(":")
            new = validate(NewPublication, body)
            publications.publish(service, caller, "series" if type == "series" else "run", id, new)
            return redirect("/publications", done="published")
        if request.action == "withdraw":
            id = _chosen(body, "publication")
            publications.withdraw_publication(service, caller, id, validate(NewWithdrawal, body))
            return redirect("/publications", done="withdrawn")
    return request.render(
        "supervision/publications",
        form.status,
        form=form,
        current=current,
        withdrawn=withdrawn,
        has_own=bool(own),
        done=request.values.get("done"),
        name=_name,
    )


def _chosen(body: dict[str, str], field: str) -> str:
    if field not in body:
        raise ServiceError("missing_field", field)
    return body.pop(field)


def _listed(request: PageRequest, *, withdrawn: bool) -> list[Publication]:
    return every(
        request,
        lambda service, caller, paging: publications.list_publications(
            service, caller, PublicationQuery(**dict(paging), withdrawn=withdrawn)
        ),
    )


def _name(publication: Publication) -> Cell:
    if publication.type == "series":
        return pair(say("series"), publication.name or str(publication.id)[-8:])
    return pair(KINDS[publication.kind].title, percent(publication.factor))


def _dated(name: Cell, at: Cell) -> Cell:
    return say("published_choice", name=name, at=at)


def _own(request: PageRequest) -> dict[str, Cell]:
    """What the caller could publish, as `run:ID` or `series:ID`."""
    service, caller = request.service, request.caller
    if not caller.has_role("supervisor"):
        return {}
    runs = (each for each in factor_runs(request, _OFFERED) if each.run.owner == caller.owner)
    offered = {
        f"run:{each.run.id}": run_name(each, each.figure) for each in runs if not each.invented
    }
    for series in list_series(service, caller, Paging(limit=_OFFERED)).items:
        if series.owner == caller.owner and not is_example(series):
            name = pair(say("series"), series_name(series))
            offered[f"series:{series.id}"] = _dated(name, series.created_at)
    return offered
