"""The report of a stored run."""

from contextlib import suppress

from app.access.caller import OPERATOR, Caller, insurer_of
from app.access.insurers import get_insurer
from app.errors import NotFoundError
from app.reports.blocks import Report
from app.reports.description import describe
from app.runs.models import Run
from app.runs.store import get_run
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from core.common import Text


def stored_report(service: Service, caller: Caller, run_id: str) -> Report:
    run = get_run(service, caller, run_id)
    # Whoever may see a run may see the names of the inputs that it was made from.
    library = StoredInputs(service, OPERATOR, insurer_of(run.summary.owner))
    return describe(run, library, _insurer_name(service, caller, run))


def _insurer_name(service: Service, caller: Caller, run: Run) -> Text | None:
    request = run.request
    code = request.get("balance_sheet", request).get("insurer") or insurer_of(run.summary.owner)
    if code:
        with suppress(NotFoundError):
            insurer = get_insurer(service, caller, code)
            return Text(en=insurer.name, fa=insurer.name_fa or insurer.name)
    return None
