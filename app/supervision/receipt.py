"""A filing's report: who filed what and when, what was found, and what became of it."""

from app.access.caller import Caller, Who
from app.access.insurers import get_insurer
from app.calculations.records import Records
from app.calculations.submission_check import verdict_mark
from app.calculations.workings.amounts import adjustments_table
from app.calculations.workings.tie_out import tie_out_fact
from app.reports.blocks import Blocks, Facts, Notices, Prose, Report, Row, Section, Strong, Table
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, unit_name
from app.reports.values import STATE_TONES, Cell, Mark, count, ratio
from app.reports.warnings import opening_warnings, warnings_section
from app.reports.words import column_headings, say
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.change_table import changes_table
from app.supervision.ledger import get_filing
from app.supervision.models import Filing
from app.weight import always_heavy
from core.capital import Rulebook
from core.common import Text
from core.common.messages import text


def _word(key: str) -> Text:
    return text(f"filing_label-{key}")


def _mark(state: str) -> Mark:
    return Mark(_word(state), STATE_TONES.get(state, "warn"))


def receipt(service: Service, caller: Caller, filing_id: str) -> Report:
    always_heavy()
    filing = get_filing(service, caller, filing_id)
    insurer = get_insurer(service, caller, filing.insurer)
    rulebook = StoredInputs(service, caller).filed_rulebook(filing.rulebook)
    records = Records({insurer.code: insurer.title})
    latest = filing.decision.decided_at if filing.decision else filing.filed_at
    headline: list[tuple[Cell, Cell]] = [
        (_word("status"), _mark(filing.status)),
        (_word("verdict"), _mark(filing.verdict)),
        (SMR, ratio(filing.counted.smr)),
        (LEVEL, count(filing.counted.level)),
    ]
    findings = [(verdict_mark(each.severity), each.text) for each in filing.findings]
    blocks: Blocks = [
        Facts(headline, style="headline"),
        Notices(None, [] if filing.stands else [_word("does_not_stand")], "warning"),
        opening_warnings(filing.warnings),
        _particulars(filing, rulebook, records),
        figures_table(filing, rulebook),
        *_outcome(filing, rulebook, records),
        Table(say("findings"), column_headings("severity", "finding"), findings),
        None if findings else Prose(say("no_findings")),
        changes_table(filing, rulebook),
    ]
    return Report(
        title=_word("receipt"),
        subtitle=insurer.title,
        sections=[Section(say("summary"), blocks), warnings_section(filing.warnings)],
        kind="filing",
        run_id=str(filing.id),
        made_at=filing.withdrawal.withdrawn_at if filing.withdrawal else latest,
        about=filing.reporting_date,
    )


def _named(owner: Cell, who: Who | None) -> Cell:
    return say("in_brackets", name=_person(who), inner=owner) if who else owner


def _person(who: Who) -> Cell:
    """A key that has no name goes by the end of its id."""
    end = who.name.removeprefix("key ")
    return say("unnamed_key", id=end) if who.type == "key" and end == who.id[-8:] else who.name


def _particulars(filing: Filing, rulebook: Rulebook, records: Records) -> Facts:
    proposer = filing.decision.proposed_by if filing.decision else None
    items: list[tuple[Cell, Cell]] = [
        (_word("period"), _word(filing.period)),
        (say("reporting_date"), filing.reporting_date),
        (_word("version"), count(filing.version)),
        (_word("parallel" if filing.parallel else "rulebook"), rulebook.title),
        (say("amounts_in"), unit_name(filing.unit)),
        tie_out_fact(filing.tied_out),
        (_word("filed_by"), _named(records.owner(filing.filed_by), filing.who)),
        (_word("proposed_by"), _person(proposer) if proposer else None),
        (_word("filed_date_jalali"), filing.filed_at),
        (_word("due_date_jalali"), filing.due_date),
        (_word("filing"), str(filing.id)),
        (_word("hash"), filing.hash),
        (say("run_id"), str(filing.solvency_run)),
        (_word("note"), filing.note),
    ]
    return Facts([item for item in items if item[1] is not None], style="list")


def figures_table(filing: Filing, rulebook: Rulebook) -> Table:
    """The figures as filed and, if they were adjusted, as approved."""
    sides = {"as_filed": filing.figures}
    if filing.decision and filing.decision.figures:
        sides["as_approved"] = filing.decision.figures
    money, each = MoneyFormat(filing.figures.required_capital), sides.values()
    charges: list[Row] = [
        (r.label, *(money(s.charges[r.code]) for s in each)) for r in rulebook.risks
    ]
    rows: list[Row] = [
        *charges,
        (REQUIRED, *(money(side.required_capital) for side in each)),
        (AVAILABLE, *(money(side.available_capital) for side in each)),
        Strong((SMR, *(ratio(side.smr) for side in each))),
        Strong((LEVEL, *(count(side.level) for side in each))),
    ]
    return Table(None, [say("item"), *map(_word, sides)], rows)


def _outcome(filing: Filing, rulebook: Rulebook, records: Records) -> Blocks:
    acts: list[Row] = []
    if decision := filing.decision:
        by = _named(records.owner(decision.decided_by), decision.who)
        acts.append((_mark(decision.outcome), by, decision.decided_at, decision.reason))
    if gone := filing.withdrawal:
        by = _named(records.owner(gone.withdrawn_by), gone.who)
        acts.append((_mark("withdrawn"), by, gone.withdrawn_at, gone.reason))
    columns = [_word("status"), _word("by"), say("date"), say("reason")]
    money = MoneyFormat(filing.figures.required_capital)
    adjustments = adjustments_table(decision.adjustments if decision else (), rulebook, money)
    return [Table(_word("decision"), columns, acts), adjustments]
