"""What waits for a supervisor: undecided filings, and publications to confirm."""

from datetime import date
from typing import NamedTuple

from app.access.caller import Caller
from app.database.paging import weighed
from app.filings.tables import decisions, filings
from app.filings.versions import STATUS, decision_part
from app.rulebooks.store import latest_revisions, published
from app.service import Service
from app.supervision.confirmation import Unconfirmed, proposed_subjects, unconfirmed
from app.supervision.ledger import CORRECTS, SUMMARIES, summary_of
from app.supervision.models import FilingSummary
from app.supervision.rulebooks import RulebookDetail, get_rulebook


class WaitingFiling(NamedTuple):
    filing: FilingSummary
    is_correction: bool
    unconfirmed: Unconfirmed | None


def waiting_filings(service: Service, caller: Caller) -> list[WaitingFiling]:
    """The pending filings: the earliest review deadline first and then the lowest ratio."""
    caller.require("supervisor")
    # A status is costly to work out, so decided filings are set aside first.
    undecided = decision_part(filings, decisions.c.outcome).is_(None)
    query = SUMMARIES.add_columns(CORRECTS).where(undecided, STATUS.in_(["pending"]))
    editions = published(service)
    found = []
    with service.engine.connect() as connection:
        proposed = proposed_subjects(connection, "filing")
        for row in weighed(connection.execute(query.order_by(filings.c.id)).mappings()):
            filing = summary_of(row, editions)
            is_proposed = str(filing.id) in proposed
            proposal = unconfirmed(connection, "filing", filing.id) if is_proposed else None
            found.append(WaitingFiling(filing, row["corrects"] is not None, proposal))
    return sorted(found, key=lambda w: (w.filing.review_due_date or date.max, w.filing.figures.smr))


def waiting_rulebooks(service: Service, caller: Caller) -> list[RulebookDetail]:
    """The drafts whose publication waits for a second person."""
    caller.require("supervisor")
    latest = latest_revisions().subquery()
    with service.engine.connect() as connection:
        drafts = latest.select().with_only_columns(latest.c.id).where(latest.c.status == "draft")
        ids = proposed_subjects(connection, "rulebook").intersection(connection.scalars(drafts))
    found = (get_rulebook(service, caller, id) for id in sorted(ids))
    return [draft for draft in found if draft.unconfirmed]
