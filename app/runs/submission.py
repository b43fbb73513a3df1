"""The one path into a run: validate, gather inputs, then compute or queue, and record."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sqlalchemy import select

from app.access.caller import OPERATOR, Caller
from app.calculations.declaration import Kind
from app.errors import ConflictError, ServiceError
from app.hashing import hash_json
from app.limits import check_cost, check_sizes
from app.logs import log
from app.problems import validate
from app.runs import jobs
from app.runs.drafting import Draft, make_draft
from app.runs.models import Run
from app.runs.registry import KINDS
from app.runs.store import add_run, get_run
from app.runs.stored_inputs import StoredInputs
from app.runs.tables import runs
from app.service import Service
from core.common import Model, Notice

_LONGEST_IDEMPOTENCY_KEY = 255


def submit(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    body: object,
    idempotency_key: str | None = None,
    notices: Sequence[Notice] = (),
) -> Run:
    """Start a run from a request body, or from a request that is already parsed.

    ``notices`` say how a file was read into the body, and join the run's warnings.
    """
    if kind.supervisory:
        caller.require("supervisor")
    request = validate(kind.request, body)
    drafting = partial(draft, service, caller, kind, request, notices=notices)
    return _start(service, caller, drafting, idempotency_key, kind.name, request)


def replay(
    service: Service, caller: Caller, run_id: str, idempotency_key: str | None = None
) -> Run:
    original = get_run(service, caller, run_id)
    if not original.summary.finished:
        raise ConflictError("run_unfinished", id=run_id)
    kind = KINDS[original.summary.kind]
    request = validate(kind.request, original.request)
    drafting = partial(draft, service, caller, kind, request, original)
    return _start(service, caller, drafting, idempotency_key, str(original.summary.id), request)


def draft(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    request: Model,
    original: Run | None = None,
    notices: Sequence[Notice] = (),
) -> Draft:
    check_sizes(kind.limits(request), service.settings)
    # Whoever may see a run may replay it, on inputs that were checked when it was made.
    inputs = StoredInputs(service, OPERATOR if original else caller)
    made = make_draft(kind, request, inputs, caller, original, notices)
    check_cost(made.calculation.seconds or 0, service.settings)
    return made


def check_idempotency_key(key: str) -> None:
    if not (0 < len(key) <= _LONGEST_IDEMPOTENCY_KEY and key.isprintable()):
        limit = _LONGEST_IDEMPOTENCY_KEY
        raise ServiceError("invalid_idempotency_key", "Idempotency-Key", limit=limit)


def _start(
    service: Service,
    caller: Caller,
    drafting: Callable[[], Draft],
    key: str | None,
    action: str,
    request: Model,
) -> Run:
    """Store the draft, unless the idempotency key has started this action on this request."""
    fingerprint = None
    if key is not None:
        check_idempotency_key(key)
        fingerprint = hash_json([action, request.model_dump(mode="json")])
        if earlier := _earlier(service, caller, key, fingerprint):
            return earlier

    made = drafting()
    summary = made.run.summary
    idempotency = {"idempotency_key": key, "idempotency_hash": fingerprint}
    if summary.finished:
        with service.autocommit.connect() as connection:
            added = add_run(connection, made.run, idempotency)
    else:
        with service.engine.begin() as connection:
            if added := add_run(connection, made.run, idempotency):
                jobs.enqueue(connection, summary, made.calculation, service.settings)
                log("run_queued", run_id=summary.id, kind=summary.kind)
    if added:
        return made.run
    winner = _earlier(service, caller, key, fingerprint)
    assert winner, "only a committed run with the same key makes an insert do nothing"
    return winner


def _earlier(
    service: Service, caller: Caller, key: str | None, fingerprint: str | None
) -> Run | None:
    query = select(runs.c.id, runs.c.idempotency_hash)
    with service.engine.connect() as connection:
        row = connection.execute(query.filter_by(owner=caller.owner, idempotency_key=key)).first()
    if row and row.idempotency_hash != fingerprint:
        raise ServiceError("idempotency_key_reused", "Idempotency-Key")
    return get_run(service, caller, row.id) if row else None
