"""Which version of a filing counts. A status is not stored: it follows from what came later."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from sqlalchemy import (
    ColumnElement,
    FromClause,
    Select,
    Uuid,
    any_,
    case,
    func,
    literal,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import ARRAY

from app.access.caller import Caller
from app.filings.tables import decisions, filings
from core.capital.filings import FilingPeriod


# These are subqueries and not joins, so that each is one look-up in an index under any plan.
def successor_of(filing: FromClause) -> ColumnElement[UUID]:
    later = filings.alias()
    found = select(later.c.id).where(later.c.supersedes == filing.c.id)
    return found.correlate_except(later).scalar_subquery()


def decision_part(filing: FromClause, part: ColumnElement[Any]) -> ColumnElement[Any]:
    found = select(part).select_from(decisions).where(decisions.c.filing == filing.c.id)
    return found.correlate_except(decisions).scalar_subquery()


def status_of(filing: FromClause) -> ColumnElement[str]:
    outcome = func.coalesce(decision_part(filing, decisions.c.outcome), "pending")
    return case((successor_of(filing).is_not(None), "superseded"), else_=outcome)


IS_CURRENT = status_of(filings) != "superseded"


def last_filing_before(insurer: object, reporting_date: object) -> Select[Any]:
    """What a filing is compared with: the last of an earlier date that still stands."""
    earlier = filings.alias("earlier")
    columns = ("id", "period", "reporting_date", "rulebook", "unit", "figures", "solvency_run")
    return (
        select(*(earlier.c[name] for name in columns))
        .where(earlier.c.insurer == insurer, earlier.c.reporting_date < reporting_date)
        # As an exclusion, the planner expects most rows to pass, and stops at the first.
        .where(status_of(earlier).not_in(("superseded", "rejected")))
        # Of one date, the annual report counts before the interim.
        .order_by(earlier.c.reporting_date.desc(), earlier.c.period)
        .limit(1)
        .correlate_except(earlier)
    )


def visible_to(caller: Caller) -> ColumnElement[bool]:
    caller.require("supervisor", "insurer")
    return filings.c.insurer == caller.insurer if caller.insurer else true()


def filings_of_period(
    caller: Caller, period: FilingPeriod, reporting_date: date, ids: Sequence[UUID] | None
) -> Select[Any]:
    """A query for the `id` and `hash` of these filings of a period, or of its current ones."""
    chosen = IS_CURRENT if ids is None else filings.c.id == any_(literal(list(ids), ARRAY(Uuid)))
    return (
        select(filings.c.id, filings.c.hash)
        .filter_by(period=period, reporting_date=reporting_date)
        .where(chosen, visible_to(caller))
        .order_by(filings.c.insurer, filings.c.version)
    )
