"""Where a calculation gets the series, runs and rulebooks that its request names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple
from uuid import UUID

from app.access.caller import OPERATOR, Caller
from app.errors import NotFoundError
from app.rulebooks.editions import Edition, built_in, choose_edition, unstored_edition
from core.capital import Rulebook
from core.capital.filings import FilingPeriod
from core.common import FactorChoice, Model, Notice
from core.series import Series


class RunInput(Model):
    """Something stored that a run read."""

    type: Literal["series", "run", "rulebook", "filing"]
    id: str
    hash: str


class SourceFile(Model):
    """The file that a run's balance sheet was read from."""

    file_hash: str
    """SHA-256 of the file."""
    mapping: dict[str, str | dict[str, str]]
    """The entries that were used, of the form's mapping and the saved one."""


@dataclass(frozen=True)
class FactorRun:
    """A finished run that offers factors."""

    id: str
    kind: str
    choices: Mapping[str, FactorChoice]
    warnings: tuple[Notice, ...]
    asset: str | None = None
    """What it was calibrated for, if its kind says."""


@dataclass(frozen=True)
class FiledPeriod:
    period: FilingPeriod
    reporting_date: date
    filings: Sequence[UUID] | None
    """None for those that stand."""
    rulebook: str | None = None
    """For the filings of a parallel run, its rulebook."""


class FiledSheets(NamedTuple):
    sheets: Mapping[UUID, str]
    """By filing, its balance sheet with any approved adjustments, as JSON."""
    warnings: Sequence[Notice] = ()
    rulebooks: Sequence[Rulebook] = ()
    """Those that they were filed under. They are not recorded, so no figure may rest on them."""


class RunInputs:
    """Fetches a run's inputs, and records each with its hash.

    This class needs no database: it knows the shipped rulebooks and what is handed to it.
    """

    def __init__(
        self, series: Mapping[str, Series] | None = None, rulebooks: Sequence[Rulebook] = ()
    ) -> None:
        self._series, self._rulebooks = series or {}, rulebooks
        self.fetched: dict[RunInput, None] = {}
        """What has been handed out, in order and once each, for the run's record."""
        self.last_rulebook: Rulebook | None = None
        self.notices: Sequence[Notice] = ()
        """The warnings that came with the request, such as from reading its file."""

    def series(self, series_id: str, field: str) -> Series:
        if series_id not in self._series:
            raise NotFoundError("not_found-series", field, id=series_id)
        return self._series[series_id]

    def factor_run(self, run_id: str, field: str) -> FactorRun:
        raise NotFoundError("not_found-run", field, id=run_id)

    def rulebook(self, rulebook_id: str | None, on: date | None, field: str) -> Rulebook:
        """The rulebook with this id or, given none, the one in force on the date."""
        editions = built_in() | {each.id: unstored_edition(each) for each in self._rulebooks}
        return self._use(choose_edition(editions, rulebook_id, on, field), OPERATOR)

    def revision(self, rulebook_id: str, number: int | None, field: str) -> tuple[Rulebook, int]:
        """A revision of a rulebook, which may be a draft, with its number; by default the last."""
        return self.rulebook(rulebook_id, None, field), 1

    def filed_rulebook(self, rulebook_id: str) -> Rulebook:
        """The rulebook that something stored was computed under, though it may be withdrawn."""
        return self.rulebook(rulebook_id, None, "rulebook")

    def is_registered(self, insurer: str) -> bool:
        return False

    def filed_sheets(self, wanted: FiledPeriod) -> FiledSheets:
        return FiledSheets({})

    def saved_mapping(self) -> Mapping[str, Any]:
        """What the reader has saved as the meaning of their statements' captions."""
        return {}

    def _use(self, edition: Edition, reader: Caller) -> Rulebook:
        self.last_rulebook = rulebook = edition.seen_by(reader)
        name = rulebook.id if edition.status == "published" else f"{rulebook.id}@{edition.revision}"
        self._note(RunInput(type="rulebook", id=name, hash=edition.hash))
        return rulebook

    def _note(self, given: RunInput) -> None:
        self.fetched[given] = None
