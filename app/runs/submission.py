"""The one path into a run: validate, gather inputs, then compute or queue, and record."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any
from uuid import UUID

from app.access.caller import OPERATOR, Caller
from app.access.idempotency import Idempotency, earlier_upload
from app.access.quota import claim_room
from app.balance_sheets import read_recorded
from app.calculations.declaration import Kind
from app.errors import ConflictError
from app.examples import is_invented
from app.fingerprints import first_reading_dump, stable_dump
from app.hashing import hash_json, hash_upload
from app.inputs import SourceFile
from app.limits import check_cost, check_sizes
from app.logs import log
from app.problems import validate
from app.runs import jobs
from app.runs.drafting import Draft, make_draft
from app.runs.models import Run
from app.runs.registry import KINDS
from app.runs.store import add_run, as_seen_by, get_run
from app.runs.stored_inputs import StoredInputs, inputs_of
from app.service import Service
from app.weight import SECONDS_A_BYTE, stay, weigh
from core.common import InputError, Model, Notice


def submit(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    body: object,
    idempotency_key: str | None = None,
    notices: Sequence[Notice] = (),
    upload_hash: str | None = None,
    source: SourceFile | None = None,
) -> Run:
    """Start a run from a request body, or from a request that is already parsed.

    ``notices`` say how the ``source`` file was read into the body, and join the run's warnings.
    """
    if kind.supervisory:
        caller.require("supervisor")
    request = validate(kind.request, body)
    drafting = partial(draft, service, caller, kind, request, notices=notices, source=source)
    idempotency = run_idempotency(caller, idempotency_key, kind.name, request, upload_hash)
    return _start(service, caller, drafting, idempotency)


def submit_upload(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    content: bytes,
    fields: Mapping[str, str],
    idempotency_key: str | None = None,
) -> Run:
    """Start a run from a balance sheet's file, with the other fields of its form."""
    digest = hash_upload(content, kind.name, fields)
    if earlier := earlier_upload(service.engine, caller, "run", idempotency_key, digest):
        return get_run(service, caller, earlier)
    inputs = StoredInputs(service, caller)
    (body, notices), source = read_recorded(content, fields, inputs, kind.request)
    return submit(service, caller, kind, body, idempotency_key, notices, digest, source)


def replay(
    service: Service, caller: Caller, run_id: str, idempotency_key: str | None = None
) -> Run:
    """Start a new run from a finished one's request and recorded inputs."""
    original = get_run(service, caller, run_id)
    if not original.summary.finished:
        raise ConflictError("run_unfinished", id=run_id)
    weigh(original.size * SECONDS_A_BYTE)
    kind = KINDS[original.summary.kind]
    request = validate(kind.request, original.request)
    said = given_notices(service, original)
    drafting = partial(draft, service, caller, kind, request, original, said)
    idempotency = run_idempotency(caller, idempotency_key, str(original.summary.id), request)
    return _start(service, caller, drafting, idempotency)


def draft(
    service: Service,
    caller: Caller,
    kind: Kind[Any, Any],
    request: Model,
    original: Run | None = None,
    notices: Sequence[Notice] = (),
    source: SourceFile | None = None,
) -> Draft:
    """`make_draft` with inputs from the database, and within the operator's limits."""
    if kind.limits:
        check_sizes(kind.limits(request), service.settings)
    inputs = inputs_of(service, original.summary) if original else StoredInputs(service, caller)
    made = make_draft(kind, request, inputs, caller, original, notices, source=source)
    check_cost(made.calculation.seconds or 0, service.settings)
    return made


def given_notices(service: Service, run: Run) -> list[Notice]:
    """The warnings that came with a run's balance sheet, such as from reading its file.

    They are those that computing the sheet again does not give, and whatever is made from the same
    sheet must be given them too. A run with no sheet can come only with the mark of an example.
    """
    kind, summary = KINDS[run.summary.kind], run.summary
    if not kind.balance_sheet:
        return [each for each in summary.warnings if is_invented([each])]
    computed = set()
    with suppress(InputError):  # an earlier release may have taken a sheet that is refused now
        request = validate(kind.request, run.request)
        again = make_draft(kind, request, inputs_of(service, summary), OPERATOR).run.summary
        computed = {(each.code, each.field) for each in again.warnings}
    given = (each for each in summary.warnings if (each.code, each.field) not in computed)
    return [each for each in given if each.code != "replay_differs"]


def run_idempotency(
    caller: Caller, key: str | None, action: str, request: Model, upload_hash: str | None = None
) -> Idempotency:
    """A run's retries. `action` is its kind's name or, for a replay, the original's id."""
    return Idempotency(
        caller,
        "run",
        key,
        lambda: hash_json([action, stable_dump(request)]),
        upload_hash,
        lambda: hash_json([action, first_reading_dump(request)]),
    )


def _start(
    service: Service, caller: Caller, drafting: Callable[[], Draft], idempotency: Idempotency
) -> Run:
    """Make the draft and store it. A retry gets the run that was stored first."""
    if earlier := idempotency.earlier(service.engine):
        return get_run(service, caller, earlier)

    made = drafting()
    summary = made.run.summary
    claim_room(service, caller, made.run.size)

    def store() -> UUID:
        add_run(connection, caller, made.run)
        if not summary.finished:
            jobs.enqueue(connection, summary, made.calculation, service.settings)
            log("run_queued", run_id=summary.id, kind=summary.kind)
        return summary.id

    with service.writing(one_statement=summary.finished and idempotency.key is None) as connection:
        run_id = idempotency.once(connection, store)
    stay()  # a single statement has no commit to say so
    if run_id != summary.id:
        return get_run(service, caller, run_id)
    return replace(made.run, summary=as_seen_by(service, caller, summary))
