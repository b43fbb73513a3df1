"""Where a calculation gets what its request names. This one has no database behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING
from uuid import UUID

from app.errors import NotFoundError
from core.common import FactorChoice, Notice
from core.series import Series

if TYPE_CHECKING:
    from core.capital import Rulebook
    from core.capital.filings import Period


@dataclass(frozen=True)
class FactorRun:
    """A finished run that offers factors."""

    id: str
    kind: str
    choices: Mapping[str, FactorChoice]
    warnings: tuple[Notice, ...]


class Library:
    """Knows the built-in rulebooks and the series handed to it; the service's knows the rest."""

    def __init__(self, series: Mapping[str, Series] | None = None) -> None:
        self._series = series or {}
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

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> "Rulebook":
        """The rulebook with this id or, given none, the one in force on the date."""
        from core.capital import builtin_rulebooks, choose_rulebook

        return choose_rulebook(builtin_rulebooks(), rulebook_id, on, field)

    def revision(self, rulebook_id: str, number: int | None, field: str) -> tuple["Rulebook", int]:
        """A revision of a rulebook, which may be a draft, with its number; by default the last."""
        return self.rulebook(rulebook_id, None, field), 1

    def filed_sheets(
        self, period: "Period", reporting_date: date, ids: Sequence[UUID] | None, field: str
    ) -> Mapping[UUID, str]:
        """The balance sheets of these filings of a period, or of its current ones, as JSON."""
        return {}
