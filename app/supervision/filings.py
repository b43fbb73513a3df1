"""Filing: checking a submission, and freezing it as a version."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, cast
from uuid import UUID

from sqlalchemy import Connection, Row, insert, select

from app.access.caller import Caller
from app.access.idempotency import Idempotency, earlier_upload
from app.access.insurers import NewInsurer, register
from app.access.quota import FILING_MARGIN, claim_room
from app.access.sharing import share
from app.balance_sheets import read_recorded
from app.calculations.solvency import SOLVENCY
from app.calculations.submission_check import SUBMISSION_CHECK
from app.database.columns import new_id, now
from app.errors import ConflictError, InvalidRequestError, ServiceError
from app.filings.periods import ends_year, tehran_date
from app.filings.tables import CHAIN, filings
from app.filings.versions import STANDS, last_filing_before
from app.fingerprints import first_reading_dump, stable_dump
from app.hashing import hash_json, hash_upload
from app.inputs import SourceFile
from app.problems import validate
from app.runs.models import Run
from app.runs.store import add_run
from app.runs.stored_inputs import StoredInputs
from app.runs.submission import draft
from app.service import Service
from app.supervision.events import lock_supervision, record_event
from app.supervision.ledger import SUMMARIES, get_filing, version_of
from app.supervision.models import Filing, NewFiling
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
from core.capital.money import percent
from core.capital.tie_out import missing_totals
from core.common import Notice
from core.common.messages import notice, text

PLAIN_FIELDS = ("period", "note", "supersedes")


@dataclass(frozen=True)
class _Checked:
    """A filing that has been computed, and is not stored yet."""

    new: NewFiling
    governing: Rulebook
    """The rulebook of the reporting date, which sets the deadlines whichever the sheet names."""
    parallel: Rulebook | None
    """The rulebook that the sheet names, if that is in its parallel run."""
    check_run: Run
    solvency_run: Run
    result: CheckResult
    warnings: tuple[Notice, ...]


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
    """The version that has the same content, which filing would return."""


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
    new, insurer = _with_filer(caller, new)
    digest = hash_json(stable_dump(new))
    former = hash_json(first_reading_dump(new)) if upload_hash else digest
    idempotency = Idempotency(
        caller, "filing", idempotency_key, lambda: digest, upload_hash, lambda: former
    )
    if earlier := idempotency.earlier(service.engine):
        return get_filing(service, caller, earlier)
    checked = _check(service, caller, new, warnings, source)
    if not all(total.agrees for total in checked.result.solvency.tie_out):
        former = digest
    claim_room(service, caller, checked.check_run.size + checked.solvency_run.size, FILING_MARGIN)
    with service.engine.begin() as connection:
        filing = partial(_file, connection, caller, checked, insurer, digest, former)
        filing_id = idempotency.once(connection, filing)
    return get_filing(service, caller, filing_id)


def preview_filing(
    service: Service, caller: Caller, new: NewFiling, warnings: Sequence[Notice]
) -> FilingPreview:
    """Every finding that the filing would get. Nothing is stored."""
    caller.require("insurer")
    new, insurer = _with_filer(caller, new)
    checked = _check(service, caller, new, warnings, None)
    with service.engine.connect() as connection:
        versions = _versions(connection, _chain(checked, insurer))
        preview = _assess(connection, checked, insurer, versions, tehran_date(now()))
    digest = hash_json(stable_dump(new))
    return replace(preview, repeats=next((v.id for v in versions[:1] if v.hash == digest), None))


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
    # The report that is signed is a run's, so the runs must say how the file was read.
    drafted = partial(draft, service, caller, notices=warnings, source=source)
    check_run = drafted(SUBMISSION_CHECK, submission).run
    result = CheckResult.model_validate(check_run.result)

    more = [] if result.compared else [warning(notice("nothing_declared", "declared"))]
    if new.period == "annual" and not ends_year(sheet.reporting_date):
        field, day = "balance_sheet.reporting_date", sheet.reporting_date
        more.append(warning(notice("unusual_year_end", field, day=day)))
    named = inputs.rulebook(sheet.rulebook, None, "balance_sheet.rulebook")
    if not named.for_filing:
        raise ServiceError("not_for_filing-filing", "balance_sheet.rulebook", id=named.id)
    parallel = named if named.in_parallel(sheet.reporting_date) else None
    if (parallel or governing).require_control_totals and (names := missing_totals(sheet)):
        field, rules = "balance_sheet.control_totals", (parallel or governing).id
        lacking = notice("control_totals_required", field, id=rules, names=names)
        more.append(Finding(**dict(lacking), severity="fail"))
    if named.id != governing.id and not parallel:
        other = notice("other_rulebook", "balance_sheet.rulebook", id=named.id, own=governing.id)
        beside = named.in_force(sheet.reporting_date)
        more.append(Finding(**dict(other), severity="warn" if beside else "fail"))
    return _Checked(
        new=new,
        governing=governing,
        parallel=parallel,
        check_run=check_run,
        solvency_run=drafted(SOLVENCY, sheet).run,
        result=result.with_findings(more),
        warnings=tuple(
            each for each in check_run.summary.warnings if each.code != "nothing_declared"
        ),
    )


def _with_filer(caller: Caller, new: NewFiling) -> tuple[NewFiling, str]:
    insurer = _filer(caller, new.balance_sheet.insurer)
    sheet = new.balance_sheet.model_copy(update={"insurer": insurer})
    return new.model_copy(update={"balance_sheet": sheet}), insurer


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
    new, chain = checked.new, _chain(checked, insurer)
    versions = _versions(connection, chain)
    kept = [version for version in versions if version.status != "withdrawn"]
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
    assessed = _assess(connection, checked, insurer, versions, today := tehran_date(filed_at))
    result = assessed.result
    row = chain | {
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


def _chain(checked: _Checked, insurer: str) -> dict[str, Any]:
    new, parallel = checked.new, checked.parallel.id if checked.parallel else ""
    values = (insurer, new.balance_sheet.reporting_date, new.period, parallel)
    return dict(zip(CHAIN, values, strict=True))


def _versions(connection: Connection, chain: dict[str, Any]) -> Sequence[Row[Any]]:
    """The period's versions, the latest first."""
    query = SUMMARIES.add_columns(filings.c.hash).where(*(filings.c[n] == chain[n] for n in CHAIN))
    return connection.execute(query.order_by(filings.c.version.desc())).all()


def _assess(
    connection: Connection,
    checked: _Checked,
    insurer: str,
    versions: Sequence[Row[Any]],
    today: date,
) -> FilingPreview:
    """Add the findings that depend on the day, and on what has been filed before."""
    period, day = checked.new.period, checked.new.balance_sheet.reporting_date
    kept = [version for version in versions if version.status != "withdrawn"]
    first_filed = today
    # A version that was withdrawn, or sent before its period had ended, does not stop the clock.
    if kept and kept[0].first_filed_date >= day:
        first_filed = kept[0].first_filed_date
    findings = check_timing(checked.governing, period, day, first_filed)
    findings += _jumps(connection, checked, insurer, kept)
    return FilingPreview(
        result=checked.result.with_findings(findings),
        warnings=(*_still_due(connection, checked, _chain(checked, insurer)), *checked.warnings),
        due_date=filing_deadline(checked.governing, period, day),
        first_filed_date=first_filed,
        corrects=kept[0] if kept else None,
        latest=versions[0].id if versions else None,
        parallel=checked.parallel is not None,
        version=versions[0].version + 1 if versions else 1,
    )


def _still_due(connection: Connection, checked: _Checked, chain: dict[str, Any]) -> list[Notice]:
    """A template names its rulebook, so an insurer can file in parallel without meaning to."""
    governing = select(filings.c.id).filter_by(**chain | {"parallel_rulebook": ""}).where(STANDS)
    if not checked.parallel or connection.scalar(governing):
        return []
    names = {"id": checked.parallel.id, "own": checked.governing.id}
    return [notice("parallel_only", "balance_sheet.rulebook", **names)]


def _repeated(kept: Sequence[Row[Any]], rulebook: str, digest: str, former: str) -> UUID | None:
    """The version that has this content under this rulebook. `kept` has the latest first."""
    alike = (v for v in kept if v.hash == digest or (v.hash == former and v.tied_out is None))
    same = next(alike, None)
    if same is None or same.rulebook != rulebook:
        return None
    later = (each for each in kept if each.version > same.version)
    if same.status == "superseded" or any(each.status == "pending" for each in later):
        # A retry that arrives after a correction must not undo it.
        raise ConflictError("filing_superseded-repeat", version=same.version, id=kept[0].id)
    return cast(UUID, same.id)


def _jumps(
    connection: Connection, checked: _Checked, insurer: str, kept: Sequence[Row[Any]]
) -> list[Finding]:
    """Against the last period, the version corrected and the one that stands.

    Like lateness, these stay out of the check's run, so that the run replays.
    """
    result, rulebook = checked.result, checked.parallel or checked.governing
    sheet = SolvencySpec.model_validate(checked.solvency_run.request)
    # The figures that count are compared, so an override cannot hide a jump.
    current = result.solvency.model_copy(update=dict(result.under_rulebook))

    def against(filing: UUID, figures: Figures | None = None) -> list[Finding]:
        before = version_of(connection, filing)
        then = {"unit": before.sheet.unit, "reporting_date": before.sheet.reporting_date}
        earlier = current.model_copy(update=dict(figures or before.figures) | then)
        items = check_item_jumps(sheet, before.sheet, current.required_capital, rulebook)
        return check_jumps(current, earlier, rulebook) + items

    parallel = checked.parallel.id if checked.parallel else ""
    previous = connection.execute(
        last_filing_before(insurer, sheet.reporting_date, parallel)
    ).first()
    findings = against(previous.id, Figures(**previous.figures)) if previous else []
    for version in (each for each in kept if each is kept[0] or each.stands):
        adjusted = version.stands and version.decision and version.decision["figures"]
        if adjusted:
            values = {"version": version.version, "smr": percent(adjusted["smr"])}
            findings.append(warning(notice("adjustments_not_carried", "balance_sheet", **values)))
        for found in against(version.id, Figures(**adjusted) if adjusted else None):
            words = text("filing_label-against_version", version=version.version, jump=found.text)
            findings.append(found.model_copy(update={"message": words.en, "message_fa": words.fa}))
    return findings
