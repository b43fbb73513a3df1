"""From a request to a run that is ready to store, or to print."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic_core import to_json

from app.access.caller import Caller
from app.calculations.declaration import Calculation, Kind
from app.calculations.sheets import pin_sheet
from app.database.columns import new_id, now
from app.examples import is_invented
from app.fingerprints import drop_later_defaults
from app.hashing import hash_json
from app.inputs import RunInputs, SourceFile
from app.runs.models import Run, RunSummary
from app.runs.outcome import conclude, refusing_breakdowns
from core import __version__
from core.common import Model, Notice, Progress
from core.common.parallel import no_progress


@dataclass(frozen=True)
class Draft:
    """A run that is not stored yet: finished if its kind is quick, and otherwise to be queued."""

    run: Run
    calculation: Calculation[Any]


def make_draft(
    kind: Kind[Any, Any],
    request: Model,
    inputs: RunInputs,
    caller: Caller,
    original: Run | None = None,
    notices: Sequence[Notice] = (),
    progress: Progress | None = None,
    source: SourceFile | None = None,
) -> Draft:
    """Pin and prepare a request, and compute it if it is quick.

    `original` is the run that this one replays. `notices` say how the `source` file was read, and
    join the run's warnings. Given `progress`, even a long calculation is done here and now.
    """
    created_at = now()
    with refusing_breakdowns():
        if kind.balance_sheet and not original:
            insurer = None if is_invented(notices) else caller.insurer
            request = pin_sheet(kind, request, inputs, insurer)
        if kind.pin and not original:
            request = kind.pin(request, inputs)
        inputs.fetched.clear()  # the record holds only what a replay fetches too
        inputs.notices = notices
        calculation = kind.prepare(request, inputs)

    state: dict[str, Any]
    if progress or calculation.seconds is None:
        compute = partial(calculation.compute, progress or no_progress)
        outcome = conclude(compute, (*notices, *calculation.warnings), original)
        result_json, state = outcome.result_json, outcome.columns(now())
    else:
        result_json, state = None, {"status": "queued", "progress": 0.0, "warnings": tuple(notices)}
        state |= dict.fromkeys(("error", "agrees", "finished_at"))

    dumped = request.model_dump(mode="json")
    request_json = to_json(dumped).decode()
    drop_later_defaults(request, dumped)
    fetched, rulebook = tuple(inputs.fetched), inputs.last_rulebook
    summary = RunSummary(
        id=new_id(),
        kind=kind.name,
        owner=caller.owner,
        key_id=caller.key_id,
        created_at=created_at,
        started_at=created_at if result_json else None,
        input_hash=hash_json([kind.name, dumped, *sorted(each.hash for each in fetched)]),
        inputs=fetched,
        seed=calculation.seed,
        engine_version=__version__,
        rulebook=rulebook.id if rulebook else None,
        rulebook_version=rulebook.version if rulebook else None,
        replay_of=original.summary.id if original else None,
        source_file=original.summary.source_file if original else source,
        **state,
    )
    return Draft(Run(summary, request_json, result_json), calculation)
