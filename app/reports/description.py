"""From a run to its report: the kind's own sections, its warnings, and the record of the run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from pydantic import ValidationError

from app.errors import ConflictError, NotFoundError
from app.inputs import RunInputs
from app.reports import plain
from app.reports.blocks import Facts, Notices, Report, Section, Signatures
from app.reports.declaration import Description, ReportSource
from app.reports.values import Cell, Mark
from app.reports.words import as_text, kind_title, say
from app.runs.models import Run, RunSummary
from core.common import Text


def description_of(kind: str) -> Description[Any] | None:
    """Imported on demand, so that a solvency report does not wait for the econometrics."""
    for module in (f"app.reports.{subject}.{kind}" for subject in ("capital", "market")):
        if find_spec(module):
            description: Description[Any] = import_module(module).DESCRIPTION
            return description
    return None


def describe(run: Run, library: RunInputs, insurer: Text | None = None) -> Report:
    """The report of a run that has succeeded. `insurer` is the name to head it with."""
    summary = run.summary
    _require_result(summary)
    source, description = ReportSource(run.request, library), description_of(summary.kind)
    sections: Sequence[Section] = ()
    signers: Sequence[Text] = ()
    # A run stored by another release may not fit today's models; its report is then plain.
    with suppress(ValidationError):
        if description:
            sections = description.sections(description.result.model_validate(run.result), source)
            signers = description.signers
    first, *rest = sections or plain.sections(run.result)
    warnings = Notices(say("warnings"), [warning.text for warning in summary.warnings], "warning")
    opening = [*first.blocks[:2], warnings, *first.blocks[2:]]
    closing = [Section(say("record"), [_record(summary), plain.settings(source.request)])]
    if signers:
        # Nobody should sign a page that lacks the figures, or what the report says against them.
        caveats = [b for b in first.blocks if isinstance(b, Notices) and b.style == "warning"]
        signed = [*first.blocks[:2], *caveats, Signatures(signers)]
        closing.append(Section(say("signatures"), signed))
    return Report(
        title=kind_title(summary.kind),
        subtitle=_subject(source, insurer),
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


def _subject(source: ReportSource, insurer: Text | None) -> Text | None:
    """Whose report it is, and of which series."""
    request = source.request
    names: list[Cell] = [insurer or request.get("balance_sheet", request).get("insurer")]
    if isinstance(series := request.get("series"), dict):
        names.append(series.get("name"))
        if "id" in series:
            with suppress(NotFoundError):
                names.append(source.library.series(series["id"], "series").name)
    given = [name for name in names if name]
    if len(given) > 1:
        return say("pair", label=given[0], value=given[1])
    return as_text(given[0]) if given else None


def _record(summary: RunSummary) -> Facts:
    agreement = Mark(say("yes"), "good") if summary.agrees else Mark(say("no"), "bad")
    items: list[tuple[Cell, Cell]] = [
        (say("run_id"), str(summary.id)),
        (say("input_hash"), summary.input_hash),
        (say("computed_at"), summary.finished_at),
        (say("asked_by"), summary.owner),
        (say("engine_version"), summary.engine_version),
        (say("rulebook"), summary.rulebook and f"{summary.rulebook} ({summary.rulebook_version})"),
        (say("replay_of"), str(summary.replay_of) if summary.replay_of else None),
        (say("replay_agrees"), None if summary.agrees is None else agreement),
    ]
    return Facts([item for item in items if item[1] is not None], style="list")
