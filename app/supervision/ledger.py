"""Reading filings as the API gives them."""

from uuid import UUID

from sqlalchemy import Connection, RowMapping, func, select

from app.access.caller import Caller
from app.database.columns import parse_id
from app.database.paging import Page
from app.errors import NotFoundError
from app.filings.periods import days_late, jalali, tehran_date
from app.filings.tables import decisions, filings
from app.filings.versions import decision_part, status_of, successor_of, visible_to
from app.service import Service
from app.supervision.models import Filing, FilingQuery, FilingSummary

SUMMARIES = select(
    *(column for column in filings.c if column.name in FilingSummary.model_fields),
    filings.c.first_filed_date,
    successor_of(filings).label("superseded_by"),
    status_of(filings).label("status"),
    decision_part(filings, func.to_json(decisions.table_valued())).label("decision"),
)


def summary_of(row: RowMapping) -> FilingSummary:
    fields = {name: row[name] for name in FilingSummary.model_fields if name in row}
    fields["tied_out"] = bool(fields["tied_out"])
    if decision := fields["decision"]:
        del decision["filing"]
    for name in ("reporting_date", "due_date", "review_due_date"):
        fields[f"{name}_jalali"] = jalali(row[name])
    return FilingSummary(
        filed_date_jalali=jalali(tehran_date(row["filed_at"])),
        days_late=days_late(row["first_filed_date"], row["due_date"]),
        **fields,
    )


def read_filing(connection: Connection, caller: Caller, filing_id: str | UUID) -> Filing:
    query = SUMMARIES.add_columns(filings.c.findings, filings.c.warnings)
    query = query.where(filings.c.id == parse_id(str(filing_id)), visible_to(caller))
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError("not_found-filing", id=str(filing_id))
    return Filing(findings=row["findings"], warnings=row["warnings"], **dict(summary_of(row)))


def get_filing(service: Service, caller: Caller, filing_id: str) -> Filing:
    with service.engine.connect() as connection:
        return read_filing(connection, caller, filing_id)


def list_filings(service: Service, caller: Caller, query: FilingQuery) -> Page[FilingSummary]:
    wanted = query.model_dump(include={"insurer", "period", "reporting_date"}, exclude_none=True)
    rows = SUMMARIES.where(
        visible_to(caller), *(filings.c[name] == wanted[name] for name in wanted)
    )
    if query.status:
        rows = rows.where(status_of(filings) == query.status)
    if after := query.after(UUID):
        rows = rows.where(filings.c.id < after)
    with service.engine.connect() as connection:
        found = connection.execute(rows.order_by(filings.c.id.desc()).limit(query.rows)).mappings()
        return query.page([summary_of(row) for row in found], lambda filing: filing.id)
