"""The list of rulebooks, and one rulebook with what can be done to it."""

from datetime import date
from typing import Literal

from starlette.responses import Response

from app.access.withdrawals import NewWithdrawal
from app.console.forms import Field, Form
from app.console.listings import every, insurer_choices
from app.console.page_request import PageRequest, redirect
from app.console.pages.supervision.rulebooks import comparison, contents, upload
from app.console.words import filing_word, rulebook_name, say
from app.database.columns import now
from app.errors import NotFoundError
from app.filings.governing import governs
from app.filings.periods import tehran_date
from app.problems import validate
from app.reports.values import Cell, Mark
from app.reports.words import say as report_word
from app.routing import JSON
from app.rulebooks.store import published
from app.runs.models import RunSummary
from app.runs.store import RunQuery, list_runs
from app.supervision import rulebooks
from app.supervision.rulebooks import RulebookDetail, RulebookSummary
from core.capital.rulebook import SHIPPED_FOLDER
from core.common import Model, Notice

_REASON = Field("reason", report_word("reason"), "remark", say("rules_reason_hint"))
_STUDIES_SEARCHED = 200


class _Download(Model):
    format: Literal["json", "toml"] = "json"


def browse(request: PageRequest) -> Response:
    form = Form([upload.FILE], {})
    if request.posted:
        request.caller.require("supervisor")
        with form.catching(otherwise="file"):
            return redirect(f"/rulebooks/{upload.save(request).id}", done="saved")
    listed = every(request, rulebooks.list_rulebooks)
    listed.sort(key=lambda each: (each.status == "draft", each.effective_from), reverse=True)
    return request.render(
        "supervision/rulebooks/list",
        form.status,
        form=form,
        listed=[(each, _status(request, each)) for each in listed],
        discarded="discarded" in request.values,
    )


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    book = rulebooks.get_rulebook(service, caller, request.id)
    form = Form([upload.FILE, _REASON], request.values)
    if request.posted:
        caller.require("supervisor")
    with form.catching(otherwise="file" if request.action == "upload" else None):
        if request.action == "upload":
            upload.save(request, book.id)
            return redirect(f"/rulebooks/{book.id}", done="saved")
        if request.action == "discard":
            rulebooks.discard_draft(service, caller, book.id)
            return redirect("/rulebooks", discarded="1")
        if request.action == "withdraw":
            rulebooks.withdraw_rulebook(
                service, caller, book.id, validate(NewWithdrawal, form.body())
            )
            return redirect(f"/rulebooks/{book.id}")
    names, origin = insurer_choices(request), published(service).get(book.derived_from or "")
    changed = None
    if origin:
        changed = comparison.tables(request, book.id, origin.rulebook.id, names).figures
    return request.render(
        "supervision/rulebooks/one",
        form.status,
        book=book,
        form=form,
        status=_status(request, book),
        saved=request.values.get("done") == "saved" and book.status == "draft",
        facts=contents.facts(book),
        changed=changed,
        panels=list(contents.panels(book.rulebook, names)),
        warnings=_warnings(book),
        studies=studies(request, book),
    )


def compare(request: PageRequest) -> Response:
    book = rulebooks.get_rulebook(request.service, request.caller, request.id)
    others: dict[str, Cell] = {
        each.id: rulebook_name(each)
        for each in every(request, rulebooks.list_rulebooks)
        if each.id != book.id
    }
    usual = book.derived_from if book.derived_from in others else next(iter(others), "")
    base = request.values.get("base") or usual or ""
    form, found = Form([Field("base", say("rules_base"), choices=others)], {"base": base}), None
    if base:
        with form.catching(otherwise="base"):
            found = comparison.tables(request, book.id, base, insurer_choices(request))
    return request.render(
        "supervision/rulebooks/compare", form.status, book=book, form=form, found=found
    )


def save(request: PageRequest) -> Response:
    """The rulebook as a file that can be edited and uploaded."""
    book = rulebooks.get_rulebook(request.service, request.caller, request.id)
    wanted = request.query(_Download).format
    if wanted == "json":
        content, media_type = book.rulebook.model_dump_json(indent=2).encode(), JSON
    elif book.built_in:  # only a shipped one still has its TOML, with the comments
        content, media_type = (SHIPPED_FOLDER / f"{book.id}.toml").read_bytes(), "application/toml"
    else:
        raise NotFoundError("not_found-page")
    disposition = f'attachment; filename="{book.id}.{wanted}"'
    return Response(content, 200, {"Content-Disposition": disposition}, media_type)


def studies(request: PageRequest, book: RulebookDetail) -> list[tuple[RunSummary, bool]]:
    """The latest impact studies that took this rulebook, and whether each took it as it is now."""
    if not request.caller.has_role("supervisor"):
        return []
    query, found = RunQuery(kind="impact_study", limit=_STUDIES_SEARCHED), []
    for run in list_runs(request.service, request.caller, query).items:
        # A draft is recorded as `ID@REVISION`.
        taken = (each for each in run.inputs if each.type == "rulebook")
        if hashes := {each.hash for each in taken if each.id.partition("@")[0] == book.id}:
            found.append((run, book.hash in hashes))
    return found[:10]


def _warnings(book: RulebookDetail) -> list[Notice]:
    """The rulebook's warnings. One that is about a part of the file names that part."""
    document = book.rulebook.model_dump()
    within = tuple(f"{name}." for name in document)
    return [
        upload.placed(each, document) if (each.field or "").startswith(within) else each
        for each in book.warnings
    ]


def _status(request: PageRequest, book: RulebookSummary) -> Cell:
    if book.status == "draft":
        return Mark(say("rules_draft"), "warn")
    if book.status == "withdrawn":
        return Mark(filing_word("withdrawn"), "bad")
    today, editions = tehran_date(now()), published(request.service, book.id)
    if editions[book.id].rulebook.in_force(today) and governs(editions, book.id, today):
        return Mark(say("rules_in_force"), "good")
    return say("rules_ended" if (book.effective_to or date.max) < today else "rules_published")
