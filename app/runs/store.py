"""Reading and writing the record of runs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator, Field
from sqlalchemy import (
    ColumnElement,
    Connection,
    Text,
    bindparam,
    cast,
    func,
    insert,
    literal,
    select,
)

from app.access.caller import Caller
from app.access.sharing import visible, visible_page
from app.access.tables import audit_trail
from app.database.columns import parse_id
from app.database.paging import Page, Paging, weighed
from app.errors import NotFoundError, ServiceError
from app.rulebooks.store import published
from app.runs.models import Run, RunStatus, RunSummary
from app.runs.tables import runs
from app.service import Service
from app.weight import weigh

_SUMMARY = [runs.c[name] for name in RunSummary.model_fields]
_STORED_BYTES = select(
    func.pg_column_size(runs.c.request) + func.coalesce(func.pg_column_size(runs.c.result), 0)
)
_SECONDS_A_STORED_BYTE = 2e-7  # they are compressed

# One statement writes a run and its audit entry, so a quick run costs one round trip.
_added = (
    insert(runs)
    .values({column.name: bindparam(f"run_{column.name}", type_=column.type) for column in runs.c})
    .returning(runs.c.id, runs.c.created_at, runs.c.owner, runs.c.key_id)
    .cte("added")
)
_ADD = insert(audit_trail).from_select(
    ["subject", "at", "actor", "key_id", "action", "person"],
    select(
        cast(_added.c.id, Text),
        *_added.c[1:],
        literal("run.created"),
        bindparam("run_person", type_=audit_trail.c.person.type),
    ),
)


def _storable(given: str) -> str:
    """The driver refuses NUL in a parameter, but this text is written into the statement."""
    if "\0" in given:
        raise ServiceError("unstorable_text")
    return given


class RunQuery(Paging):
    kind: Annotated[str, Field(max_length=50), AfterValidator(_storable)] | None = None
    """A run's `kind`, such as `solvency` or `risk_factor`."""
    status: RunStatus | None = None


def add_run(connection: Connection, caller: Caller, run: Run) -> None:
    """Store the run with its audit entry."""
    add_runs(connection, [(caller, run)])


def add_runs(connection: Connection, made: Iterable[tuple[Caller, Run]]) -> None:
    rows = (
        {
            **vars(run.summary),
            "request": run.request_json,
            "result": run.result_json,
            "person": caller.person,
        }
        for caller, run in made
    )
    connection.execute(_ADD, [{f"run_{name}": row[name] for name in row} for row in rows])


def find_run(connection: Connection, *conditions: ColumnElement[bool]) -> Run | None:
    query = select(*_SUMMARY, runs.c.request, runs.c.result).where(*conditions)
    if (row := connection.execute(query).mappings().first()) is None:
        return None
    summary: dict[str, Any] = {name: row[name] for name in RunSummary.model_fields}
    return Run(RunSummary(**summary), row["request"], row["result"])


def as_seen_by(service: Service, reader: Caller, run: RunSummary) -> RunSummary:
    """The run with no hash from which an insurer could work out a competitor's factors."""
    if not reader.insurer:
        return run
    inputs, input_hash = list(run.inputs), run.input_hash
    for index, each in enumerate(inputs):
        if each.type == "rulebook" and (edition := published(service, each.id).get(each.id)):
            inputs[index] = each.model_copy(
                update={"hash": edition.hash_seen_by(reader, each.hash)}
            )
            input_hash = edition.hash_seen_by(reader, input_hash)
    return run.model_copy(update={"inputs": tuple(inputs), "input_hash": input_hash})


def get_run(service: Service, caller: Caller, run_id: str | UUID, field: str | None = None) -> Run:
    wanted = (runs.c.id == parse_id(str(run_id)), visible(runs, caller))
    with service.engine.connect() as connection:
        weigh((connection.scalar(_STORED_BYTES.where(*wanted)) or 0) * _SECONDS_A_STORED_BYTE)
        run = find_run(connection, *wanted)
    if run is None:
        raise NotFoundError("not_found-run", field, id=str(run_id))
    return replace(run, summary=as_seen_by(service, caller, run.summary))


def run_status(service: Service, run_id: UUID) -> RunStatus | None:
    with service.engine.connect() as connection:
        status: RunStatus | None = connection.scalar(select(runs.c.status).filter_by(id=run_id))
    return status


def list_runs(
    service: Service, caller: Caller, query: RunQuery, *more: ColumnElement[bool]
) -> Page[RunSummary]:
    wanted = query.model_dump(include={"kind", "status"}, exclude_none=True)
    # Written into the statement, so that the planner sees a rare kind or status as rare.
    filters = [runs.c[name] == literal(wanted[name], literal_execute=True) for name in wanted]
    filters += more
    with service.engine.connect() as connection:
        rows = connection.execute(visible_page(select(*_SUMMARY), runs, caller, query, *filters))
        found = [RunSummary(**row) for row in weighed(rows.mappings())]
    return query.page([as_seen_by(service, caller, run) for run in found], lambda run: run.id)
