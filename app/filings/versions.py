"""Which version of a filing stands. A status is not stored: it follows from the other versions.

Versions rank by what became of them: approved, then undecided, then rejected, then withdrawn. A
later version supersedes one of its own rank or lower. The last version of the highest rank leads,
and it stands if it is approved or undecided.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, FromClause, Select, case, false, func, select, true, tuple_

from app.access.caller import Caller
from app.access.withdrawals import withdrawal_of
from app.database.columns import among
from app.filings.tables import CHAIN, decisions, filings
from core.capital.filings import FilingPeriod

_APPROVED, _UNDECIDED, _REJECTED, _WITHDRAWN = 3, 2, 1, 0


# These are subqueries and not joins, so that each is one look-up in an index under any plan.
def successor_of(filing: FromClause) -> ColumnElement[UUID]:
    later = filings.alias()
    found = select(later.c.id).where(later.c.supersedes == filing.c.id)
    return found.correlate_except(later).scalar_subquery()


def _by(at: datetime | None, moment: ColumnElement[Any]) -> ColumnElement[bool]:
    """Whether it had happened by then. With no time, all that is stored has."""
    return moment <= at if at else true()


def decision_part(
    filing: FromClause, part: ColumnElement[Any], at: datetime | None = None
) -> ColumnElement[Any]:
    """A column of the filing's decision; null if there is none, or was none `at` that time."""
    found = select(part).select_from(decisions).where(decisions.c.filing == filing.c.id)
    found = found.where(_by(at, decisions.c.decided_at))
    return found.correlate_except(decisions).scalar_subquery()


def _rank(filing: FromClause, at: datetime | None = None) -> ColumnElement[int]:
    ranks = {"approved": _APPROVED, "rejected": _REJECTED}
    decided = case(ranks, value=decision_part(filing, decisions.c.outcome, at), else_=_UNDECIDED)
    withdrawn = withdrawal_of("filing", filing.c.id, at).is_not(None)
    # A version that was still to be filed counted for as little as a withdrawn one.
    return case((withdrawn | ~_by(at, filing.c.filed_at), _WITHDRAWN), else_=decided)


def _outranked(
    filing: FromClause, at: datetime | None = None, *, by_earlier: bool
) -> ColumnElement[bool]:
    """Whether a later version ranks as high or, with `by_earlier`, an earlier one ranks higher."""
    other = filings.alias()
    own, theirs = filing.c.version, other.c.version
    found = select(true()).where(
        *(other.c[name] == filing.c[name] for name in CHAIN),
        theirs != own if by_earlier else theirs > own,
        tuple_(_rank(other, at), theirs) > tuple_(_rank(filing, at), own),
    )
    # Postgres expects IS NULL to be rare, and would rank all earlier filings to find the last one.
    return func.coalesce(found.limit(1).correlate_except(other).scalar_subquery(), false())


def _status_of(filing: FromClause) -> ColumnElement[str]:
    return case(
        (_rank(filing) == _WITHDRAWN, "withdrawn"),
        (_outranked(filing, by_earlier=False), "superseded"),
        else_=func.coalesce(decision_part(filing, decisions.c.outcome), "pending"),
    )


def _stands(filing: FromClause, at: datetime | None = None) -> ColumnElement[bool]:
    return (_rank(filing, at) > _REJECTED) & ~_outranked(filing, at, by_earlier=True)


STATUS = _status_of(filings)
STANDS = _stands(filings)
"""Whether a version's figures count: the latest approved or, with none, the latest pending."""
LEADS = (_rank(filings) > _WITHDRAWN) & ~_outranked(filings, by_earlier=True)
"""Whether it is the version to show: the one that stands or, with none, the last rejected."""


def _counted_figures(filing: FromClause, at: datetime | None) -> ColumnElement[Any]:
    """The figures as they were approved, if they were adjusted, and otherwise as filed."""
    return func.coalesce(decision_part(filing, decisions.c.figures, at), filing.c.figures)


def last_filing_before(
    insurer: object,
    reporting_date: object,
    rulebook: object,
    parallel: object,
    at: datetime | None = None,
) -> Select[Any]:
    """What a filing is compared with: the last of an earlier date that stands.

    A parallel filing is compared within its run, and so is the first after that run has ended.
    Given `at`, it is the one that stood then, as it had been decided by then.
    """
    earlier = filings.alias("earlier")
    run = earlier.c.parallel_rulebook
    columns = ("id", "period", "reporting_date", "rulebook", "unit", "solvency_run")
    decided = ("outcome", "adjusted_run") if at else ()
    return (
        select(*(earlier.c[name] for name in columns))
        .add_columns(_counted_figures(earlier, at).label("figures"))
        .add_columns(*(decision_part(earlier, decisions.c[n], at).label(n) for n in decided))
        .where(earlier.c.insurer == insurer, earlier.c.reporting_date < reporting_date)
        .where((run == parallel) | (run == rulebook), _stands(earlier, at))
        # Of one date, a parallel filing counts first, and then the annual before the interim.
        .order_by(earlier.c.reporting_date.desc(), run == "", earlier.c.period)
        .limit(1)
        .correlate_except(earlier)
    )


def visible_to(caller: Caller) -> ColumnElement[bool]:
    caller.require("supervisor", "insurer")
    return filings.c.insurer == caller.insurer if caller.insurer else true()


def filings_of_period(
    caller: Caller,
    period: FilingPeriod,
    reporting_date: date,
    ids: Sequence[UUID] | None,
    parallel: str,
) -> Select[Any]:
    """The hashes and runs of these filings of a period, or of those that stand."""
    chosen: ColumnElement[bool] = STANDS & (filings.c.parallel_rulebook == parallel)
    if ids is not None:
        chosen = among(filings.c.id, ids)
    adjusted = decision_part(filings, decisions.c.adjusted_run).label("adjusted_run")
    return (
        select(*filings.c["id", "hash", "solvency_run", "insurer", "rulebook"], adjusted)
        .add_columns(filings.c.parallel_rulebook, STANDS.label("stands"))
        .where(filings.c.period == period, filings.c.reporting_date == reporting_date)
        .where(chosen, visible_to(caller))
        .order_by(filings.c.insurer, filings.c.version)
    )
