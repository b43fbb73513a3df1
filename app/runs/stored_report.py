"""The report of a stored run."""

from dataclasses import replace
from datetime import date, datetime
from functools import partial

from sqlalchemy import select

from app.access.caller import Caller
from app.access.insurers import insurer_names
from app.calculations.records import LastFiling, Records
from app.filings.versions import last_filing_before
from app.reports.blocks import Report
from app.runs.registry import KINDS
from app.runs.report import build_report, insurer_in
from app.runs.store import as_seen_by, get_run
from app.runs.stored_inputs import inputs_of
from app.runs.tables import runs
from app.service import Service
from app.weight import SECONDS_A_BYTE, weigh
from core.capital import Figures, Rulebook, SolvencySpec


def stored_report(service: Service, caller: Caller, run_id: str) -> Report:
    run = get_run(service, caller, run_id)
    weigh(run.size * SECONDS_A_BYTE)
    kind = KINDS[run.summary.kind]
    records = Records(insurer_names(service, caller))
    code = insurer_in(kind, run.request, run.summary)
    if code and code in records.names and caller.has_role("supervisor", "insurer"):
        filings = partial(_last_filing, service, code, run.summary.created_at)
        records = replace(records, last_filing=filings)
    inputs = inputs_of(service, run.summary)
    if not caller.insurer:  # the document may be handed to an insurer
        run = replace(run, summary=as_seen_by(service, Caller("insurer", "any"), run.summary))
    return build_report(kind, run, inputs, records)


def _last_filing(
    service: Service, insurer: str, at: datetime, day: date, rulebook: Rulebook
) -> LastFiling | None:
    parallel = rulebook.id if rulebook.in_parallel(day) else ""
    query = last_filing_before(insurer, day, rulebook.id, parallel, at)
    with service.engine.connect() as connection:
        if not (last := connection.execute(query).first()):
            return None
        counted = select(runs.c.request).filter_by(id=last.adjusted_run or last.solvency_run)
        sheet = SolvencySpec.model_validate_json(connection.execute(counted).scalar_one())
    return LastFiling(last.period, last.outcome == "approved", Figures(**last.figures), sheet)
