"""A run's inputs from the database. Only what the reader may see is handed out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from pydantic import TypeAdapter
from sqlalchemy import Uuid, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.access.caller import OPERATOR, Caller
from app.access.insurers import insurer_names
from app.access.tables import insurers
from app.balance_sheets.stored_inputs import ReadingInputs
from app.errors import NotFoundError, ServiceError
from app.filings.governing import is_outdated, parallel_run
from app.filings.versions import filings_of_period
from app.hashing import sha256
from app.inputs import FactorRun, FiledPeriod, FiledSheets, RunInput
from app.rulebooks.editions import Edition, shipped
from app.rulebooks.store import get_edition, published
from app.runs.models import RunSummary
from app.runs.registry import FACTOR_KINDS
from app.runs.store import get_run
from app.runs.tables import runs
from app.series.store import fetch_series
from app.service import Service
from app.weight import weigh
from core.capital import Rulebook
from core.common import FactorChoice
from core.common.messages import notice
from core.series import Series

_CHOICES = TypeAdapter(dict[str, FactorChoice])
_SECONDS_A_FILING = 5e-4


class StoredInputs(ReadingInputs):
    def __init__(self, service: Service, reader: Caller, recorded: Sequence[RunInput] = ()) -> None:
        super().__init__(service, reader)
        self._recorded = {each.hash for each in recorded}
        self._read = {each.id for each in recorded}

    def series(self, series_id: str, field: str) -> Series:
        series, digest = fetch_series(self._service, self._reader, series_id, field)
        self._note(RunInput(type="series", id=series_id, hash=digest))
        return series

    def factor_run(self, run_id: str, field: str) -> FactorRun:
        run = get_run(self._service, self._reader, run_id, field)
        summary = run.summary
        if summary.kind not in FACTOR_KINDS:
            raise ServiceError("not_a_factor_run", field, id=run_id, kind=summary.kind)
        if run.result_json is None:
            raise ServiceError("run_has_no_result", field, id=run_id, status=summary.status)
        self._note(RunInput(type="run", id=str(summary.id), hash=sha256(run.result_json)))
        choices = _CHOICES.validate_python(run.result["choices"])
        return FactorRun(str(summary.id), summary.kind, choices, summary.warnings)

    def _editions(self, rulebook_id: str | None) -> Mapping[str, Edition]:
        editions = super()._editions(rulebook_id)
        used = {each.rulebook.id: each for each in shipped() if each.hash in self._recorded}
        # A withdrawal stops new work, and not what the rulebook has computed already.
        withdrawn = (e for e in editions.values() if e.withdrawal and e.rulebook.id in self._read)
        return {
            **editions,
            **used,
            **{e.rulebook.id: replace(e, withdrawal=None) for e in withdrawn},
        }

    def filed_rulebook(self, rulebook_id: str) -> Rulebook:
        return self._use(self._editions(rulebook_id)[rulebook_id], self._reader)

    def is_registered(self, insurer: str) -> bool:
        if insurer == self._reader.insurer:
            return True
        with self._service.engine.connect() as connection:
            return bool(connection.scalar(select(insurers.c.code).filter_by(code=insurer)))

    def revision(self, rulebook_id: str, number: int | None, field: str) -> tuple[Rulebook, int]:
        edition = get_edition(self._service, self._reader, rulebook_id, number, field)
        return self._use(edition, self._reader), edition.revision

    def filed_sheets(self, wanted: FiledPeriod) -> FiledSheets:
        day, ids = wanted.reporting_date, wanted.filings
        editions = published(self._service, wanted.rulebook)
        parallel = parallel_run(editions, wanted.rulebook, day)
        query = filings_of_period(self._reader, wanted.period, day, ids, parallel)
        with self._service.engine.connect() as connection:
            rows = connection.execute(query).all()
            weigh(len(rows) * _SECONDS_A_FILING)
            sources = {row.id: self._source(row.solvency_run, row.adjusted_run) for row in rows}
            chosen = runs.c.id == any_(literal(list(sources.values()), ARRAY(Uuid)))
            found = connection.execute(select(*runs.c["id", "request"]).where(chosen))
            requests = {run.id: run.request for run in found}
        for row in rows:
            self._note(RunInput(type="filing", id=str(row.id), hash=row.hash))
            if (run := sources[row.id]) != row.solvency_run:
                self._note(RunInput(type="run", id=str(run), hash=sha256(requests[run])))
        for index, filing in enumerate(ids or ()):
            if filing not in sources:
                raise NotFoundError("not_found-filing_of_period", f"filings.{index}", id=filing)
        warnings = []
        if others := sum(not row.stands for row in rows):
            warnings.append(notice("filings_do_not_stand", "filings", count=others))
        outdated = {name for name in {r.rulebook for r in rows} if is_outdated(editions, name, day)}
        if behind := [row.insurer for row in rows if row.rulebook in outdated]:
            names = insurer_names(self._service, self._reader)
            named = [names[code] for code in behind[:50]]
            warnings.append(notice("rulebook_outdated-filings", "filings", insurers=named))
        return FiledSheets({filing: requests[run] for filing, run in sources.items()}, warnings)

    def _source(self, filed: UUID, adjusted: UUID | None) -> UUID:
        """A replay leaves out an adjustment that was approved after its original."""
        return adjusted if adjusted and (not self._read or str(adjusted) in self._read) else filed


def inputs_of(service: Service, run: RunSummary) -> StoredInputs:
    """The inputs of a run that exists, with a shipped rulebook in the edition that it recorded.

    Access was checked when the run was made, so whoever may see the run may use them.
    """
    return StoredInputs(service, OPERATOR, run.inputs)
