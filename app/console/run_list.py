"""How a run is known in a list: its name, what it is about, and its headline figure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from sqlalchemy import JSON, Connection, column, func, null, select, true, type_coerce

from app.access.insurers import insurer_names
from app.calculations.declaration import Kind
from app.console.page_request import PageRequest
from app.console.run_labels import labels_of
from app.console.words import say, series_name
from app.database.columns import parse_id
from app.examples import is_invented
from app.reports.values import Cell, count
from app.reports.words import pair
from app.runs.models import RunStatus, RunSummary
from app.runs.registry import KINDS
from app.runs.store import RunQuery, list_runs
from app.runs.tables import runs
from app.series.models import SeriesSummary
from app.series.tables import series
from core.series.dates import parse_date

_REQUEST = type_coerce(runs.c.request, JSON)


@dataclass
class RunEntry:
    run: RunSummary
    name: str | None
    subject: Cell = None
    """Its series, or its insurer and reporting date."""
    figure: Cell = None
    remark: Cell = None
    asset: str | None = None
    """What the run's factor is for, if its request says."""

    @property
    def invented(self) -> bool:
        return is_invented(self.run.warnings)

    @property
    def doubted(self) -> bool:
        """Whether it has a serious warning, other than that it is invented."""
        return any(w.weight == "serious" and not is_invented([w]) for w in self.run.warnings)

    @property
    def series_ids(self) -> list[UUID]:
        return [parse_id(each.id) for each in self.run.inputs if each.type == "series"]


def latest_runs(
    request: PageRequest, kinds: Iterable[str], each: int, status: RunStatus | None = None
) -> list[RunSummary]:
    """So many runs of each kind, the latest first."""
    queries = (RunQuery(kind=kind, status=status, limit=each) for kind in kinds)
    pages = (list_runs(request.service, request.caller, query) for query in queries)
    return sorted((run for page in pages for run in page.items), key=lambda r: r.id, reverse=True)


def describe_runs(request: PageRequest, listed: Sequence[RunSummary]) -> dict[UUID, RunEntry]:
    """An entry for each run, in order. Access is not checked: give only what the caller sees."""
    labels = labels_of(request, [run.id for run in listed])
    entries = {run.id: RunEntry(run, labels[run.id].name) for run in listed}
    names = insurer_names(request.service, request.caller)
    with request.service.engine.connect() as connection:
        for kind in (KINDS[name] for name in {run.kind for run in listed}):
            own = [run for run in listed if run.kind == kind.name]
            done = [run.id for run in own if run.status == "succeeded"]
            for run_id, asset, *values in _headlines(connection, kind, done):
                assert kind.headline
                entry = entries[run_id]
                (entry.figure, entry.remark), entry.asset = kind.headline.show(*values), asset
            for run_id, day, code in _periods(connection, kind, [run.id for run in own]):
                subject: Cell = parse_date(day)
                if code and not request.caller.insurer:
                    subject = pair(names.get(code, code), subject)
                entries[run_id].subject = subject
        _name_series(connection, [each for each in entries.values() if each.series_ids])
    return entries


def _headlines(connection: Connection, kind: Kind[Any, Any], ids: list[UUID]) -> Iterator[Any]:
    if kind.headline and ids:
        # One pass over a result, which may be long; each `->` would parse it again.
        columns = (column(field, JSON) for field in kind.headline.fields)
        fields = func.json_to_record(runs.c.result).table_valued(*columns)
        fields = fields.render_derived(with_types=True)
        asset = _REQUEST[kind.asset] if kind.asset else null()
        query = select(runs.c.id, asset, *fields.c).join_from(runs, fields, true())
        yield from connection.execute(query.where(runs.c.id.in_(ids)))


def is_dated(kind: Kind[Any, Any]) -> bool:
    return bool(kind.balance_sheet) or "reporting_date" in kind.request.model_fields


def _periods(connection: Connection, kind: Kind[Any, Any], ids: list[UUID]) -> Iterator[Any]:
    if is_dated(kind):
        sheet = _REQUEST["balance_sheet"] if kind.balance_sheet == "field" else _REQUEST
        query = select(runs.c.id, sheet["reporting_date"], sheet["insurer"])
        yield from connection.execute(query.where(runs.c.id.in_(ids)))


def _name_series(connection: Connection, entries: list[RunEntry]) -> None:
    query = select(*series.c["id", "summary"])
    rows = connection.execute(query.where(series.c.id.in_({e.series_ids[0] for e in entries})))
    names = {row.id: series_name(SeriesSummary(**row.summary)) for row in rows}
    for entry in entries:
        first, others = names.get(entry.series_ids[0]), len(entry.series_ids) - 1
        entry.subject = say("and_others", name=first, count=count(others)) if others else first
