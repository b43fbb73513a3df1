"""The list of filings, and one filing with its review."""

from dataclasses import replace
from typing import get_args

from starlette.responses import Response

from app.access.insurers import get_insurer, list_insurers
from app.access.withdrawals import NewWithdrawal
from app.calculations.workings.amounts import adjustments_table
from app.console.forms import Field, Form
from app.console.page_request import PageRequest, redirect
from app.console.words import named, say, state_mark, state_name
from app.database.paging import Paging
from app.errors import ConflictError
from app.filings.periods import tehran_date
from app.problems import validate
from app.reports.blocks import Block, Facts, Notices
from app.reports.download import download
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, in_unit, level_mark
from app.reports.values import Cell, count, ratio
from app.supervision import ledger, review
from app.supervision.models import (
    DecisionOutcome,
    Filing,
    FilingQuery,
    FilingStatus,
    Proposal,
    Review,
)
from app.supervision.receipt import changes_table, figures_table, receipt
from core.capital import Rulebook
from core.capital.filings import FilingPeriod
from core.common.messages import text

PERIODS = named("filing_label-", get_args(FilingPeriod))
_PERIOD = text("filing_label-period")
_INSURER = Field("insurer", text("sheet_label-insurer"), "code")
_REASON = Field("reason", text("filing_label-reason"), "remark", say("reason_hint"))


def browse(request: PageRequest) -> Response:
    statuses = {name: state_name(name) for name in get_args(FilingStatus)}
    fields = (
        *(() if request.caller.insurer else [_INSURER]),
        Field("period", _PERIOD, choices={"": say("all"), **PERIODS}),
        Field("status", say("status"), choices={"": say("all"), **statuses}),
    )
    request.caller.require("supervisor", "insurer")
    form, page = Form(fields, request.values), None
    with form.catching():
        page = ledger.list_filings(request.service, request.caller, request.query(FilingQuery))
    register = list_insurers(request.service, request.caller, Paging(limit=1000)).items
    insurers = {insurer.code: insurer for insurer in register}
    return request.render(
        "supervision/filings", form.status, form=form, page=page, insurers=insurers
    )


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    filing, form = ledger.get_filing(service, caller, request.id), Form([_REASON], request.values)
    with form.catching():
        for outcome in get_args(DecisionOutcome):
            if request.action == outcome:
                review.decide(service, caller, request.id, outcome, validate(Review, form.body()))
                return redirect(f"/filings/{filing.id}")
        if request.action == "confirmed":
            review.decide(
                service, caller, request.id, "approved", _confirmed(request, filing, form)
            )
            return redirect(f"/filings/{filing.id}")
        if request.action == "withdrawn":
            withdrawal = validate(NewWithdrawal, form.body())
            review.withdraw_filing(service, caller, request.id, withdrawal)
            return redirect(f"/filings/{filing.id}")
    rulebook = request.inputs().filed_rulebook(filing.rulebook)
    return request.render(
        "supervision/filing",
        form.status,
        filing=filing,
        form=form,
        insurer=get_insurer(service, caller, filing.insurer),
        figures=_figures(filing, rulebook),
        proposed=_proposed(request, filing, rulebook),
        particulars=_particulars(filing),
    )


def _proposed(request: PageRequest, filing: Filing, rulebook: Rulebook) -> list[Block]:
    """The adjustments of an approval that awaits confirmation, and the ratio that they give."""
    if not (filing.unconfirmed and (adjustments := Review(**filing.unconfirmed.terms).adjustments)):
        return []
    proposal = Proposal(adjustments=adjustments)
    after = review.preview(request.service, request.caller, request.id, proposal).adjusted
    table = adjustments_table(adjustments, rulebook, MoneyFormat(filing.figures.required_capital))
    outcome = Facts(
        [(SMR, ratio(after.smr)), (LEVEL, level_mark(after.level))], say("if_confirmed")
    )
    return [replace(table, title=say("proposed_adjustments")), outcome]


def _confirmed(request: PageRequest, filing: Filing, form: Form) -> Review:
    """The approval that the page showed, with the second person's reason if they gave one."""
    waiting = filing.unconfirmed
    if not waiting or waiting.proposed_at.isoformat() != request.values.get("proposed_at"):
        raise ConflictError("proposal_changed")
    return validate(Review, waiting.terms | form.body())


def save_receipt(request: PageRequest) -> Response:
    return download(receipt(request.service, request.caller, request.id), "pdf", request.language)


def _figures(filing: Filing, rulebook: Rulebook) -> list[Block]:
    figures, money = filing.counted, MoneyFormat(filing.figures.required_capital)
    headline: list[tuple[Cell, Cell]] = [
        (SMR, ratio(figures.smr)),
        (LEVEL, level_mark(figures.level)),
        (in_unit(AVAILABLE, filing.unit), money(figures.available_capital)),
        (in_unit(REQUIRED, filing.unit), money(figures.required_capital)),
    ]
    blocks: list[Block] = [Facts(headline, style="headline")]
    if filing.decision and (adjustments := filing.decision.adjustments):
        blocks += [figures_table(filing, rulebook), adjustments_table(adjustments, rulebook, money)]
    else:
        blocks.append(Facts([(r.label, money(figures.charges[r.code])) for r in rulebook.risks]))
    actions = rulebook.levels[figures.level - 1].actions
    blocks += [Notices(say("actions"), actions)] if actions else []
    return [*blocks, changes_table(filing)] if filing.changes else blocks


def _particulars(filing: Filing) -> Facts:
    facts: dict[str, Cell] = {
        "verdict": state_mark(filing.verdict),
        "rulebook": filing.rulebook,
        **({"filed_by": filing.who.name} if filing.who else {}),
        "filed_date_jalali": tehran_date(filing.filed_at),
        "due_date_jalali": filing.due_date,
        "days_late": count(filing.days_late),
        "review_due_date_jalali": filing.review_due_date,
    }
    return Facts([(text(f"filing_label-{name}"), cell) for name, cell in facts.items()])
