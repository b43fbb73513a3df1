"""The list of filings, and one filing with its review."""

from dataclasses import replace
from typing import get_args

from starlette.responses import Response

from app.access.insurers import get_insurer
from app.calculations.workings.tie_out import tie_out_fact
from app.console.forms import Field, Form
from app.console.listings import insurer_choices
from app.console.page_request import PageRequest, redirect
from app.console.pages.supervision import figures
from app.console.pages.supervision.decision import DecisionForm
from app.console.words import PERIODS, filing_word, say, state_mark, state_name, who_name
from app.filings.periods import tehran_date
from app.reports.blocks import Facts
from app.reports.download import download
from app.reports.values import Cell, count
from app.supervision import ledger
from app.supervision.change_table import changes_table
from app.supervision.confirmation import may_confirm
from app.supervision.models import Filing, FilingQuery, FilingStatus, Review
from app.supervision.receipt import receipt


def browse(request: PageRequest) -> Response:
    request.caller.require("supervisor", "insurer")
    statuses = {name: state_name(name) for name in get_args(FilingStatus)}
    names = insurer_choices(request)
    insurer = Field("insurer", filing_word("name"), choices={"": say("all"), **names})
    fields = (
        *(() if request.caller.insurer else [insurer]),
        Field("period", filing_word("period"), choices={"": say("all"), **PERIODS}),
        Field("status", say("status"), choices={"": say("all"), **statuses}),
    )
    form, page = Form(fields, request.values), None
    with form.catching():
        page = ledger.list_filings(request.service, request.caller, request.query(FilingQuery))
    return request.render("supervision/filings", form.status, form=form, page=page, names=names)


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    filing = ledger.get_filing(service, caller, request.id)
    rulebook = request.inputs().filed_rulebook(filing.rulebook)
    decision, waiting = DecisionForm(request, filing, rulebook), filing.unconfirmed
    if request.posted and decision.act():
        return redirect(f"/filings/{filing.id}")
    # If a colleague has decided meanwhile, the form stays, with what was typed.
    deciding = filing.status == "pending" or "shown" in request.values
    return request.render(
        "supervision/filing",
        decision.form.status,
        filing=filing,
        insurer=get_insurer(service, caller, filing.insurer),
        just_filed="filed" in request.values and caller.has_role("insurer"),
        figures=figures.counted_figures(filing, rulebook),
        changes=replace(changes_table(filing, rulebook), title=None),
        particulars=_particulars(filing),
        decision=decision,
        action=request.action,
        decides=deciding and caller.has_role("supervisor"),
        proposed=decision.previewed(Review(**waiting.terms).adjustments) if waiting else [],
        confirms=may_confirm(service, caller, waiting),
    )


def save_receipt(request: PageRequest) -> Response:
    return download(receipt(request.service, request.caller, request.id), "pdf", request.language)


def _particulars(filing: Filing) -> Facts:
    facts: dict[str, Cell] = {
        "verdict": state_mark(filing.verdict),
        "rulebook": filing.rulebook,
        **({"filed_by": who_name(filing.who)} if filing.who else {}),
        "filed_date_jalali": tehran_date(filing.filed_at),
        "due_date_jalali": filing.due_date,
        "days_late": count(filing.days_late),
        "review_due_date_jalali": filing.review_due_date,
    }
    items = [(filing_word(name), cell) for name, cell in facts.items()]
    return Facts([tie_out_fact(filing.tied_out), *items])
