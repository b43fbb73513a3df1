"""Reading filings. A filing's status is not stored: it follows from what came after it."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Row,
    RowMapping,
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
from app.database.columns import parse_id
from app.database.paging import Page
from app.errors import NotFoundError
from app.runs.tables import runs
from app.service import Service
from app.supervision.models import Filing, FilingQuery, FilingSummary
from app.supervision.periods import days_late, jalali, tehran_date
from app.supervision.tables import decisions, filings
from core.capital.filings import Period


# These are subqueries and not joins, so that each is one look-up in an index under any plan.
def _successor(filing: FromClause) -> ColumnElement[UUID]:
    later = filings.alias()
    found = select(later.c.id).where(later.c.supersedes == filing.c.id)
    return found.correlate_except(later).scalar_subquery()


def _decided(filing: FromClause, part: ColumnElement[Any]) -> ColumnElement[Any]:
    found = select(part).select_from(decisions).where(decisions.c.filing == filing.c.id)
    return found.correlate_except(decisions).scalar_subquery()


def status_of(filing: FromClause) -> ColumnElement[str]:
    outcome = func.coalesce(_decided(filing, decisions.c.outcome), "pending")
    return case((_successor(filing).is_not(None), "superseded"), else_=outcome)


IS_CURRENT = status_of(filings) != "superseded"
SUMMARIES = select(
    *(column for column in filings.c if column.name in FilingSummary.model_fields),
    filings.c.first_filed_date,
    _successor(filings).label("superseded_by"),
    status_of(filings).label("status"),
    _decided(filings, func.to_json(decisions.table_valued())).label("decision"),
)


def last_filing_before(insurer: object, reporting_date: object) -> Select[Any]:
    """What a filing is compared with: the last of an earlier date that still stands."""
    earlier = filings.alias("earlier")
    columns = ("id", "period", "reporting_date", "rulebook", "unit", "figures")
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


def summary_of(row: RowMapping) -> FilingSummary:
    fields = {name: row[name] for name in FilingSummary.model_fields if name in row}
    if decision := fields["decision"]:
        del decision["filing"]
    for name in ("reporting_date", "due_date", "review_due_date"):
        fields[f"{name}_jalali"] = jalali(row[name])
    return FilingSummary(
        filed_date_jalali=jalali(tehran_date(row["filed_at"])),
        days_late=days_late(row["first_filed_date"], row["due_date"]),
        **fields,
    )


def _visible(caller: Caller) -> ColumnElement[bool]:
    caller.require("supervisor", "insurer")
    return filings.c.insurer == caller.insurer if caller.insurer else true()


def read_filing(connection: Connection, caller: Caller, filing_id: str | UUID) -> Filing:
    query = SUMMARIES.add_columns(filings.c.findings, filings.c.warnings)
    query = query.where(filings.c.id == parse_id(str(filing_id)), _visible(caller))
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError("not_found-filing", id=str(filing_id))
    return Filing(findings=row["findings"], warnings=row["warnings"], **dict(summary_of(row)))


def get_filing(service: Service, caller: Caller, filing_id: str) -> Filing:
    with service.engine.connect() as connection:
        return read_filing(connection, caller, filing_id)


def list_filings(service: Service, caller: Caller, query: FilingQuery) -> Page[FilingSummary]:
    wanted = query.model_dump(include={"insurer", "period", "reporting_date"}, exclude_none=True)
    rows = SUMMARIES.where(_visible(caller), *(filings.c[name] == wanted[name] for name in wanted))
    if query.status:
        rows = rows.where(status_of(filings) == query.status)
    if after := query.after(UUID):
        rows = rows.where(filings.c.id < after)
    with service.engine.connect() as connection:
        found = connection.execute(rows.order_by(filings.c.id.desc()).limit(query.rows)).mappings()
        return query.page([summary_of(row) for row in found], lambda filing: filing.id)


def filed_sheets(
    service: Service,
    caller: Caller,
    period: Period,
    reporting_date: date,
    ids: Sequence[UUID] | None,
) -> Sequence[Row[UUID, str, str]]:
    """The `id`, `hash` and `sheet` (JSON) of these filings of a period, or of its current ones."""
    sheet = select(runs.c.request).where(runs.c.id == filings.c.solvency_run).scalar_subquery()
    chosen = IS_CURRENT if ids is None else filings.c.id == any_(literal(list(ids), ARRAY(Uuid)))
    query = (
        select(filings.c.id, filings.c.hash, sheet.label("sheet"))
        .filter_by(period=period, reporting_date=reporting_date)
        .where(chosen, _visible(caller))
    )
    with service.engine.connect() as connection:
        return connection.execute(query.order_by(filings.c.insurer, filings.c.version)).all()
