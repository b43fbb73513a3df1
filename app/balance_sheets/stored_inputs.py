"""What reading a file needs from the database: the rulebooks, and the reader's saved mapping."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from app.access.caller import Caller
from app.balance_sheets.saved import get_mapping
from app.errors import ConflictError
from app.inputs import RunInputs
from app.rulebooks.editions import Edition, choose_edition
from app.rulebooks.store import published
from app.service import Service
from core.capital import Rulebook


class ReadingInputs(RunInputs):
    def __init__(self, service: Service, reader: Caller) -> None:
        super().__init__()
        self._service, self._reader = service, reader

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        edition = choose_edition(self._editions(rulebook_id), rulebook_id, on, field)
        if withdrawal := edition.withdrawal:
            values = {"id": edition.rulebook.id, "reason": withdrawal.reason[:300]}
            raise ConflictError("withdrawn-rulebook", field, **values)
        return self._use(edition, self._reader)

    def saved_mapping(self) -> Mapping[str, Any]:
        return get_mapping(self._service, self._reader).mapping

    def _editions(self, rulebook_id: str | None) -> Mapping[str, Edition]:
        return published(self._service, rulebook_id)
