"""The stored things that a form offers by name, in place of asking for an id."""

from collections.abc import Mapping
from functools import cached_property

from app.console.page_request import PageRequest
from app.console.run_list import describe_runs, latest_runs
from app.console.words import dated_series_name, rulebook_name, say
from app.database.paging import Paging
from app.errors import NotFoundError
from app.names import choice_label
from app.reports.values import Cell
from app.runs.registry import KINDS
from app.series.models import SeriesSummary
from app.series.store import get_series, list_series
from app.supervision.rulebooks import list_rulebooks
from core.backtest.models import PRESETS

_SERIES_OFFERED, _SHEETS_OFFERED = 100, 10


class Offers:
    def __init__(self, request: PageRequest, values: Mapping[str, str]) -> None:
        """What the `values` name is offered too, however old it is."""
        self._request, self._values = request, dict(values)

    def at(self, path: str) -> Mapping[str, Cell] | None:
        """The stored things that a field can name; None for a field that names none."""
        if path.endswith(".id"):
            return self._series_names
        if path == "preset":
            return {name: choice_label(path, name) or name for name in PRESETS}
        if path in ("rulebook", "before", "after"):
            return self._rulebooks
        return self._sheets() if path == "balance_sheet" else None

    @cached_property
    def series(self) -> dict[str, SeriesSummary]:
        service, caller = self._request.service, self._request.caller
        found = list_series(service, caller, Paging(limit=_SERIES_OFFERED)).items
        by_id = {str(each.id): each for each in found}
        for id in {v for name, v in self._values.items() if name.endswith(".id")} - {"", *by_id}:
            try:
                by_id[id] = get_series(service, caller, id[:100])
            except NotFoundError:  # said at its field, when the form is sent
                continue
        return by_id

    @cached_property
    def _series_names(self) -> dict[str, Cell]:
        return {id: dated_series_name(each) for id, each in self.series.items()}

    @cached_property
    def _rulebooks(self) -> dict[str, Cell]:
        found = list_rulebooks(self._request.service, self._request.caller, Paging(limit=200)).items
        return {each.id: rulebook_name(each) for each in found if each.status != "withdrawn"}

    def _sheets(self) -> dict[str, Cell]:
        runs = latest_runs(self._request, ("solvency", "submission_check"), _SHEETS_OFFERED)
        if named := self._values.get("balance_sheet"):
            runs.insert(0, self._request.run(named).summary)
        offered: dict[str, Cell] = {}
        for id, each in describe_runs(self._request, runs).items():
            what = say("invented") if each.invented else each.name or KINDS[each.run.kind].title
            parts = {"what": what, "subject": each.subject, "figure": each.figure}
            offered[str(id)] = say("sheet_run", **parts, at=each.run.created_at)
        return offered
