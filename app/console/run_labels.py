"""What the console keeps beside a run: the name that its reader gave it, and its sheet's source."""

from collections.abc import Iterable
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator, Field
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from app.console.page_request import PageRequest
from app.console.tables import run_labels
from app.reports.values import printable
from core.common import Model


class RunLabel(Model):
    name: Annotated[str, Field(max_length=100), AfterValidator(printable)] | None = None
    source: dict[str, Any] | None = None


def set_label(request: PageRequest, run_id: UUID, label: RunLabel) -> None:
    """Store the fields that were given. Each owner has labels of its own, which no other sees."""
    if not (row := label.model_dump(exclude_unset=True)):
        return
    adding = insert(run_labels).values(run_id=run_id, owner=request.caller.owner, **row)
    with request.service.engine.begin() as connection:
        connection.execute(adding.on_conflict_do_update(run_labels.primary_key, set_=row))


def labels_of(request: PageRequest, ids: Iterable[UUID]) -> dict[UUID, RunLabel]:
    found = dict.fromkeys(ids, RunLabel())
    query = select(run_labels).filter_by(owner=request.caller.owner)
    with request.service.engine.connect() as connection:
        rows = connection.execute(query.where(run_labels.c.run_id.in_(found)))
        return found | {row.run_id: RunLabel(name=row.name, source=row.source) for row in rows}


def label_of(request: PageRequest, run_id: UUID) -> RunLabel:
    return labels_of(request, [run_id])[run_id]
