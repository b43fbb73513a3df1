"""A submission's verdict, and each finding."""

from app.reports.blocks import Facts, Prose, Row, Section, Strong, Table
from app.reports.capital.solvency import overrides
from app.reports.declaration import Description, ReportSource
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, unit_name
from app.reports.values import Cell, Mark, Tone, count, rate, ratio
from app.reports.words import column_headings, say
from core.capital import CheckResult, Figures

_TONES: dict[str, Tone] = {"pass": "good", "warn": "warn", "fail": "bad"}


def _mark(verdict: str) -> Mark:
    return Mark(say(f"check_{verdict}"), _TONES[verdict])


def sections(result: CheckResult, source: ReportSource) -> list[Section]:
    sent, counted = result.solvency, result.under_rulebook
    headline: list[tuple[Cell, Cell]] = [
        (say("verdict"), _mark(result.verdict)),
        (say("findings"), count(len(result.findings))),
        (SMR, ratio(counted.smr)),
        (LEVEL, count(counted.level)),
    ]
    facts: list[tuple[Cell, Cell]] = [
        (say("reporting_date"), sent.reporting_date),
        (say("amounts_in"), unit_name(sent.unit)),
        (say("compared"), count(result.compared)),
        (say("money_tolerance"), MoneyFormat(sent.required_capital)(result.tolerance.money)),
        (say("ratio_tolerance"), rate(result.tolerance.ratio)),
    ]
    findings = Table(
        say("findings"),
        column_headings("severity", "finding", "field"),
        [(_mark(finding.severity), finding.text, finding.field) for finding in result.findings],
    )
    summary = [
        Facts(headline, style="headline"),
        Facts(facts),
        findings if result.findings else Prose(say("no_findings")),
    ]
    return [
        Section(say("summary"), summary),
        Section(say("recomputed"), [_recomputed(result), overrides(sent)]),
    ]


def _recomputed(result: CheckResult) -> Table:
    sent, money = result.solvency, MoneyFormat(result.solvency.required_capital)
    sides: list[Figures] = [result.under_rulebook]
    columns = column_headings("item", "under_rulebook")
    if any(factor.source != "insurer" for factor in sent.overrides):
        sides, columns = [*sides, sent], [*columns, say("as_sent")]
    charges: list[Row] = [
        (risk.label, *(money(side.charges[risk.code]) for side in sides)) for risk in sent.risks
    ]
    rows: list[Row] = [
        *charges,
        (REQUIRED, *(money(side.required_capital) for side in sides)),
        (AVAILABLE, *(money(side.available_capital) for side in sides)),
        Strong((SMR, *(ratio(side.smr) for side in sides))),
        Strong((LEVEL, *(count(side.level) for side in sides))),
    ]
    return Table(None, columns, rows, say("rounded_down"))


DESCRIPTION = Description(CheckResult, sections)
