"""The one figure by which a run is known in a list, fetched without the rest of its result."""

from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import JSON, Double, Integer, Text, column, func, select, true

from app.runs.models import RunSummary
from app.runs.registry import KINDS
from app.runs.tables import runs
from app.service import Service
from core.common import FactorResult

FACTOR_KINDS = [name for name, kind in KINDS.items() if issubclass(kind.result, FactorResult)]
SHEET_KINDS = ["solvency", "submission_check"]
_PARTS = (
    *(column("smr", Double), column("level", Integer), column("verdict", Text)),
    *(column("factor", Double), column("label", Text), column("rulebook", JSON)),
)


class Headline(NamedTuple):
    smr: float | None
    level: int | None
    verdict: str | None
    factor: float | None
    method: str | None
    asset: str | None


def headlines(service: Service, listed: Iterable[RunSummary]) -> dict[UUID, Headline]:
    """For runs that the caller has been shown."""
    kinds = FACTOR_KINDS + SHEET_KINDS
    ids = [run.id for run in listed if run.status == "succeeded" and run.kind in kinds]
    # One pass over a result, which may be long; each `->` would parse it again.
    parts = func.json_to_record(runs.c.result).table_valued(*_PARTS).render_derived(with_types=True)
    query = select(runs.c.id, *parts.c[:-1], parts.c.rulebook["asset"]).where(runs.c.id.in_(ids))
    with service.engine.connect() as connection:
        rows = connection.execute(query.join_from(runs, parts, true()))
        return {run_id: Headline(*found) for run_id, *found in rows}
