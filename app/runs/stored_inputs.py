"""A run's inputs from the database. Only what the reader may see is handed out."""

from collections.abc import Mapping, Sequence
from datetime import date
from uuid import UUID

from pydantic import TypeAdapter
from sqlalchemy import select

from app.access.caller import OPERATOR, Caller
from app.balance_sheets.stored_inputs import ReadingInputs
from app.errors import NotFoundError, ServiceError
from app.filings.tables import filings
from app.filings.versions import filings_of_period
from app.hashing import sha256
from app.inputs import FactorRun, RunInput
from app.rulebooks.editions import Edition, shipped
from app.rulebooks.store import get_edition
from app.runs.models import RunSummary
from app.runs.registry import FACTOR_KINDS
from app.runs.store import get_run
from app.runs.tables import runs
from app.series.store import fetch_series
from app.service import Service
from core.capital import Rulebook
from core.capital.filings import FilingPeriod
from core.common import FactorChoice
from core.series import Series

_CHOICES = TypeAdapter(dict[str, FactorChoice])


class StoredInputs(ReadingInputs):
    def __init__(self, service: Service, reader: Caller, recorded: Sequence[RunInput] = ()) -> None:
        super().__init__(service, reader)
        self._recorded = {each.hash for each in recorded}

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
        used = {each.rulebook.id: each for each in shipped() if each.hash in self._recorded}
        return {**super()._editions(rulebook_id), **used}

    def revision(self, rulebook_id: str, number: int | None, field: str) -> tuple[Rulebook, int]:
        edition = get_edition(self._service, self._reader, rulebook_id, number, field)
        return self._use(edition, self._reader), edition.revision

    def filed_sheets(
        self, period: FilingPeriod, reporting_date: date, ids: Sequence[UUID] | None, field: str
    ) -> Mapping[UUID, str]:
        sheet = select(runs.c.request).where(runs.c.id == filings.c.solvency_run).scalar_subquery()
        query = filings_of_period(self._reader, period, reporting_date, ids)
        with self._service.engine.connect() as connection:
            rows = connection.execute(query.add_columns(sheet.label("sheet"))).all()
        sheets = {}
        for row in rows:
            self._note(RunInput(type="filing", id=str(row.id), hash=row.hash))
            sheets[row.id] = row.sheet
        for index, wanted in enumerate(ids or ()):
            if wanted not in sheets:
                raise NotFoundError("not_found-filing_of_period", f"{field}.{index}", id=wanted)
        return sheets


def inputs_of(service: Service, run: RunSummary) -> StoredInputs:
    """The inputs of a run that exists, with a shipped rulebook in the edition that it recorded.

    Access was checked when the run was made, so whoever may see the run may use them.
    """
    return StoredInputs(service, OPERATOR, run.inputs)
