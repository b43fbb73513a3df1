"""Two runs of one kind, side by side: what was asked differently, and what came of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from starlette.responses import Response

from app.console.page_request import PageRequest
from app.console.run_list import describe_runs
from app.console.words import dated_series_name, say
from app.errors import ServiceError
from app.names import path_label
from app.reports.blocks import Facts, Report, Row, Table
from app.reports.html import fragment
from app.reports.settings import setting, settings_in
from app.reports.values import Cell, Figure
from app.reports.words import shortened
from app.runs.models import Run
from app.runs.registry import KINDS
from app.runs.stored_report import stored_report
from app.series.store import get_series
from core.capital.rules import SECTIONS
from core.common import InputError

_MOST_DIFFERENCES = 100


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    ids = request.http.query_params.getlist("run")
    if len(set(ids)) != 2:
        raise ServiceError("two_runs_needed")
    first, second = sorted((request.run(id) for id in set(ids)), key=lambda run: run.summary.id)
    if first.summary.kind != second.summary.kind:
        raise ServiceError("two_runs_needed")
    reports = [stored_report(service, caller, str(run.summary.id)) for run in (first, second)]
    heads = [say("compared"), say("earlier_run"), say("later_run")]
    figures = list(_figures(*reports, same_unit=_unit(first) == _unit(second)))
    asked = list(_differences(request, first, second))
    note = shortened(_MOST_DIFFERENCES, len(asked))
    summaries = (replace(each, sections=each.sections[:1]) for each in reports)
    return request.render(
        "comparison",
        entries=list(describe_runs(request, [first.summary, second.summary]).values()),
        figures=Table(None, [*heads, say("difference")], figures, say("difference_note")),
        asked=Table(None, heads, asked[:_MOST_DIFFERENCES], note),
        summaries=[fragment(each, request.language, heading=False) for each in summaries],
    )


def _unit(run: Run) -> object:
    return (KINDS[run.summary.kind].sheet_in(run.request) or run.request).get("unit")


def _facts(report: Report) -> dict[Cell, Cell]:
    """The summary's figures by label. A label that stands twice could pair the wrong ones."""
    blocks = (block for block in report.sections[0].content if isinstance(block, Facts))
    items = [item for block in blocks for item in block.items]
    return {label: cell for label, cell in items if all(c == cell for n, c in items if n == label)}


def _figures(first: Report, second: Report, *, same_unit: bool) -> Iterator[Row]:
    before, after = _facts(first), _facts(second)
    for label in before | after:
        old, new, change = before.get(label), after.get(label), None
        if isinstance(old, Figure) and isinstance(new, Figure) and (old.percent or same_unit):
            # Of the figures as they are shown, so that a reader can check it.
            change = Figure(new.shown - old.shown, max(old.places, new.places), new.percent)
        if old != new or isinstance(new, Figure):
            yield label, old, new, change


def _differences(request: PageRequest, first: Run, second: Run) -> Iterator[Row]:
    kind = first.summary.kind
    before, after = dict(settings_in(first.request)), dict(settings_in(second.request))
    for path in before | after:
        old, new = (_shown(request, path, each.get(path)) for each in (before, after))
        if _value(path, old) != _value(path, new):
            yield path_label(path, kind), old, new


def _shown(request: PageRequest, path: str, value: Any) -> Cell:
    if value and path.endswith(".id"):
        with suppress(InputError):
            return dated_series_name(get_series(request.service, request.caller, value))
    return setting(path, value)


def _value(path: str, cell: Cell) -> object:
    """What a setting is compared by. An amount that is left out is zero; a factor is not."""
    if cell is None and path.removeprefix("balance_sheet.").partition(".")[0] in SECTIONS:
        return 0
    return cell.value if isinstance(cell, Figure) else cell
