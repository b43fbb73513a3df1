"""A run made in this process, with no service or database, and so not stored."""

import hashlib
import json
from datetime import UTC, date, datetime
from functools import partial
from typing import Any
from uuid import uuid4

from app.access.caller import OPERATOR
from app.problems import validate
from app.runs.declaration import Kind
from app.runs.library import Library
from app.runs.models import Run, RunInput, RunSummary
from app.runs.outcome import conclude, refusing_breakdowns
from core import __version__
from core.capital import Rulebook, builtin_rulebooks, choose_rulebook
from core.common import Progress


class OfflineLibrary(Library):
    """The built-in rulebooks and any others given. It remembers the one that it handed out."""

    def __init__(self, *rulebooks: Rulebook) -> None:
        super().__init__()
        self._rulebooks = (*rulebooks, *builtin_rulebooks())
        self.last_rulebook: Rulebook | None = None

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        self.last_rulebook = choose_rulebook(self._rulebooks, rulebook_id, on, field)
        return self.last_rulebook


def run_offline(
    kind: Kind[Any, Any], body: object, library: OfflineLibrary, progress: Progress
) -> Run:
    """The run that the service would make of this body, with the same input hash."""
    started_at, request = datetime.now(UTC), validate(kind.request, body)
    with refusing_breakdowns():
        request = kind.pin(request, library) if kind.pin else request
        calculation = kind.prepare(request, library)
    outcome = conclude(partial(calculation.compute, progress), library, None)
    rulebook = library.last_rulebook
    inputs = [
        RunInput(type="rulebook", id=used.id, hash=_sha256(used.model_dump_json()))
        for used in filter(None, [rulebook])
    ]
    request_json = request.model_dump_json()
    hashed = [kind.name, json.loads(request_json), *(each.hash for each in inputs)]
    summary = RunSummary(
        id=uuid4(),
        kind=kind.name,
        owner=OPERATOR.owner,
        key_id=None,
        created_at=started_at,
        started_at=started_at,
        input_hash=_sha256(json.dumps(hashed, sort_keys=True)),
        inputs=tuple(inputs),
        seed=vars(request).get("seed"),
        engine_version=__version__,
        rulebook=rulebook.id if rulebook else None,
        rulebook_version=rulebook.version if rulebook else None,
        replay_of=None,
        **outcome.columns(datetime.now(UTC)),
    )
    return Run(summary, request_json, outcome.result_json)


def _sha256(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()
