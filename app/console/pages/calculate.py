"""The list of calculations, and the form that starts each."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from app.calculations.declaration import Kind
from app.console.forms import Field, Form, flatten
from app.console.page_request import PageRequest, redirect
from app.console.pages.examples import is_example
from app.console.pages.sheet_source import SHEET_BUTTONS
from app.console.run_forms.building import Builder
from app.console.run_forms.folding import Layout, lay_out
from app.console.run_forms.offers import Offers
from app.console.run_labels import RunLabel, label_of, set_label
from app.console.words import say
from app.errors import NotFoundError, ServiceError
from app.examples import invented_notice
from app.problems import validate
from app.runs.models import Run
from app.runs.registry import KINDS
from app.runs.submission import given_notices, submit
from core.common import InputError

FORMS = {name: kind for name, kind in KINDS.items() if kind not in SHEET_BUTTONS.values()}
_NAME = Field("run_name", say("run_name"), hint=say("run_name_hint"))


@dataclass(frozen=True)
class RunForm:
    kind: Kind[Any, Any]
    form: Form
    layout: Layout
    offers: Offers
    portfolio: bool
    adding: str


def offered_kinds(request: PageRequest) -> dict[str, Kind[Any, Any]]:
    """The kinds with a form that the caller may ask for."""
    supervises = request.caller.has_role("supervisor")
    return {name: kind for name, kind in FORMS.items() if supervises or not kind.supervisory}


def browse(request: PageRequest) -> Response:
    return request.render("calculations", kinds=offered_kinds(request))


def edit(request: PageRequest) -> Response:
    if not (kind := FORMS.get(request.id)):
        raise NotFoundError("not_found-page")
    if kind.supervisory:
        request.caller.require("supervisor")
    whole = True
    if request.posted:
        made = run_form(request, kind, request.values)
    elif run_id := request.values.get("from"):
        made, whole = _form_of_run(request, kind, run_id)
    else:
        made = run_form(request, kind, {**kind.form.first, **request.values})
    if request.action == "start":
        with made.form.catching():
            return redirect(f"/runs/{_start(request, made).summary.id}")
    return request.render("calculate", made.form.status, made=made, whole=whole)


def run_form(
    request: PageRequest, kind: Kind[Any, Any], given: Mapping[str, str], *, stored: bool = False
) -> RunForm:
    """The kind's form with these values. `stored` says that they are a stored request's."""
    action = request.action
    wants_portfolio = action == "portfolio" or (action != "single" and given.get("portfolio"))
    portfolio = bool(wants_portfolio and kind.series)
    values = _with_first_series(given, kind, portfolio)
    offers, adding = Offers(request, values), action.removeprefix("add ")
    builder = Builder(kind, values, offers, portfolio, adding, stored)
    whole = builder.build()
    fields = [*whole.fields, _NAME]
    if not request.posted:
        values = {f.name: f.written(values.get(f.name, ""), request.language) for f in fields}
    layout = lay_out(whole, builder.rank)
    return RunForm(kind, Form(fields, values), layout, offers, portfolio, adding)


def _with_first_series(
    given: Mapping[str, str], kind: Kind[Any, Any], portfolio: bool
) -> dict[str, str]:
    """The values, with the first series' id moved to the field that this form has for it.

    A link gives the id as `series`, and a form may just have changed to or from a portfolio.
    """
    values = dict(given)
    ids = [values.pop(name, "") for name in ("series", "series.id", "series.holdings.0.series.id")]
    if first := next(filter(None, ids), None):
        place = f"{kind.series}.holdings.0.series" if portfolio else kind.series or "series.0"
        values[f"{place}.id"] = first
    return values


def _form_of_run(request: PageRequest, kind: Kind[Any, Any], run_id: str) -> tuple[RunForm, bool]:
    """A run's request, to be changed and run again, and whether the form holds all of it."""
    run = request.run(run_id)
    if run.summary.kind != kind.name:
        raise NotFoundError("not_found-run", id=run_id[:100])
    sheet = {"balance_sheet": run_id} if kind.balance_sheet else {}
    values = flatten(run.request | sheet)
    if any(name.startswith(f"{kind.series}.holdings.") for name in values):
        values["portfolio"] = "1"
    made = run_form(request, kind, values, stored=True)
    with suppress(InputError):
        kept = {name: run.request[name] for name in (*sheet, *kind.form.leaves_out)}
        from_form = validate(kind.request, made.form.body() | kept)
        return made, from_form == validate(kind.request, run.request)
    return made, False


def _start(request: PageRequest, made: RunForm) -> Run:
    body = made.form.body()
    label = validate(RunLabel, {"name": body.pop(_NAME.name)} if _NAME.name in body else {})
    ids = [id for name, id in made.form.values.items() if name.endswith(".id")]
    invented = any(is_example(made.offers.series[id]) for id in ids if id in made.offers.series)
    notices = [invented_notice()] if invented else []
    if made.kind.balance_sheet and (run_id := body.get("balance_sheet")):
        run = request.run(run_id, "balance_sheet")
        if not (sheet := KINDS[run.summary.kind].sheet_in(run.request)):
            raise ServiceError("not_found-run", "balance_sheet", id=run_id[:100])
        body["balance_sheet"] = sheet
        notices += given_notices(request.service, run)
        source = label_of(request, run.summary.id).source
        label = label.model_copy(update={"source": source})
    started = submit(request.service, request.caller, made.kind, body, notices=notices)
    set_label(request, started.summary.id, label)
    return started
