"""A balance sheet, typed in or read from a file, and then computed or checked."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from starlette.responses import Response

from app.balance_sheets.routes import get_balance_sheet_template
from app.console.forms import Form
from app.console.page_request import PageRequest, redirect
from app.console.pages.factor_runs import factor_runs
from app.console.pages.sheet_draft import SheetDraft, sheet_draft
from app.console.pages.sheet_form import rulebook_for, sheet_form
from app.console.pages.sheet_source import (
    EXAMPLE_SHEETS,
    LACKING,
    SHEET_BUTTONS,
    SHEET_KINDS,
    sent_source,
)
from app.console.pages.sheet_totals import running_totals
from app.console.run_labels import RunLabel, set_label
from app.console.run_list import latest_runs
from app.errors import InvalidRequestError, ServiceError
from app.examples import is_invented
from app.filings.governing import is_outdated
from app.problems import validate
from app.rulebooks.store import published
from app.runs.models import Run
from app.runs.submission import submit
from core.capital import Rulebook, SolvencySpec
from core.common import InputError, Notice
from core.common.messages import notice
from core.series.dates import jalali_parts

_RUNS_OFFERED = 30


def edit(request: PageRequest) -> Response:
    draft = sheet_draft(request)
    typed = draft.values
    rulebook, offered = rulebook_for(request, typed), factor_runs(request, _RUNS_OFFERED)
    form = sheet_form(request, rulebook, typed, offered, draft.source.invented)
    form.include(draft.reading)
    form.include(draft.meanings)
    form.refuse(draft.faults(), otherwise="file")
    if request.action in SHEET_BUTTONS and not (draft.is_new or form.faults):
        with form.catching():
            run = _submit(request, form, rulebook, draft).summary
            if typed.get("period") and request.action == "check":
                return redirect(f"/file/{run.id}", period=typed["period"])
            return redirect(f"/runs/{run.id}")
    return request.render(
        "balance_sheet",
        form.status,
        form=form,
        rulebook=rulebook,
        draft=draft,
        source=draft.source.with_typed_count(form.values),
        totals=running_totals(form.values),
        lacking=draft.source.still_lacking(typed, rulebook),
        notices=list(_remarks(draft, form, rulebook)),
        examples=EXAMPLE_SHEETS,
        latest=None if typed.get("period") else _latest(request),
    )


def _remarks(draft: SheetDraft, form: Form, rulebook: Rulebook) -> Iterator[Notice]:
    """The warnings above the form. What is invented or lacking has a place of its own."""
    said = draft.source.notices(draft.values, rulebook)
    yield from (each for each in said if each.code != LACKING and not is_invented([each]))
    if draft.file and (named := draft.file.values.get("rulebook", rulebook.id)) != rulebook.id:
        yield notice("rulebook_left_to_date", "rulebook", id=named[:60], own=rulebook.id)
    for path in draft.replaced.keys() & form.fields.keys():
        label, typed = form.fields[path].label, draft.replaced[path][:40]
        yield notice("typed_figure_replaced", path, label=label, typed=typed)


def totals(request: PageRequest) -> Response:
    """The part of the page that follows what is typed."""
    source = sent_source(request).with_typed_count(request.values)
    return request.render("sheet_totals", source=source, totals=running_totals(request.values))


def template(request: PageRequest) -> Response:
    rulebook = request.values.get("rulebook", "")[:60]
    return get_balance_sheet_template(request.service, request.caller, request.language, rulebook)


def _latest(request: PageRequest) -> str | None:
    """The id of the caller's last run on a balance sheet of its own."""
    own = (r for r in latest_runs(request, SHEET_KINDS, 20) if r.owner == request.caller.owner)
    return next((str(run.id) for run in own if not is_invented(run.warnings)), None)


def _submit(request: PageRequest, form: Form, rulebook: Rulebook, draft: SheetDraft) -> Run:
    inputs, file, source = request.inputs(), draft.file, draft.source
    shown = inputs.rulebook(request.values.get("shown_rulebook", "")[:60], None, "rulebook")
    if rulebook.inputs.keys() - shown.inputs.keys():
        # Items that the user was never asked for would count as zero.
        raise ServiceError("rulebook_has_other_items", "rulebook", id=rulebook.id)
    if source.incomplete and not file:
        raise ServiceError("file_not_held-incomplete", "file")
    sheet: dict[str, Any] = form.body(without=("reading", "period", "caption", "row"))
    declared, kind = sheet.pop("declared", {}), SHEET_BUTTONS[request.action]
    notices = [*source.notices(draft.values, rulebook), *_stale_settings(request, sheet)]
    if source.type == "file" and not file:
        notices.append(notice("file_not_held", "file"))
    body = {"balance_sheet": sheet} if kind.balance_sheet == "field" else sheet
    if "declared" in kind.request.model_fields:
        body["declared"] = declared
    elif declared:
        notices.append(notice("declared_not_checked-form", "declared"))
    record = file.record_for(draft.values) if file else None
    try:
        run = submit(request.service, request.caller, kind, body, notices=notices, source=record)
    except InvalidRequestError as error:
        raise InvalidRequestError(tuple(_with_row(each, draft) for each in error.faults)) from None
    label = RunLabel(source=source.with_typed_count(form.values).model_dump())
    set_label(request, run.summary.id, label)
    return run


def _with_row(fault: Notice, draft: SheetDraft) -> Notice:
    """The fault as the file's reading said it, which names the row, if it is the same."""
    said = draft.file.faults if draft.file else ()
    path = (fault.field or "").removeprefix("balance_sheet.")
    return next((f for f in said if f.field == path and f.message.endswith(fault.message)), fault)


def _stale_settings(request: PageRequest, typed: dict[str, Any]) -> list[Notice]:
    """Warnings of months or a rulebook that stayed in the form when its date was changed."""
    found = []
    with suppress(InputError):  # said at its field, when the run is refused
        sheet = validate(SolvencySpec, typed)
        day, name = sheet.reporting_date, sheet.rulebook
        month = jalali_parts(day)[1]
        if sheet.months and sheet.months < month:  # the engine itself warns of more months
            found.append(notice("months_unlike_date", "months", months=sheet.months, month=month))
        editions = published(request.service, name)
        for_filing = name in editions and editions[name].rulebook.for_filing
        if name and for_filing and is_outdated(editions, name, day):
            found.append(notice("rulebook_outdated-form", "rulebook", id=name, day=day))
    return found
