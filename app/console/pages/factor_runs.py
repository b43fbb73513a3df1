"""The finished runs that offer a factor, as the choices of a field."""

from collections.abc import Iterator

from app.calculations.blocks.choices import selected_name
from app.console.page_request import PageRequest
from app.console.run_list import RunEntry, describe_runs, latest_runs
from app.console.words import say
from app.reports.values import Cell, percent
from app.reports.words import pair
from app.runs.registry import FACTOR_KINDS, KINDS


def factor_runs(request: PageRequest, most: int) -> list[RunEntry]:
    """The latest runs that offer a factor, the latest first."""
    found = latest_runs(request, FACTOR_KINDS, most, "succeeded")
    return list(describe_runs(request, found[:most]).values())


def run_name(entry: RunEntry, factor: Cell) -> Cell:
    what = entry.name or entry.subject or KINDS[entry.run.kind].title
    if entry.invented:
        what = say("published_invented", name=what)
    return say("factor_run", factor=factor, what=what, at=entry.run.created_at)


def factor_choice(code: str) -> tuple[str, Cell]:
    """One of a run's factors as a choice of an override's `select`, which is empty by default."""
    name = say("main_factor") if code == "factor" else selected_name(code)
    return "" if code == "factor" else code, name


def factor_choices(request: PageRequest) -> Iterator[tuple[str, Cell, str | None]]:
    """Each factor of the latest runs: `RUN_ID:CHOICE`, its name, and the asset that it is for.

    An invented one is left out, as a rulebook could not pass its mark on.
    """
    for entry in (each for each in factor_runs(request, 10) if not each.invented):
        run_id = str(entry.run.id)
        for code, choice in request.inputs().factor_run(run_id, "run_id").choices.items():
            factor = pair(factor_choice(code)[1], percent(choice.factor))
            yield f"{run_id}:{code}", run_name(entry, factor), entry.asset
