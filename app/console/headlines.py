"""The figure by which each run is known in a list, fetched without the rest of its result."""

from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import JSON, column, func, null, select, true, type_coerce

from app.reports.values import Cell
from app.runs.models import RunSummary
from app.runs.registry import KINDS
from app.runs.tables import runs
from app.service import Service


class RunHeadline(NamedTuple):
    figure: Cell
    remark: Cell
    asset: str | None
    """What the run's factor is for, if its request says."""


def headlines(service: Service, listed: Iterable[RunSummary]) -> dict[UUID, RunHeadline]:
    """By id, for the runs that have one. Access is not checked: list only what the caller sees."""
    by_kind: dict[str, list[UUID]] = {}
    for run in listed:
        if run.status == "succeeded":
            by_kind.setdefault(run.kind, []).append(run.id)
    found = {}
    with service.engine.connect() as connection:
        for name, ids in by_kind.items():
            kind = KINDS[name]
            if not (headline := kind.headline):
                continue
            # One pass over a result, which may be long; each `->` would parse it again.
            columns = (column(field, JSON) for field in headline.fields)
            fields = func.json_to_record(runs.c.result).table_valued(*columns)
            fields = fields.render_derived(with_types=True)
            asset = type_coerce(runs.c.request, JSON)[kind.asset] if kind.asset else null()
            query = select(runs.c.id, asset, *fields.c).join_from(runs, fields, true())
            for run_id, meant_for, *values in connection.execute(query.where(runs.c.id.in_(ids))):
                found[run_id] = RunHeadline(*headline.show(*values), meant_for)
    return found
