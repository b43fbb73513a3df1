"""The one path into a run: validate, gather inputs, then compute or queue, and record."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlalchemy import select

from app.access.caller import OPERATOR, Caller
from app.database.columns import new_id, now
from app.errors import ConflictError, ServiceError
from app.logs import log
from app.problems import validate
from app.runs import jobs, limits
from app.runs.declaration import Calculation, Kind
from app.runs.models import Run, RunSummary
from app.runs.outcome import conclude, refusing_breakdowns
from app.runs.registry import KINDS
from app.runs.store import add_run, get_run
from app.runs.stored_library import StoredLibrary, sha256
from app.runs.tables import runs
from app.service import Service
from core import __version__
from core.common import Model, Notice
from core.common.parallel import no_progress

_LONGEST_IDEMPOTENCY_KEY = 255


@dataclass(frozen=True)
class Draft:
    """A run that is not stored yet: finished if its kind is quick, and otherwise to be queued."""

    run: Run
    calculation: Calculation[Any]


def submit(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    body: object,
    idempotency_key: str | None = None,
    notices: Sequence[Notice] = (),
) -> Run:
    """Start a run from a request body, or from a request that is already parsed.

    ``notices`` say how a file was read into the body, and join a quick run's warnings.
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
    created_at = now()
    limits.check_request(request, service.settings)
    # Whoever may see a run may replay it, on inputs that were checked when it was made.
    library = StoredLibrary(service, OPERATOR if original else caller, caller.insurer)
    library.warnings += notices
    with refusing_breakdowns():
        if kind.pin and not original:
            request = kind.pin(request, library)
        calculation = kind.prepare(request, library)

    state: dict[str, Any]
    if calculation.seconds is None:
        outcome = conclude(partial(calculation.compute, no_progress), library, original)
        result_json, state = outcome.result_json, outcome.columns(now())
    else:
        limits.check_cost(calculation.seconds, service.settings)
        result_json, state = None, {"status": "queued", "progress": 0.0, "warnings": ()}
        state |= dict.fromkeys(("error", "agrees", "finished_at"))

    request_json = request.model_dump_json()
    inputs, rulebook = tuple(library.inputs.values()), library.last_rulebook
    summary = RunSummary(
        id=new_id(),
        kind=kind.name,
        owner=caller.owner,
        key_id=caller.key_id,
        created_at=created_at,
        started_at=created_at if result_json else None,
        input_hash=_hash(kind.name, request_json, *sorted(each.hash for each in inputs)),
        inputs=inputs,
        seed=vars(request).get("seed"),
        engine_version=__version__,
        rulebook=rulebook.id if rulebook else None,
        rulebook_version=str(rulebook.version) if rulebook else None,
        replay_of=original.summary.id if original else None,
        **state,
    )
    return Draft(Run(summary, request_json, result_json), calculation)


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
        fingerprint = _hash(action, request.model_dump_json())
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


def _hash(kind: str, request_json: str, *others: str) -> str:
    # Keys are sorted, so the order in which a client wrote them does not matter.
    return sha256(json.dumps([kind, json.loads(request_json), *others], sort_keys=True))
