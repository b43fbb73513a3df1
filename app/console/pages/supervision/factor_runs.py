"""The finished runs that offer a factor, as the choices of a field."""

from collections.abc import Iterator

from app.console.headlines import headlines
from app.console.page_request import PageRequest
from app.console.pages.sheet_form import factor_choice
from app.console.words import say
from app.reports.values import Cell, percent
from app.runs.models import RunSummary
from app.runs.registry import FACTOR_KINDS, KINDS
from app.runs.store import RunQuery, list_runs


def factor_runs(request: PageRequest, most: int) -> list[RunSummary]:
    """The latest first."""
    found: list[RunSummary] = []
    for kind in FACTOR_KINDS:
        query = RunQuery(kind=kind, status="succeeded", limit=most)
        found += list_runs(request.service, request.caller, query).items
    return sorted(found, key=lambda run: run.id, reverse=True)[:most]


def factor_choices(request: PageRequest) -> Iterator[tuple[str, Cell, str | None]]:
    """Each factor of the latest runs: `RUN_ID:CHOICE`, its name, and the asset that it is for."""
    runs = factor_runs(request, 10)
    found = headlines(request.service, runs)
    for run in runs:
        asset = found[run.id].asset if run.id in found else None
        for code, choice in request.inputs().factor_run(str(run.id), "run_id").choices.items():
            what = say("pair", label=KINDS[run.kind].title, value=factor_choice(code)[1])
            name = say("factor_run", factor=percent(choice.factor), what=what, at=run.created_at)
            yield f"{run.id}:{code}", name, asset
