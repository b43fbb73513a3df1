"""Filing: freezing a checked submission as its period's next version."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, cast
from uuid import UUID

from sqlalchemy import Connection, Row, insert

from app.access.caller import Caller
from app.access.idempotency import Idempotency, earlier_upload
from app.access.insurers import NewInsurer, register
from app.access.quota import FILING_MARGIN, claim_room
from app.access.sharing import share
from app.balance_sheets import read_recorded
from app.database.columns import new_id, now
from app.errors import ConflictError, InvalidRequestError, ServiceError
from app.filings.periods import tehran_date
from app.filings.tables import filings
from app.fingerprints import first_reading_dump, stable_dump
from app.hashing import hash_json, hash_upload
from app.inputs import SourceFile
from app.problems import validate
from app.runs.store import add_run
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.checking import CheckedFiling, check_filing, jump_findings, parallel_warnings
from app.supervision.events import lock_supervision, record_event
from app.supervision.ledger import SUMMARIES, get_filing
from app.supervision.models import Filing, NewFiling
from app.supervision.publications import lineage
from core.capital import CheckResult, check_timing, filing_deadline, review_deadline
from core.common import Notice

PLAIN_FIELDS = ("period", "note", "supersedes")


@dataclass(frozen=True)
class FilingPreview:
    """What a filing would be if it were sent now."""

    result: CheckResult
    warnings: tuple[Notice, ...]
    due_date: date | None
    first_filed_date: date
    corrects: Row[Any] | None
    """The version that it would correct."""
    latest: UUID | None
    """The period's last version, whatever became of it."""
    version: int
    parallel: bool
    repeats: UUID | None = None
    """The period's last version, if that has the same content."""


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
        return get_filing(service, caller, earlier)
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
    new = _with_insurer(caller, new)
    digest = hash_json(stable_dump(new))
    # The hash that release 1.0.0 gave the same upload, as it kept none of the file's totals.
    former = hash_json(first_reading_dump(new)) if upload_hash else digest
    idempotency = Idempotency(
        caller, "filing", idempotency_key, lambda: digest, upload_hash, lambda: former
    )
    if earlier := idempotency.earlier(service.engine):
        return get_filing(service, caller, earlier)
    checked = check_filing(service, caller, new, warnings, source)
    if not all(total.agrees for total in checked.result.solvency.tie_out):
        former = digest  # a total that disagrees must be found, so this is no repeat
    claim_room(service, caller, checked.check_run.size + checked.solvency_run.size, FILING_MARGIN)
    with service.engine.begin() as connection:
        filing = partial(_store, connection, caller, checked, digest, former)
        filing_id = idempotency.once(connection, filing)
    return get_filing(service, caller, filing_id)


def preview_filing(
    service: Service, caller: Caller, new: NewFiling, warnings: Sequence[Notice]
) -> FilingPreview:
    """Every finding that the filing would get. Nothing is stored."""
    caller.require("insurer")
    new = _with_insurer(caller, new)
    checked = check_filing(service, caller, new, warnings)
    with service.engine.connect() as connection:
        versions = _versions(connection, checked)
        preview = _assess(connection, checked, versions, tehran_date(now()))
    if versions and versions[0].hash == hash_json(stable_dump(new)):
        return replace(preview, repeats=versions[0].id)
    return preview


def _with_insurer(caller: Caller, new: NewFiling) -> NewFiling:
    """The filing, with an insurer in its sheet. Its check refuses a key that names another."""
    named = new.balance_sheet.insurer
    if caller.insurer:
        insurer = named or caller.insurer
    else:
        try:
            insurer = validate(NewInsurer, {"code": named}).code
        except InvalidRequestError:
            raise ServiceError("insurer_code_needed", "balance_sheet.insurer") from None
    sheet = new.balance_sheet.model_copy(update={"insurer": insurer})
    return new.model_copy(update={"balance_sheet": sheet})


def _store(
    connection: Connection, caller: Caller, checked: CheckedFiling, digest: str, former: str
) -> UUID:
    """Store the filing as its period's next version. The same content again gives the same id.

    `former` is the hash that release 1.0.0 gave the same upload.
    """
    lock_supervision(connection)
    new, insurer = checked.new, checked.insurer
    versions = _versions(connection, checked)
    kept = _not_withdrawn(versions)
    if repeated := _repeated(kept, checked.result.solvency.rulebook, digest, former):
        return repeated
    last, corrected = next(iter(versions), None), next(iter(kept), None)
    if new.supersedes and new.supersedes not in (last and last.id, corrected and corrected.id):
        raise ConflictError("not_current_filing", "supersedes")

    register(connection, caller, NewInsurer(code=insurer))
    run_ids = [checked.solvency_run.summary.id, checked.check_run.summary.id]
    for run in (checked.solvency_run, checked.check_run):
        add_run(connection, caller, run)
    share(connection, [source.id for source in lineage(connection, run_ids)], "supervisors")

    filing_id, filed_at = new_id(), now()
    today = tehran_date(filed_at)
    assessed = _assess(connection, checked, versions, today)
    result = assessed.result
    row = checked.chain | {
        "id": filing_id,
        "version": assessed.version,
        "supersedes": last and last.id,
        "corrects": corrected and corrected.id,
        "note": new.note,
        "filed_at": filed_at,
        "filed_by": caller.owner,
        "person": caller.person,
        "hash": digest,
        "first_filed_date": assessed.first_filed_date,
        "due_date": assessed.due_date,
        "review_due_date": review_deadline(checked.governing, today),
        "solvency_run": run_ids[0],
        "check_run": run_ids[1],
        "rulebook": result.solvency.rulebook,
        "unit": result.solvency.unit,
        "verdict": result.verdict,
        "figures": result.under_rulebook,
        "findings": result.findings,
        "warnings": assessed.warnings,
        "tied_out": result.solvency.tied_out,
    }
    connection.execute(insert(filings), row)
    if corrected:
        record_event(connection, caller, "filing.superseded", corrected.id, insurer, by=filing_id)
    record_event(connection, caller, "filing.filed", filing_id, insurer, version=row["version"])
    return filing_id


def _versions(connection: Connection, checked: CheckedFiling) -> Sequence[Row[Any]]:
    """The period's versions, the latest first."""
    same_period = (filings.c[name] == value for name, value in checked.chain.items())
    query = SUMMARIES.add_columns(filings.c.hash).where(*same_period)
    return connection.execute(query.order_by(filings.c.version.desc())).all()


def _not_withdrawn(versions: Sequence[Row[Any]]) -> list[Row[Any]]:
    return [version for version in versions if version.status != "withdrawn"]


def _assess(
    connection: Connection, checked: CheckedFiling, versions: Sequence[Row[Any]], today: date
) -> FilingPreview:
    """Add the findings that depend on the day, and on what has been filed before."""
    period, day = checked.new.period, checked.new.balance_sheet.reporting_date
    kept = _not_withdrawn(versions)
    first_filed = today
    # A version that was withdrawn, or sent before its period had ended, does not stop the clock.
    if kept and kept[0].first_filed_date >= day:
        first_filed = kept[0].first_filed_date
    findings = check_timing(checked.governing, period, day, first_filed)
    findings += jump_findings(connection, checked, kept)
    return FilingPreview(
        result=checked.result.with_findings(findings),
        warnings=(*parallel_warnings(connection, checked), *checked.warnings),
        due_date=filing_deadline(checked.governing, period, day),
        first_filed_date=first_filed,
        corrects=kept[0] if kept else None,
        latest=versions[0].id if versions else None,
        parallel=checked.parallel is not None,
        version=versions[0].version + 1 if versions else 1,
    )


def _repeated(kept: Sequence[Row[Any]], rulebook: str, digest: str, former: str) -> UUID | None:
    """The version that has this content under this rulebook. `kept` has the latest first."""
    # `tied_out` is null only in a filing of release 1.0.0.
    alike = (v for v in kept if v.hash == digest or (v.hash == former and v.tied_out is None))
    same = next(alike, None)
    if same is None or same.rulebook != rulebook:
        return None
    later = (each for each in kept if each.version > same.version)
    if same.status == "superseded" or any(each.status == "pending" for each in later):
        # A retry that arrives after a correction must not undo it.
        raise ConflictError("filing_superseded-repeat", version=same.version, id=kept[0].id)
    return cast(UUID, same.id)
