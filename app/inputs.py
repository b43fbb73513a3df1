"""Where a calculation gets what its request names. This one has no database behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from app.errors import NotFoundError
from app.hashing import sha256
from app.runs.models import RunInput
from core.capital import Rulebook, builtin_rulebooks, choose_rulebook
from core.capital.filings import Period
from core.common import FactorChoice, Notice
from core.series import Series


@dataclass(frozen=True)
class FactorRun:
    """A finished run that offers factors."""

    id: str
    kind: str
    choices: Mapping[str, FactorChoice]
    warnings: tuple[Notice, ...]


class RunInputs:
    """Knows the built-in rulebooks and what is handed to it; the service's knows the rest."""

    def __init__(
        self, series: Mapping[str, Series] | None = None, rulebooks: Sequence[Rulebook] = ()
    ) -> None:
        self._series, self._rulebooks = series or {}, rulebooks
        self.inputs: dict[tuple[str, str], RunInput] = {}
        """What has been handed out, for the run's record."""
        self.last_rulebook: Rulebook | None = None
        self.insurer: str | None = None
        """The code of the insurer who asks, if it is one."""
        self.warnings: list[Notice] = []
        """Notices about the inputs, which join the run's warnings."""

    def series(self, series_id: str, field: str) -> Series:
        if series_id not in self._series:
            raise NotFoundError("not_found-series", field, id=series_id)
        return self._series[series_id]

    def factor_run(self, run_id: str, field: str) -> FactorRun:
        raise NotFoundError("not_found-run", field, id=run_id)

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        """The rulebook with this id or, given none, the one in force on the date."""
        known = (*self._rulebooks, *builtin_rulebooks())
        self.last_rulebook = rulebook = choose_rulebook(known, rulebook_id, on, field)
        self._note(
            RunInput(type="rulebook", id=rulebook.id, hash=sha256(rulebook.model_dump_json()))
        )
        return rulebook

    def revision(self, rulebook_id: str, number: int | None, field: str) -> tuple[Rulebook, int]:
        """A revision of a rulebook, which may be a draft, with its number; by default the last."""
        return self.rulebook(rulebook_id, None, field), 1

    def filed_sheets(
        self, period: Period, reporting_date: date, ids: Sequence[UUID] | None, field: str
    ) -> Mapping[UUID, str]:
        """The balance sheets of these filings of a period, or of its current ones, as JSON."""
        return {}

    def _note(self, given: RunInput) -> None:
        self.inputs[given.type, given.id] = given
