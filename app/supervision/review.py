"""What becomes of a filing: a supervisor's decision, with any adjustments, or its withdrawal."""

from datetime import datetime
from decimal import Decimal

from sqlalchemy import Connection, RowMapping, insert

from app.access.caller import Caller, Who
from app.access.sharing import share
from app.access.withdrawals import NewWithdrawal, withdraw
from app.calculations.solvency import SOLVENCY
from app.database.columns import now
from app.errors import ConflictError, ServiceError
from app.filings.periods import tehran_date
from app.filings.tables import decisions
from app.runs.drafting import make_draft
from app.runs.models import Run
from app.runs.store import add_run, get_run
from app.runs.stored_inputs import inputs_of
from app.runs.submission import given_notices
from app.service import Service
from app.supervision.confirmation import Agreement, seek_agreement
from app.supervision.events import EventType, lock_supervision, record_event
from app.supervision.ledger import filing_row, get_filing
from app.supervision.models import AdjustmentPreview, DecisionOutcome, Filing, Proposal, Review
from core.capital import Figures, SolvencySpec
from core.capital.sheet import Adjustments

_DECIDED: dict[DecisionOutcome, EventType] = {
    "approved": "filing.approved",
    "rejected": "filing.rejected",
}


def decide(
    service: Service, caller: Caller, filing_id: str, outcome: DecisionOutcome, review: Review
) -> Filing:
    """Decide on a filing. An approval that needs a second person leaves it pending."""
    caller.require("supervisor")
    run = None
    if review.adjustments:
        if outcome != "approved":
            raise ServiceError("adjustments_not_allowed-rejection", "adjustments")
        run = _adjusted(service, caller, get_filing(service, caller, filing_id), review.adjustments)
    with service.engine.begin() as connection:
        lock_supervision(connection)
        filing = filing_row(connection, caller, filing_id)
        _require_undecided(filing)
        if filing["status"] == "superseded":
            raise ConflictError("filing_superseded", id=filing["superseded_by"])
        agreement = Agreement(True)
        if outcome == "approved":
            agreement = seek_agreement(
                service, connection, caller, "filing", filing["id"], review, _amounts
            )
        if agreement.reached:
            _record(connection, caller, filing, outcome, review, run, agreement.proposer)
    return get_filing(service, caller, filing_id)


def _amounts(review: Review) -> list[tuple[str, Decimal]]:
    """What two reviewers must agree on. Each may word the reasons in their own way."""
    return sorted((each.path, each.amount) for each in review.adjustments)


def _record(
    connection: Connection,
    caller: Caller,
    filing: RowMapping,
    outcome: DecisionOutcome,
    review: Review,
    run: Run | None,
    proposer: Who | None,
) -> None:
    if run:
        add_run(connection, caller, run)
        share(connection, [run.summary.id], Caller("insurer", filing["insurer"]).owner)
        share(connection, [run.summary.id], "supervisors")
    connection.execute(
        insert(decisions).values(
            filing=filing["id"],
            outcome=outcome,
            decided_at=now(),
            decided_by=caller.owner,
            key_id=caller.key_id,
            person=caller.person,
            proposed_by=proposer,
            adjusted_run=run and run.summary.id,
            figures=run and _figures(run),
            **dict(review),
        )
    )
    record_event(connection, caller, _DECIDED[outcome], filing["id"], filing["insurer"])


def preview(
    service: Service, caller: Caller, filing_id: str, proposal: Proposal
) -> AdjustmentPreview:
    caller.require("supervisor")
    filing = get_filing(service, caller, filing_id)
    run = _adjusted(service, caller, filing, proposal.adjustments)
    return AdjustmentPreview(
        unit=filing.unit,
        filed=filing.figures,
        adjusted=_figures(run),
        warnings=run.summary.warnings,
    )


def withdraw_filing(service: Service, caller: Caller, filing_id: str, new: NewWithdrawal) -> Filing:
    """An insurer may withdraw its own undecided filing, and a supervisor any."""
    caller.require("supervisor", "insurer")
    with service.engine.begin() as connection:
        lock_supervision(connection)
        filing = filing_row(connection, caller, filing_id)
        if not caller.has_role("supervisor"):
            _require_undecided(filing)
        withdraw(connection, caller, "filing", filing["id"], new.reason)
        record_event(connection, caller, "filing.withdrawn", filing["id"], filing["insurer"])
    return get_filing(service, caller, filing_id)


def _require_undecided(filing: RowMapping) -> None:
    if filing["withdrawal"]:
        raise ConflictError("withdrawn", id=str(filing["id"]))
    if decision := filing["decision"]:
        day = tehran_date(datetime.fromisoformat(decision["decided_at"]))
        raise ConflictError("filing_decided", day=day)


def _adjusted(service: Service, caller: Caller, filing: Filing, adjustments: Adjustments) -> Run:
    """The filed sheet with the adjustments, under the rulebook that it was filed under alone."""
    filed = get_run(service, caller, filing.solvency_run)
    changes: dict[str, object] = {
        "adjustments": adjustments,
        "factor_overrides": {},
        "equities_backing": None,
    }
    sheet = SolvencySpec.model_validate(filed.request | changes)
    inputs, said = inputs_of(service, filed.summary), given_notices(service, filed)
    return make_draft(SOLVENCY, sheet, inputs, caller, notices=said).run


def _figures(run: Run) -> Figures:
    result = run.result
    return Figures(**{name: result[name] for name in Figures.model_fields})
