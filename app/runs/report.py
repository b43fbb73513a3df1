"""From a run to its report: the kind's own sections, its warnings, and the record of the run."""

from contextlib import suppress
from dataclasses import replace
from logging import ERROR
from typing import Any

from pydantic import ValidationError

from app.calculations.declaration import Kind, ReportSource
from app.errors import ConflictError, NotFoundError
from app.inputs import RunInputs
from app.logs import log
from app.reports.blocks import Facts, Notices, Report, Row, Section, Signatures, Table
from app.reports.settings import settings
from app.reports.values import Cell, Mark
from app.reports.words import as_text, column_headings, say
from app.runs.models import Run, RunSummary
from core.common import Text


def build_report(
    kind: Kind[Any, Any], run: Run, inputs: RunInputs, insurer: Text | None = None
) -> Report:
    """The report of a run that has succeeded. `insurer` is the name to head it with.

    Raises `ConflictError` for any other run, and for one that today's models cannot read.
    """
    summary = run.summary
    _require_result(summary)
    source = ReportSource(run.request, inputs)
    try:
        first, *rest = kind.report(kind.result.model_validate(run.result), source)
    except ValidationError:
        log("report_unreadable", ERROR, trace=True, run_id=summary.id)
        version = summary.engine_version
        raise ConflictError(
            "run_has_no_report-unreadable", id=str(summary.id), version=version
        ) from None
    warnings = Notices(say("warnings"), [warning.text for warning in summary.warnings], "warning")
    opening = [*first.blocks[:2], warnings, *first.blocks[2:]]
    # A balance sheet is data, which the kind's own sections set out.
    asked = None if kind.balance_sheet else settings(source.request)
    closing = [Section(say("record"), [_record(summary), _mapping(summary), asked])]
    if kind.signers:
        # Nobody should sign a page that lacks the figures, or what the report says against them.
        caveats = [b for b in first.blocks if isinstance(b, Notices) and b.style == "warning"]
        signed = [*first.blocks[:2], *caveats, Signatures(kind.signers)]
        closing.append(Section(say("signatures"), signed))
    return Report(
        title=kind.title,
        subtitle=_subject(kind, source, insurer),
        sections=[replace(first, blocks=opening), *rest, *closing],
        kind=summary.kind,
        run_id=str(summary.id),
        made_at=summary.finished_at or summary.created_at,
    )


def _require_result(summary: RunSummary) -> None:
    run_id = str(summary.id)
    if not summary.finished:
        raise ConflictError("run_unfinished", id=run_id)
    if error := summary.error:
        reason = Text(en=error.detail, fa=error.detail_fa)
        raise ConflictError("run_has_no_report", id=run_id, reason=reason)
    if summary.status == "cancelled":
        raise ConflictError("run_has_no_report-cancelled", id=run_id)


def _subject(kind: Kind[Any, Any], source: ReportSource, insurer: Text | None) -> Text | None:
    """The names of the insurer and the series that the report is about; None if neither has one."""
    sheet = kind.sheet_in(source.request)
    names: list[Cell] = [insurer or (sheet["insurer"] if sheet else None)]
    if kind.series:
        series = source.request[kind.series]
        names.append(series.get("name"))
        if "id" in series:
            with suppress(NotFoundError):
                names.append(source.inputs.series(series["id"], "series").name)
    given = [name for name in names if name]
    if len(given) > 1:
        return say("pair", label=given[0], value=given[1])
    return as_text(given[0]) if given else None


def _record(summary: RunSummary) -> Facts:
    agreement = Mark(say("yes"), "good") if summary.agrees else Mark(say("no"), "bad")
    items: list[tuple[Cell, Cell]] = [
        (say("run_id"), str(summary.id)),
        (say("input_hash"), summary.input_hash),
        (say("file_hash"), summary.source_file.file_hash if summary.source_file else None),
        (say("computed_at"), summary.finished_at),
        (say("asked_by"), summary.owner),
        (say("engine_version"), summary.engine_version),
        (say("rulebook"), summary.rulebook and f"{summary.rulebook} ({summary.rulebook_version})"),
        (say("replay_of"), str(summary.replay_of) if summary.replay_of else None),
        (say("replay_agrees"), None if summary.agrees is None else agreement),
    ]
    return Facts([item for item in items if item[1] is not None], style="list")


def _mapping(summary: RunSummary) -> Table | None:
    if not (summary.source_file and summary.source_file.mapping):
        return None
    rows: list[Row] = [
        (caption, to if isinstance(to, str) else "; ".join(f"{p}: {a}" for p, a in to.items()))
        for caption, to in summary.source_file.mapping.items()
    ]
    return Table(say("mapping"), column_headings("caption", "read_as"), rows)
