"""The service's library: it hands out only what the caller may see, and notes what it gave."""

import hashlib
from datetime import date

from pydantic import TypeAdapter

from app.access.caller import Caller
from app.errors import ServiceError
from app.runs.library import FactorRun, Library
from app.runs.models import RunInput
from app.runs.registry import KINDS
from app.runs.store import get_run
from app.series.store import fetch_series
from app.service import Service
from core.capital import Rulebook
from core.common import FactorChoice, FactorResult
from core.series import Series

_CHOICES = TypeAdapter(dict[str, FactorChoice])


class StoredLibrary(Library):
    def __init__(self, service: Service, reader: Caller, insurer: str | None) -> None:
        super().__init__()
        self.insurer = insurer
        self.inputs: dict[tuple[str, str], RunInput] = {}
        self.last_rulebook: Rulebook | None = None
        self._service, self._reader = service, reader

    def series(self, series_id: str, field: str) -> Series:
        series, digest = fetch_series(self._service, self._reader, series_id, field)
        self._note(RunInput(type="series", id=series_id, hash=digest))
        return series

    def factor_run(self, run_id: str, field: str) -> FactorRun:
        run = get_run(self._service, self._reader, run_id, field)
        summary = run.summary
        if not issubclass(KINDS[summary.kind].result, FactorResult):
            raise ServiceError("not_a_factor_run", field, id=run_id, kind=summary.kind)
        if run.result_json is None:
            raise ServiceError("run_has_no_result", field, id=run_id, status=summary.status)
        self._note(RunInput(type="run", id=str(summary.id), hash=sha256(run.result_json)))
        choices = _CHOICES.validate_python(run.result["choices"])
        return FactorRun(str(summary.id), summary.kind, choices, summary.warnings)

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        self.last_rulebook = rulebook = super().rulebook(rulebook_id, on, field)
        self._note(RunInput(type="rulebook", id=rulebook.id, hash=rulebook_hash(rulebook)))
        return rulebook

    def _note(self, given: RunInput) -> None:
        self.inputs[given.type, given.id] = given


def sha256(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


_RULEBOOK_HASHES: dict[tuple[str, str], str] = {}


def rulebook_hash(rulebook: Rulebook) -> str:
    # A rulebook in use never changes, so it is hashed once.
    key = (rulebook.id, str(rulebook.version))
    if key not in _RULEBOOK_HASHES:
        _RULEBOOK_HASHES[key] = sha256(rulebook.model_dump_json())
    return _RULEBOOK_HASHES[key]
