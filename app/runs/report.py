"""From a run to its report: the kind's own sections, its warnings, and the record of the run."""

from contextlib import suppress
from dataclasses import replace
from logging import ERROR
from typing import Any

from pydantic import ValidationError

from app.access.caller import insurer_of
from app.balance_sheets.vocabulary import control_labels
from app.calculations.declaration import Kind, ReportSource
from app.calculations.records import Records
from app.errors import ConflictError, NotFoundError
from app.examples import is_invented
from app.inputs import RunInputs
from app.logs import log
from app.reports.blocks import Blocks, Facts, Prose, Report, Row, Section, Signatures, Table
from app.reports.settings import settings
from app.reports.values import Cell, Mark
from app.reports.warnings import opening_warnings, warnings_section
from app.reports.words import as_text, column_headings, say
from app.runs.models import Run, RunSummary
from core.common import Text
from core.common.messages import text
from core.series.dates import parse_date


def build_report(
    kind: Kind[Any, Any], run: Run, inputs: RunInputs, records: Records | None = None
) -> Report:
    """The report of a run that has succeeded. An invented example's names no insurer.

    Raises `ConflictError` for any other run, and for one that today's models cannot read.
    """
    summary, warnings = run.summary, run.summary.warnings
    _require_result(summary)
    invented = is_invented(warnings)
    doubted = any(each.weight == "serious" for each in warnings)
    known = records if records and not invented else Records()
    source = ReportSource(run.request, inputs, known, doubted)
    try:
        first, *rest = kind.report(kind.result.model_validate(run.result), source)
    except ValidationError:
        log("report_unreadable", ERROR, trace=True, run_id=summary.id)
        version = summary.engine_version
        raise ConflictError(
            "run_has_no_report-unreadable", id=str(summary.id), version=version
        ) from None
    sheet = kind.sheet_in(source.request)
    code = insurer_in(kind, source.request, summary)
    insurer = say("invented") if invented else code and known.insurer(code)
    subject = _subject(insurer, _series_name(kind, source))
    lead = [*first.blocks[: first.lead], opening_warnings(warnings)]
    # A balance sheet is data, which the kind's own sections set out.
    asked = None if kind.balance_sheet else settings(source.request, kind.name)
    record = _record(summary, None if invented else known.owner(summary.owner))
    closing = [Section(say("record"), [record, _mapping(summary, inputs), asked])]
    if kind.signers and not invented:
        closing.append(_signature_page(kind, summary, subject, lead))
    day = (sheet or source.request).get("reporting_date")
    return Report(
        title=kind.title,
        subtitle=subject,
        sections=[
            replace(first, blocks=[*lead, *first.blocks[first.lead :]]),
            *rest,
            warnings_section(warnings),
            *closing,
        ],
        kind=summary.kind,
        run_id=str(summary.id),
        made_at=summary.finished_at or summary.created_at,
        about=parse_date(day) if day else None,
        invented=invented,
    )


def insurer_in(kind: Kind[Any, Any], request: dict[str, Any], summary: RunSummary) -> str | None:
    """The code of the insurer that a run is about, or else of the one that asked for it."""
    sheet = kind.sheet_in(request)
    return (sheet["insurer"] if sheet else None) or insurer_of(summary.owner)


def _signature_page(
    kind: Kind[Any, Any], summary: RunSummary, subject: Text | None, lead: Blocks
) -> Section:
    """Nobody should sign a page that lacks the figures, or what the report says against them."""
    label = say("insurer" if kind.balance_sheet else "signed_for")
    covered = [(say("run_id"), str(summary.id)), (say("input_hash"), summary.input_hash)]
    blocks: Blocks = [
        Facts([(label, subject or say("to_be_named"))], style="headline"),
        *lead,
        Prose(kind.attests) if kind.attests else None,
        Signatures(kind.signers),
        Facts(covered, say("signed_record"), "list"),
    ]
    return Section(say("signatures"), blocks, own_page=True)


def _require_result(summary: RunSummary) -> None:
    run_id = str(summary.id)
    if not summary.finished:
        raise ConflictError("run_unfinished", id=run_id)
    if error := summary.error:
        reason = Text(en=error.detail, fa=error.detail_fa)
        raise ConflictError("run_has_no_report", id=run_id, reason=reason)
    if summary.status == "cancelled":
        raise ConflictError("run_has_no_report-cancelled", id=run_id)


def _series_name(kind: Kind[Any, Any], source: ReportSource) -> str | None:
    series = source.request[kind.series] if kind.series else {}
    if "id" in series:
        with suppress(NotFoundError):
            return source.inputs.series(series["id"], "series").name
    name: str | None = series.get("name")
    return name


def _subject(insurer: Cell, series: str | None) -> Text | None:
    """The names of the insurer and the series that the report is about; None if neither has one."""
    if insurer and series:
        return say("pair", label=insurer, value=series)
    return as_text(insurer or series) if insurer or series else None


def _record(summary: RunSummary, asker: Cell) -> Facts:
    agreement = Mark(say("yes"), "good") if summary.agrees else Mark(say("no"), "bad")
    items: list[tuple[Cell, Cell]] = [
        (say("run_id"), str(summary.id)),
        (say("input_hash"), summary.input_hash),
        (say("file_hash"), summary.source_file.file_hash if summary.source_file else None),
        (say("computed_at"), summary.finished_at),
        (say("asked_by"), asker),
        (say("engine_version"), summary.engine_version),
        (
            say("rulebook_id"),
            summary.rulebook and f"{summary.rulebook} ({summary.rulebook_version})",
        ),
        (say("replay_of"), str(summary.replay_of) if summary.replay_of else None),
        (say("replay_agrees"), None if summary.agrees is None else agreement),
    ]
    return Facts([item for item in items if item[1] is not None], style="list")


def _mapping(summary: RunSummary, inputs: RunInputs) -> Table | None:
    if not (summary.source_file and summary.source_file.mapping and summary.rulebook):
        return None
    labels = inputs.filed_rulebook(summary.rulebook).inputs | control_labels()
    labels |= {"equity": text("capital_label-equity"), "ignore": say("mapped_to_ignore")}

    def target(to: str | dict[str, str]) -> Cell:
        if isinstance(to, str):
            return labels.get(to, to)
        parts = (say("pair", label=labels.get(path, path), value=to[path]) for path in to)
        return say("list", items=list(parts))

    rows: list[Row] = [(caption, target(to)) for caption, to in summary.source_file.mapping.items()]
    return Table(say("mapping"), column_headings("caption", "read_as"), rows)
