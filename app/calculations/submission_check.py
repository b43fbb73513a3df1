"""A submission's check: its verdict, and each finding."""

from app.calculations.declaration import Calculation, Headline, Kind, ReportSource
from app.calculations.sheets import UPLOAD_NOTE, sheet_inputs
from app.calculations.solvency import overrides
from app.calculations.workings.tie_out import sheet_facts, tie_out_table
from app.examples import example_balance_sheet
from app.inputs import RunInputs
from app.reports.blocks import Fact, Facts, Prose, Section, Table
from app.reports.money import LEVEL, SMR, MoneyFormat, capital_rows, unit_name
from app.reports.values import STATE_TONES, Cell, Mark, count, rate, ratio
from app.reports.words import column_headings, say
from core.capital import CheckResult, Figures, SubmissionSpec, check_submission
from core.capital.findings import warning
from core.common import Text
from core.common.errors import under
from core.common.messages import notice, text

# The console gives these, and a sheet's verdict is the same there as through the API.
_NOT_OF_FILE = ("invented_example", "months_unlike_date", "rulebook_outdated")


def prepare(request: SubmissionSpec, inputs: RunInputs) -> Calculation[CheckResult]:
    with under("balance_sheet"):
        rulebook, runs = sheet_inputs(request.balance_sheet, inputs, evaluations=100)
    # A program reads the verdict alone, so it must not pass a file that was only partly read.
    doubted = any(
        each.weight == "serious" and each.code not in _NOT_OF_FILE for each in inputs.notices
    )
    more = [warning(notice("doubtful_input", "balance_sheet"))] if doubted else []
    return Calculation(lambda _: check_submission(request, rulebook, runs).with_findings(more))


def _headline(verdict: str) -> tuple[Cell, Cell]:
    return Mark(text(f"filing_label-{verdict}"), STATE_TONES[verdict]), None


def verdict_mark(verdict: str) -> Mark:
    return Mark(say(f"check_{verdict}"), STATE_TONES[verdict])


def report(result: CheckResult, source: ReportSource) -> list[Section]:
    sent, counted = result.solvency, result.under_rulebook
    headline: list[Fact] = [
        (say("verdict"), verdict_mark(result.verdict)),
        (say("findings"), count(len(result.findings))),
        (SMR, ratio(counted.smr)),
        (LEVEL, count(counted.level)),
    ]
    facts: list[Fact] = [
        (say("reporting_date"), sent.reporting_date),
        (say("amounts_in"), unit_name(sent.unit)),
        *sheet_facts(sent),
        (say("compared"), count(result.compared)),
        (say("money_tolerance"), MoneyFormat(sent.required_capital)(result.tolerance.money)),
        (say("ratio_tolerance"), rate(result.tolerance.ratio)),
    ]
    findings = Table(
        say("findings"),
        column_headings("severity", "finding"),
        [(verdict_mark(finding.severity), finding.text) for finding in result.findings],
    )
    summary = [
        Facts(headline, style="headline"),
        Facts(facts),
        findings if result.findings else Prose(say("no_findings")),
    ]
    return [
        Section(say("summary"), summary),
        Section(say("recomputed"), [_recomputed(result), tie_out_table(sent), overrides(sent)]),
    ]


def _recomputed(result: CheckResult) -> Table:
    sent, money = result.solvency, MoneyFormat(result.solvency.required_capital)
    sides: list[Figures] = [result.under_rulebook]
    columns = column_headings("item", "under_rulebook")
    if any(factor.source != "insurer" for factor in sent.overrides):
        sides, columns = [*sides, sent], [*columns, say("as_sent")]
    rows = capital_rows({risk.code: risk.label for risk in sent.risks}, sides, money)
    return Table(None, columns, rows, say("rounded_down"))


SUBMISSION_CHECK = Kind(
    name="submission_check",
    path="/submission-checks",
    title=Text(en="Submission check", fa="بررسی گزارش ارسالی"),
    summary="Check a submission",
    description="Recomputes a balance sheet, and reports each declared figure that differs, with "
    f"its likely cause, and anything implausible. The verdict is pass, warn or fail. {UPLOAD_NOTE}",
    request=SubmissionSpec,
    result=CheckResult,
    example=lambda: {
        "balance_sheet": example_balance_sheet(),
        "declared": {"available_capital": 76600, "required_capital": 52447, "smr": 1.46},
    },
    prepare=prepare,
    report=report,
    headline=Headline(("verdict",), _headline),
    balance_sheet="field",
)
