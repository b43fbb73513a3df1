"""The report of a stored run."""

from contextlib import suppress
from dataclasses import replace

from app.access.caller import Caller, insurer_of
from app.access.insurers import get_insurer
from app.errors import NotFoundError
from app.reports.blocks import Report
from app.runs.registry import KINDS
from app.runs.report import build_report
from app.runs.store import as_seen_by, get_run
from app.runs.stored_inputs import inputs_of
from app.service import Service
from app.weight import SECONDS_A_BYTE, weigh
from core.common import Text


def stored_report(service: Service, caller: Caller, run_id: str) -> Report:
    run = get_run(service, caller, run_id)
    weigh(run.size * SECONDS_A_BYTE)
    kind = KINDS[run.summary.kind]
    sheet = kind.sheet_in(run.request)
    code = (sheet["insurer"] if sheet else None) or insurer_of(run.summary.owner)
    inputs = inputs_of(service, run.summary)
    if not caller.insurer:  # the document may be handed to an insurer
        run = replace(run, summary=as_seen_by(service, Caller("insurer", "any"), run.summary))
    return build_report(kind, run, inputs, _insurer_name(service, caller, code))


def _insurer_name(service: Service, caller: Caller, code: str | None) -> Text | None:
    if code:
        with suppress(NotFoundError):
            insurer = get_insurer(service, caller, code)
            return Text(en=insurer.name, fa=insurer.name_fa or insurer.name)
    return None
