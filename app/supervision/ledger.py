"""Reading filings as the API gives them."""

from collections.abc import Iterable
from uuid import UUID

from sqlalchemy import Connection, RowMapping, case, func, select

from app.access.caller import Caller
from app.access.who import who_of
from app.access.withdrawals import withdrawal_of
from app.database.columns import parse_id
from app.database.paging import Page, weighed
from app.errors import NotFoundError
from app.filings.governing import Editions, is_outdated
from app.filings.periods import days_late, jalali, tehran_date
from app.filings.tables import decisions, filings
from app.filings.versions import STANDS, STATUS, decision_part, successor_of, visible_to
from app.rulebooks.store import published
from app.runs.tables import runs
from app.service import Service
from app.supervision.changes import Version, changes_between
from app.supervision.confirmation import unconfirmed
from app.supervision.models import Filing, FilingQuery, FilingSummary
from core.capital import Figures, SolvencySpec
from core.common import Notice
from core.common.messages import notice

_FILING_KEY = select(runs.c.key_id).where(runs.c.id == filings.c.solvency_run)
SUMMARIES = select(
    *(column for column in filings.c if column.name in FilingSummary.model_fields),
    *filings.c["first_filed_date", "parallel_rulebook"],
    successor_of(filings).label("superseded_by"),
    STATUS.label("status"),
    STANDS.label("stands"),
    decision_part(filings, func.to_json(decisions.table_valued())).label("decision"),
    decision_part(filings, who_of(decisions.c.person, decisions.c.key_id)).label("decider"),
    who_of(filings.c.person, _FILING_KEY.correlate_except(runs).scalar_subquery()).label("who"),
    withdrawal_of("filing", filings.c.id).label("withdrawal"),
)
# Release 1.0.0 had no withdrawals, so there a version corrects the one before it.
_IS_OLD = filings.c.tied_out.is_(None)
CORRECTS = case((_IS_OLD, filings.c.supersedes), else_=filings.c.corrects).label("corrects")


def summary_of(row: RowMapping, editions: Editions) -> FilingSummary:
    fields = {name: row[name] for name in FilingSummary.model_fields if name in row}
    outdated = is_outdated(editions, row["rulebook"], row["reporting_date"])
    if decision := fields["decision"]:
        del decision["filing"], decision["person"]
        decision |= {"rulebook_outdated": outdated, "who": row["decider"]}
    for name in ("reporting_date", "due_date", "review_due_date"):
        fields[f"{name}_jalali"] = jalali(row[name])
    return FilingSummary(
        **fields | {"tied_out": bool(row["tied_out"])},
        filed_date_jalali=jalali(tehran_date(row["filed_at"])),
        days_late=days_late(row["first_filed_date"], row["due_date"]),
        parallel=bool(row["parallel_rulebook"]),
        rulebook_outdated=outdated,
    )


def filing_row(connection: Connection, caller: Caller, filing_id: str | UUID) -> RowMapping:
    query = SUMMARIES.add_columns(*filings.c["findings", "warnings", "hash"], CORRECTS)
    query = query.where(filings.c.id == parse_id(str(filing_id)), visible_to(caller))
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError("not_found-filing", id=str(filing_id))
    return row


def version_of(connection: Connection, filing_id: UUID) -> Version:
    """A filing's sheet and its figures, as they were filed."""
    query = select(runs.c.request, filings.c.figures).where(runs.c.id == filings.c.solvency_run)
    row = connection.execute(query.where(filings.c.id == filing_id)).one()
    return Version(SolvencySpec.model_validate_json(row.request), Figures(**row.figures))


def _warnings_of(connection: Connection, run_id: UUID | str) -> list[Notice]:
    stored = connection.execute(select(runs.c.warnings).filter_by(id=UUID(str(run_id))))
    return [Notice.model_validate(each) for each in stored.scalar_one()]


def newly_raised(
    connection: Connection, filed_run: UUID, adjusted: Iterable[Notice]
) -> list[Notice]:
    """Of the warnings about an adjusted sheet, those that the sheet as filed did not get."""
    known = {(each.code, each.field) for each in _warnings_of(connection, filed_run)}
    known.add(("adjusted", "adjustments"))
    return [each for each in adjusted if (each.code, each.field) not in known]


def get_filing(service: Service, caller: Caller, filing_id: str | UUID) -> Filing:
    with service.engine.connect() as connection:
        row = filing_row(connection, caller, filing_id)
        ids = (row["corrects"], row["id"]) if row["corrects"] else ()
        versions = [version_of(connection, each) for each in ids]
        undecided = row["status"] == "pending" and caller.has_role("supervisor")
        waiting = unconfirmed(connection, "filing", row["id"]) if undecided else None
        adjusted = row["decision"] and row["decision"]["adjusted_run"]
        raised = []
        if adjusted:
            raised = newly_raised(
                connection, row["solvency_run"], _warnings_of(connection, adjusted)
            )
    editions = published(service, row["rulebook"])
    summary, rulebook = summary_of(row, editions), editions[row["rulebook"]].rulebook
    outdated: list[Notice] = []
    if summary.rulebook_outdated:
        outdated.append(notice("rulebook_outdated", "balance_sheet.rulebook", id=rulebook.id))
    return Filing(
        **dict(summary),
        **{name: row[name] for name in ("findings", "hash", "corrects")},
        warnings=(*outdated, *raised, *row["warnings"]),
        changes=tuple(changes_between(versions[0], versions[1], rulebook)) if versions else (),
        unconfirmed=waiting,
    )


def list_filings(service: Service, caller: Caller, query: FilingQuery) -> Page[FilingSummary]:
    wanted = query.model_dump(include={"insurer", "period", "reporting_date"}, exclude_none=True)
    rows = SUMMARIES.where(
        visible_to(caller), *(filings.c[name] == wanted[name] for name in wanted)
    )
    if query.status:
        rows = rows.where(STATUS.in_([query.status]))
    rows, editions = query.newest_first(rows, filings.c.id), published(service)
    with service.engine.connect() as connection:
        found = weighed(connection.execute(rows).mappings())
    return query.page([summary_of(row, editions) for row in found], lambda filing: filing.id)
