"""A balance sheet, typed in or read from a file, and then computed or checked."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from starlette.responses import Response

from app.balance_sheets import read_recorded
from app.balance_sheets.routes import get_balance_sheet_template
from app.console import uploads
from app.console.forms import Form, flatten
from app.console.page_request import PageRequest, redirect
from app.console.pages.home import EXAMPLE_SHEETS
from app.console.pages.sheet_form import FILE_FIELDS, sheet_form
from app.console.uploads import HeldFile
from app.errors import NotFoundError, ServiceError
from app.examples import example_balance_sheet
from app.filings.governing import is_outdated
from app.inputs import SourceFile
from app.problems import validate
from app.rulebooks.store import published
from app.runs.models import Run
from app.runs.registry import KINDS, kinds_on
from app.runs.store import RunQuery, get_run, list_runs
from app.runs.submission import submit
from app.supervision.filings import PLAIN_FIELDS
from core.capital import Rulebook, SubmissionSpec
from core.common import InputError, Notice
from core.common.messages import notice
from core.series.dates import parse_date

FormValues = Mapping[str, str]

_BUTTONS = kinds_on("balance_sheet")
SHEET_KINDS = [kind.name for kind in _BUTTONS.values()]
"""The names of the kinds whose balance sheet opens in this form."""


def edit(request: PageRequest) -> Response:
    values: FormValues = request.values if request.posted else _chosen_factors(request.values)
    held, notices, loaded = uploads.held_file(request), list[Notice](), None
    reading = Form(FILE_FIELDS, values)
    # A file that has just been chosen is always shown before anything is computed from it.
    action = "read" if request.file else request.action
    if action == "read":
        with reading.catching("reading.", otherwise="file"):
            held = uploads.file_to_read(request)
            loaded, notices, _ = _read(request, held, reading)
    elif source := request.values.get("from"):
        loaded, held, reading = _stored(request, source), None, Form(FILE_FIELDS, {})
    if loaded is not None:
        values = _as_typed(request, loaded) | _chosen_factors(values) | reading.values

    rulebook = _rulebook(request, values)
    form = sheet_form(request, rulebook, values)
    form.faults, form.status = reading.faults, reading.status
    if action in _BUTTONS:
        with form.catching():
            return redirect(f"/runs/{_submit(request, form, rulebook, held).summary.id}")
    return request.render(
        "balance_sheet",
        form.status,
        form=form,
        rulebook=rulebook,
        kinds=_BUTTONS,
        held=held,
        notices=notices,
        was_read=action == "read" and loaded is not None,
        examples=EXAMPLE_SHEETS,
        latest=_latest(request),
    )


def template(request: PageRequest) -> Response:
    rulebook = request.values.get("rulebook", "")[:60]
    return get_balance_sheet_template(request.service, request.caller, request.language, rulebook)


def _chosen_factors(values: FormValues) -> dict[str, str]:
    """A calibrated factor stays chosen while the sheet that it is applied to changes."""
    return {
        name: value
        for name, value in values.items()
        if value and name.startswith("factor_overrides.") and name.endswith((".run_id", ".select"))
    }


def _read(
    request: PageRequest, file: HeldFile, form: Form
) -> tuple[FormValues, list[Notice], SourceFile]:
    inputs, options = request.inputs(), form.body().get("reading", {})
    (body, warnings), source = read_recorded(file.content, options, inputs, SubmissionSpec)
    return _flat({name: body[name] for name in body if name not in PLAIN_FIELDS}), warnings, source


def _stored(request: PageRequest, source: str) -> FormValues:
    """An example by its name, or the sheet of a run by its id."""
    if source in EXAMPLE_SHEETS:
        return _flat({"balance_sheet": example_balance_sheet(source)})
    run = get_run(request.service, request.caller, source[:100])
    if run.summary.kind not in SHEET_KINDS:
        raise NotFoundError("not_found-run", id=source)
    sheet = KINDS[run.summary.kind].sheet_in(run.request) or {}
    name, day = sheet["rulebook"], parse_date(sheet["reporting_date"])
    if is_outdated(published(request.service, name), name, day):
        sheet["rulebook"] = None  # so that a correction is under the one that governs now
    return _flat({"balance_sheet": sheet, "declared": run.request.get("declared", {})})


def _flat(body: object) -> FormValues:
    spec = validate(SubmissionSpec, body).model_dump(mode="json")
    return flatten(spec["balance_sheet"] | {"declared": spec["declared"]})


def _as_typed(request: PageRequest, given: FormValues) -> dict[str, str]:
    fields = sheet_form(request, _rulebook(request, given), given).fields
    return {
        name: fields[name].written(given[name], request.language)
        for name in given.keys() & fields.keys()
    }


def _rulebook(request: PageRequest, values: FormValues) -> Rulebook:
    """The one that the form's values call for or, while they are faulty, the one last shown."""
    inputs, typed = request.inputs(), values.get("reporting_date", "").strip()
    with suppress(InputError):
        day = parse_date(typed) if typed else None
        return inputs.rulebook(values.get("rulebook", "")[:60] or None, day, "rulebook")
    with suppress(InputError):
        return inputs.rulebook(values.get("shown_rulebook", "")[:60], None, "rulebook")
    return inputs.rulebook(None, None, "rulebook")


def _latest(request: PageRequest) -> str | None:
    """The id of the caller's last run on a balance sheet."""
    pages = (
        list_runs(request.service, request.caller, RunQuery(kind=k, limit=5)) for k in SHEET_KINDS
    )
    own = [run.id for page in pages for run in page.items if run.owner == request.caller.owner]
    return str(max(own)) if own else None


def _submit(request: PageRequest, form: Form, rulebook: Rulebook, held: HeldFile | None) -> Run:
    shown = request.inputs().rulebook(
        request.values.get("shown_rulebook", "")[:60], None, "rulebook"
    )
    if rulebook.inputs.keys() - shown.inputs.keys():
        # Items that the user was never asked for would count as zero.
        raise ServiceError("rulebook_has_other_items", "rulebook", id=rulebook.id)
    sheet: dict[str, Any] = form.body()
    sheet.pop("reading", None)
    notices, source = list[Notice](), None
    if held:
        with suppress(InputError):  # a file that could not be read gave the form nothing
            loaded, notices, file = _read(request, held, Form(FILE_FIELDS, form.values))
            typed = _flat({"balance_sheet": {k: v for k, v in sheet.items() if k != "declared"}})
            # Once an amount has been typed over, the file is no longer the sheet's source.
            source = file if _amounts(loaded, rulebook) == _amounts(typed, rulebook) else None
    declared, kind = sheet.pop("declared", {}), _BUTTONS[request.action]
    body = {"balance_sheet": sheet} if kind.balance_sheet == "field" else sheet
    if kind.button and "declared" in kind.button.takes:
        body["declared"] = declared
    elif declared:
        notices.append(notice("declared_not_checked-form", "declared"))
    return submit(request.service, request.caller, kind, body, notices=notices, source=source)


def _amounts(values: FormValues, rulebook: Rulebook) -> list[str]:
    return [values.get(name, "0") for name in ("unit", *rulebook.inputs)]
