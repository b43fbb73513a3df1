"""A run's inputs from the database. Only what the reader may see is handed out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any
from uuid import UUID

from pydantic import TypeAdapter
from sqlalchemy import Row, select

from app.access.caller import OPERATOR, Caller
from app.access.insurers import insurer_names
from app.access.tables import insurers
from app.balance_sheets.stored_inputs import ReadingInputs
from app.database.columns import among
from app.errors import NotFoundError, ServiceError
from app.filings.governing import Editions, is_outdated, parallel_run
from app.filings.versions import filings_of_period
from app.hashing import sha256
from app.inputs import FactorRun, FiledPeriod, FiledSheets, RunInput
from app.rulebooks.editions import Edition, shipped
from app.rulebooks.store import get_edition, published
from app.runs.models import RunSummary
from app.runs.registry import FACTOR_KINDS, KINDS
from app.runs.store import get_run
from app.runs.tables import runs
from app.series.store import fetch_series
from app.service import Service
from app.weight import weigh
from core.capital import Rulebook
from core.common import FactorChoice, Notice
from core.common.messages import notice
from core.series import Series

_CHOICES = TypeAdapter(dict[str, FactorChoice])
_SECONDS_A_FILING = 5e-4


class StoredInputs(ReadingInputs):
    def __init__(self, service: Service, reader: Caller, recorded: Sequence[RunInput] = ()) -> None:
        super().__init__(service, reader)
        self._recorded_hashes = {each.hash for each in recorded}
        self._recorded_ids = {each.id for each in recorded}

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
        asset = run.request[named] if (named := KINDS[summary.kind].asset) else None
        if run.request.get("series_type") == "property":  # `asset` may be only the default
            asset = "real_estate"
        return FactorRun(str(summary.id), summary.kind, choices, summary.warnings, asset)

    def _editions(self, rulebook_id: str | None) -> Mapping[str, Edition]:
        """The published rulebooks, with those that the run recorded as they were for it."""
        editions = super()._editions(rulebook_id)
        used = {each.rulebook.id: each for each in shipped() if each.hash in self._recorded_hashes}
        # A withdrawal stops new work, and not what the rulebook has computed already.
        restored = {
            id: replace(each, withdrawal=None)
            for id, each in editions.items()
            if each.withdrawal and id in self._recorded_ids
        }
        return {**editions, **used, **restored}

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
            sources = {row.id: self._counted_run(row) for row in rows}
            chosen = among(runs.c.id, sources.values())
            found = connection.execute(select(*runs.c["id", "request"]).where(chosen))
            requests = {run.id: run.request for run in found}
        for row in rows:
            self._note(RunInput(type="filing", id=str(row.id), hash=row.hash))
            if (run := sources[row.id]) != row.solvency_run:
                self._note(RunInput(type="run", id=str(run), hash=sha256(requests[run])))
        parallel_of = {row.id: row.parallel_rulebook for row in rows}
        for index, filing in enumerate(ids or ()):
            field = f"filings.{index}"
            if filing not in sources:
                raise NotFoundError("not_found-filing_of_period", field, id=filing)
            if wanted.rulebook and parallel_of[filing] != parallel:
                raise ServiceError("filing_of_other_rulebook", field, id=wanted.rulebook)
        sheets = {filing: requests[run] for filing, run in sources.items()}
        names = dict.fromkeys(row.rulebook for row in rows)
        used = [published(self._service, name)[name].rulebook for name in names]
        return FiledSheets(sheets, list(self._filing_warnings(rows, editions, day)), used)

    def _filing_warnings(
        self, rows: Sequence[Row[Any]], editions: Editions, day: date
    ) -> Iterator[Notice]:
        """Warnings of the filings that do not stand, and of those under an outdated rulebook."""
        if others := sum(not row.stands for row in rows):
            yield notice("filings_do_not_stand", "filings", count=others)
        outdated = {name for name in {r.rulebook for r in rows} if is_outdated(editions, name, day)}
        if behind := [row.insurer for row in rows if row.rulebook in outdated]:
            names = insurer_names(self._service, self._reader)
            named = [names[code] for code in behind[:50]]
            yield notice("rulebook_outdated-filings", "filings", insurers=named)

    def _counted_run(self, filing: Row[Any]) -> UUID:
        """The run that holds the filing's sheet, with any approved adjustments.

        A replay leaves out an adjustment that was approved after its original.
        """
        is_known = not self._recorded_ids or str(filing.adjusted_run) in self._recorded_ids
        run: UUID = filing.adjusted_run if filing.adjusted_run and is_known else filing.solvency_run
        return run


def inputs_of(service: Service, run: RunSummary) -> StoredInputs:
    """The inputs of a run that exists, with a shipped rulebook in the edition that it recorded.

    Access was checked when the run was made, so whoever may see the run may use them.
    """
    return StoredInputs(service, OPERATOR, run.inputs)
