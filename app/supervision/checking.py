"""Checking a filing: computing its runs, and finding what is wrong with it. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, select

from app.access.caller import Caller
from app.calculations.solvency import SOLVENCY
from app.calculations.submission_check import SUBMISSION_CHECK
from app.errors import ServiceError
from app.filings.periods import ends_year
from app.filings.tables import CHAIN, filings
from app.filings.versions import STANDS, last_filing_before
from app.inputs import SourceFile
from app.runs.models import Run
from app.runs.stored_inputs import StoredInputs
from app.runs.submission import draft
from app.service import Service
from app.supervision.ledger import version_of
from app.supervision.models import NewFiling
from core.capital import (
    CheckResult,
    Figures,
    Finding,
    Rulebook,
    SolvencySpec,
    SubmissionSpec,
    check_item_jumps,
    check_jumps,
)
from core.capital.findings import warning
from core.capital.money import percent
from core.capital.sheet import YEAR
from core.capital.tie_out import missing_totals
from core.common import Notice
from core.common.messages import notice, text


@dataclass(frozen=True)
class CheckedFiling:
    """A filing that has been computed, and is not stored yet."""

    new: NewFiling
    insurer: str
    governing: Rulebook
    """The rulebook of the reporting date, which sets the deadlines whichever the sheet names."""
    parallel: Rulebook | None
    """The rulebook that the sheet names, if that is in its parallel run."""
    check_run: Run
    solvency_run: Run
    result: CheckResult
    warnings: tuple[Notice, ...]

    @property
    def chain(self) -> dict[str, Any]:
        """The values that it shares with its period's other versions, by column."""
        day, parallel = self.new.balance_sheet.reporting_date, self.parallel
        values = (self.insurer, day, self.new.period, parallel.id if parallel else "")
        return dict(zip(CHAIN, values, strict=True))


def check_filing(
    service: Service,
    caller: Caller,
    new: NewFiling,
    warnings: Sequence[Notice],
    source: SourceFile | None = None,
) -> CheckedFiling:
    """Compute a filing whose sheet names its insurer. `warnings` say how its `source` was read."""
    sheet, inputs = new.balance_sheet, StoredInputs(service, caller)
    assert sheet.insurer
    governing = inputs.rulebook(None, sheet.reporting_date, "balance_sheet.reporting_date")
    pinned = sheet.model_copy(update={"rulebook": sheet.rulebook or governing.id})
    # The report that is signed is a run's, so the runs must say how the file was read.
    drafted = partial(draft, service, caller, source=source)
    submission = SubmissionSpec(balance_sheet=pinned, declared=new.declared)
    check_run = drafted(SUBMISSION_CHECK, submission, notices=warnings).run
    result = CheckResult.model_validate(check_run.result)

    named = inputs.rulebook(pinned.rulebook, None, "balance_sheet.rulebook")
    if not named.for_filing:
        raise ServiceError("not_for_filing-filing", "balance_sheet.rulebook", id=named.id)
    parallel = named if named.in_parallel(sheet.reporting_date) else None
    findings = [
        *_content_findings(new, result),
        *_rulebook_findings(sheet, named, parallel or governing),
    ]
    of_period = _period_warnings(new)
    of_check = (each for each in check_run.summary.warnings if each.code != "nothing_declared")
    return CheckedFiling(
        new=new,
        insurer=sheet.insurer,
        governing=governing,
        parallel=parallel,
        check_run=check_run,
        solvency_run=drafted(SOLVENCY, pinned, notices=(*warnings, *of_period)).run,
        result=result.with_findings(findings),
        warnings=(*of_period, *of_check),
    )


def _content_findings(new: NewFiling, result: CheckResult) -> Iterator[Finding]:
    day = new.balance_sheet.reporting_date
    if not result.compared:
        yield warning(notice("nothing_declared", "declared"))
    if new.period == "annual" and not ends_year(day):
        yield warning(notice("unusual_year_end", "balance_sheet.reporting_date", day=day))


def _period_warnings(new: NewFiling) -> list[Notice]:
    day, months = new.balance_sheet.reporting_date, new.balance_sheet.months
    # A sheet that is dated within the year and gives no months has a finding already.
    whole_year = months == YEAR or (months is None and ends_year(day))
    if new.period == "interim" and whole_year:
        return [notice("months_unlike_date-interim", "months")]
    return []


def _rulebook_findings(
    sheet: SolvencySpec, named: Rulebook, expected: Rulebook
) -> Iterator[Finding]:
    """Whether the sheet has the totals that the `expected` rulebook requires, and is under it."""
    if expected.require_control_totals and (names := missing_totals(sheet)):
        field = "balance_sheet.control_totals"
        lacking = notice("control_totals_required", field, id=expected.id, names=names)
        yield Finding(**dict(lacking), severity="fail")
    if named.id != expected.id:
        other = notice("other_rulebook", "balance_sheet.rulebook", id=named.id, own=expected.id)
        in_force = named.in_force(sheet.reporting_date)
        yield Finding(**dict(other), severity="warn" if in_force else "fail")


def parallel_warnings(connection: Connection, checked: CheckedFiling) -> list[Notice]:
    """A warning if it is filed in parallel, and none stands under the governing rulebook.

    A template names its rulebook, so an insurer can file in parallel without meaning to.
    """
    governing = select(filings.c.id).filter_by(**checked.chain | {"parallel_rulebook": ""})
    if not checked.parallel or connection.scalar(governing.where(STANDS)):
        return []
    names = {"id": checked.parallel.id, "own": checked.governing.id}
    return [notice("parallel_only", "balance_sheet.rulebook", **names)]


def jump_findings(
    connection: Connection, checked: CheckedFiling, kept: Sequence[Row[Any]]
) -> list[Finding]:
    """Large changes since the last period, the version corrected and the version that stands.

    `kept` holds the period's versions that are not withdrawn, the latest first.
    Like lateness, these findings stay out of the check's run, so that the run replays.
    """
    result, rulebook = checked.result, checked.parallel or checked.governing
    sheet = SolvencySpec.model_validate(checked.solvency_run.request)
    # The figures that count are compared, so an override cannot hide a jump.
    current = result.solvency.model_copy(update=dict(result.under_rulebook))

    def items_against(earlier: SolvencySpec) -> list[Finding]:
        return check_item_jumps(sheet, earlier, current.required_capital, rulebook)

    def against(filing: UUID, figures: Figures | None = None) -> list[Finding]:
        before = version_of(connection, filing)
        then = {"unit": before.sheet.unit, "reporting_date": before.sheet.reporting_date}
        earlier = current.model_copy(update=dict(figures or before.figures) | then)
        return check_jumps(current, earlier, rulebook) + items_against(before.sheet)

    def last_period(parallel: str) -> Row[Any] | None:
        query = last_filing_before(checked.insurer, sheet.reporting_date, sheet.rulebook, parallel)
        return connection.execute(query).first()

    findings = []
    if previous := last_period(checked.chain["parallel_rulebook"]):
        findings = against(previous.id, Figures(**previous.figures))
    elif checked.parallel and (previous := last_period("")):
        # Its figures are under another rulebook, so only its items can be compared.
        findings = items_against(version_of(connection, previous.id).sheet)
    for version in (each for each in kept if each is kept[0] or each.stands):
        adjusted = version.stands and version.decision and version.decision["figures"]
        if adjusted:
            values = {"version": version.version, "smr": percent(adjusted["smr"])}
            findings.append(warning(notice("adjustments_not_carried", "balance_sheet", **values)))
        for found in against(version.id, Figures(**adjusted) if adjusted else None):
            words = text("filing_label-against_version", version=version.version, jump=found.text)
            findings.append(found.model_copy(update={"message": words.en, "message_fa": words.fa}))
    return findings
