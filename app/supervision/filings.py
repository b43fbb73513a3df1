"""Filing, and a supervisor's decision on a filing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from uuid import UUID

from sqlalchemy import Connection, insert, select

from app.access.caller import Caller
from app.access.idempotency import Idempotency, earlier_upload
from app.access.insurers import NewInsurer, register
from app.access.sharing import share
from app.balance_sheets import read_recorded
from app.calculations.solvency import SOLVENCY
from app.calculations.submission_check import SUBMISSION_CHECK
from app.database.columns import new_id, now
from app.errors import ConflictError, InvalidRequestError, ServiceError
from app.filings.periods import ends_year, tehran_date
from app.filings.tables import decisions, filings
from app.filings.versions import last_filing_before
from app.fingerprints import first_reading_dump, stable_dump
from app.hashing import hash_json, hash_upload
from app.inputs import SourceFile
from app.problems import validate
from app.runs.models import Run
from app.runs.store import add_run
from app.runs.stored_inputs import StoredInputs
from app.runs.submission import draft
from app.runs.tables import runs
from app.service import Service
from app.supervision.events import EventType, lock_supervision, record_event
from app.supervision.ledger import get_filing, read_filing
from app.supervision.models import Decision, DecisionOutcome, Filing, NewFiling, Review
from app.supervision.publications import lineage
from core.capital import (
    CheckResult,
    Figures,
    Finding,
    Rulebook,
    SolvencySpec,
    SubmissionSpec,
    check_item_jumps,
    check_jumps,
    check_timing,
    filing_deadline,
    review_deadline,
)
from core.capital.findings import warning
from core.capital.tie_out import missing_totals
from core.common import Notice
from core.common.messages import notice

PLAIN_FIELDS = ("period", "note", "supersedes")
_DECIDED: dict[DecisionOutcome, EventType] = {
    "approved": "filing.approved",
    "rejected": "filing.rejected",
}


@dataclass(frozen=True)
class _Checked:
    """A filing that has been computed, and is not stored yet."""

    new: NewFiling
    governing: Rulebook
    """The rulebook of the reporting date, which sets the deadlines whichever the sheet names."""
    check_run: Run
    solvency_run: Run
    result: CheckResult
    warnings: tuple[Notice, ...]


def upload_filing(
    service: Service,
    caller: Caller,
    content: bytes,
    fields: Mapping[str, str],
    idempotency_key: str | None = None,
) -> Filing:
    """File from the Excel template, a CSV or a JSON file, with the other fields of its form."""
    caller.require("insurer")
    upload_hash = hash_upload(content, fields)
    if earlier := earlier_upload(service.engine, caller, "filing", idempotency_key, upload_hash):
        return get_filing(service, caller, str(earlier))
    inputs = StoredInputs(service, caller)
    plain = {name: fields[name] for name in PLAIN_FIELDS if name in fields}
    others = {name: fields[name] for name in fields if name not in plain}
    (body, warnings), source = read_recorded(content, others, inputs, NewFiling)
    new = validate(NewFiling, body | plain)
    return create_filing(service, caller, new, idempotency_key, warnings, upload_hash, source)


def create_filing(
    service: Service,
    caller: Caller,
    new: NewFiling,
    idempotency_key: str | None = None,
    warnings: Sequence[Notice] = (),
    upload_hash: str | None = None,
    source: SourceFile | None = None,
) -> Filing:
    """Check a filing and freeze it as its period's next version. A retry gets the first filing."""
    caller.require("insurer")
    insurer = _filer(caller, new.balance_sheet.insurer)
    sheet = new.balance_sheet.model_copy(update={"insurer": insurer})
    new = new.model_copy(update={"balance_sheet": sheet})
    digest = hash_json(stable_dump(new))
    former = hash_json(first_reading_dump(new)) if upload_hash else digest
    idempotency = Idempotency(
        caller, "filing", idempotency_key, lambda: digest, upload_hash, lambda: former
    )
    if earlier := idempotency.earlier(service.engine):
        return get_filing(service, caller, str(earlier))
    checked = _check(service, caller, new, warnings, source)
    if not all(total.agrees for total in checked.result.solvency.tie_out):
        former = digest
    with service.engine.begin() as connection:
        filing = partial(_file, connection, caller, checked, insurer, digest, former)
        return read_filing(connection, caller, idempotency.once(connection, filing))


def decide(
    service: Service, caller: Caller, filing_id: str, outcome: DecisionOutcome, review: Review
) -> Filing:
    caller.require("supervisor")
    with service.engine.begin() as connection:
        lock_supervision(connection)
        filing = read_filing(connection, caller, filing_id)
        if filing.decision:
            raise ConflictError("filing_decided", day=tehran_date(filing.decision.decided_at))
        if filing.superseded_by:
            raise ConflictError("filing_superseded", id=filing.superseded_by)
        decision = Decision(
            outcome=outcome,
            reason=review.reason,
            decided_at=now(),
            decided_by=caller.owner,
            key_id=caller.key_id,
        )
        connection.execute(insert(decisions).values(filing=filing.id, **dict(decision)))
        record_event(connection, caller, _DECIDED[outcome], filing.id, filing.insurer)
        return read_filing(connection, caller, filing.id)


def _check(
    service: Service,
    caller: Caller,
    new: NewFiling,
    warnings: Sequence[Notice],
    source: SourceFile | None,
) -> _Checked:
    sheet, inputs = new.balance_sheet, StoredInputs(service, caller)
    governing = inputs.rulebook(None, sheet.reporting_date, "balance_sheet.reporting_date")
    sheet = sheet.model_copy(update={"rulebook": sheet.rulebook or governing.id})
    submission = SubmissionSpec(balance_sheet=sheet, declared=new.declared)
    check_run = draft(service, caller, SUBMISSION_CHECK, submission, source=source).run
    result = CheckResult.model_validate(check_run.result)

    more = [] if result.compared else [warning(notice("nothing_declared", "declared"))]
    if new.period == "annual" and not ends_year(sheet.reporting_date):
        field, day = "balance_sheet.reporting_date", sheet.reporting_date
        more.append(warning(notice("unusual_year_end", field, day=day)))
    if governing.require_control_totals and (names := missing_totals(sheet)):
        field = "balance_sheet.control_totals"
        lacking = notice("control_totals_required", field, id=governing.id, names=names)
        more.append(Finding(**dict(lacking), severity="fail"))
    if sheet.rulebook != governing.id:
        named = inputs.rulebook(sheet.rulebook, None, "balance_sheet.rulebook")
        other = notice("other_rulebook", "balance_sheet.rulebook", id=named.id, own=governing.id)
        beside = named.in_force(sheet.reporting_date)
        more.append(Finding(**dict(other), severity="warn" if beside else "fail"))
    said = dict.fromkeys((*warnings, *check_run.summary.warnings))
    return _Checked(
        new=new,
        governing=governing,
        check_run=check_run,
        solvency_run=draft(service, caller, SOLVENCY, sheet, source=source).run,
        result=result.with_findings(more),
        warnings=tuple(each for each in said if each.code != "nothing_declared"),
    )


def _filer(caller: Caller, named: str | None) -> str:
    """Who the sheet says it is from. Its check refuses a key that names another insurer."""
    if caller.insurer:
        return named or caller.insurer
    try:
        return validate(NewInsurer, {"code": named}).code
    except InvalidRequestError:
        raise ServiceError("insurer_code_needed", "balance_sheet.insurer") from None


def _file(
    connection: Connection,
    caller: Caller,
    checked: _Checked,
    insurer: str,
    digest: str,
    former: str,
) -> UUID:
    """Store the filing as its period's next version. The same content again gives the same id.

    `former` is the hash that release 1.0.0 gave the same upload.
    """
    lock_supervision(connection)
    new, day = checked.new, checked.new.balance_sheet.reporting_date
    period = {"insurer": insurer, "period": new.period, "reporting_date": day}
    versions = select(*filings.c["id", "hash", "version", "first_filed_date"]).filter_by(**period)
    current = connection.execute(versions.order_by(filings.c.version.desc()).limit(1)).first()
    current_id: UUID | None = current.id if current else None
    alike = (filings.c.hash == digest) | ((filings.c.hash == former) & filings.c.tied_out.is_(None))
    if current_id and (same := connection.execute(versions.where(alike)).first()):
        if same.id == current_id:
            return current_id
        # A retry that arrives after a correction must not undo it.
        raise ConflictError("filing_superseded-repeat", version=same.version, id=current_id)
    if new.supersedes not in (None, current_id):
        raise ConflictError("not_current_filing", "supersedes")

    register(connection, caller, NewInsurer(code=insurer))
    run_ids = [checked.solvency_run.summary.id, checked.check_run.summary.id]
    for run in (checked.solvency_run, checked.check_run):
        add_run(connection, run)
    share(connection, [source.id for source in lineage(connection, run_ids)], "supervisors")

    filing_id, filed_at, rulebook = new_id(), now(), checked.governing
    first_filed = today = tehran_date(filed_at)
    # A version sent before its period had ended does not stop the clock.
    if current and current.first_filed_date >= day:
        first_filed = current.first_filed_date
    result = _in_context(connection, checked, insurer, first_filed)
    row = period | {
        "id": filing_id,
        "version": current.version + 1 if current else 1,
        "supersedes": current_id,
        "note": new.note,
        "filed_at": filed_at,
        "filed_by": caller.owner,
        "hash": digest,
        "first_filed_date": first_filed,
        "due_date": filing_deadline(rulebook, new.period, day),
        "review_due_date": review_deadline(rulebook, today),
        "solvency_run": run_ids[0],
        "check_run": run_ids[1],
        "rulebook": result.solvency.rulebook,
        "unit": result.solvency.unit,
        "verdict": result.verdict,
        "figures": result.under_rulebook,
        "findings": result.findings,
        "warnings": checked.warnings,
        "tied_out": result.solvency.tied_out,
    }
    connection.execute(insert(filings), row)
    if current_id:
        record_event(connection, caller, "filing.superseded", current_id, insurer, by=filing_id)
    record_event(connection, caller, "filing.filed", filing_id, insurer, version=row["version"])
    return filing_id


def _in_context(
    connection: Connection, checked: _Checked, insurer: str, first_filed: date
) -> CheckResult:
    """The check with lateness and jumps, which stay out of its run so that the run replays."""
    result, rulebook = checked.result, checked.governing
    day = result.solvency.reporting_date
    findings = check_timing(rulebook, checked.new.period, day, first_filed)
    if previous := connection.execute(last_filing_before(insurer, day)).first():
        # The figures that count are compared, so an override cannot hide a jump.
        current = result.solvency.model_copy(update=dict(result.under_rulebook))
        then = {"unit": previous.unit, "reporting_date": previous.reporting_date}
        earlier = current.model_copy(update=dict(Figures(**previous.figures)) | then)
        findings += check_jumps(current, earlier, rulebook)
        stored = select(runs.c.request).filter_by(id=previous.solvency_run)
        before = SolvencySpec.model_validate_json(connection.execute(stored).scalar_one())
        sheet = SolvencySpec.model_validate(checked.solvency_run.request)
        findings += check_item_jumps(sheet, before, current.required_capital, rulebook)
    return result.with_findings(findings)
