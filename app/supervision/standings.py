"""One insurer in one period, as the market table and the history show it."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import FromClause, RowMapping, Select, select, true

from app.access.insurers import PlainName
from app.access.tables import insurers
from app.filings.governing import Editions
from app.filings.periods import days_late
from app.filings.tables import filings
from app.filings.versions import STANDS, STATUS, last_filing_before
from app.supervision.ledger import SUMMARIES, summary_of
from app.supervision.models import FilingSummary
from core.capital import Figures
from core.capital.money import Amount, Unit, convert
from core.common import Model
from core.series.dates import to_jalali

StandingStatus = Literal["not_filed", "pending", "approved", "rejected"]

CORRECTIONS = SUMMARIES.where(filings.c.version > 1, STATUS == "pending", ~STANDS)
"""The versions that wait for a decision beside an approved one."""


class Movement(Model):
    """Since the insurer's last filing of an earlier date that stands."""

    since_filing: UUID
    since_date: date
    since_date_jalali: str
    smr: float
    """This ratio less that one."""
    level: int
    """Positive for a worse level."""
    rulebook_changed: bool
    """If so, part of the change may come from the rules."""


class FiledFigures(Model):
    """One version's figures as its insurer filed them, in the table's unit."""

    filing: UUID
    smr: float
    level: int
    available_capital: Amount
    required_capital: Amount


class Standing(Model):
    """One insurer in one period, by the version of its filing that stands.

    The figures are null if none stands. They include any adjustments that were approved.
    """

    insurer: str
    name: PlainName
    name_fa: PlainName | None
    status: StandingStatus
    smr: float | None = None
    level: int | None = None
    available_capital: Amount | None = None
    required_capital: Amount | None = None
    change: Movement | None = None
    days_late: int
    """How late it filed or, if it has not, how far past the deadline it is today."""
    review_overdue: bool = False
    """Whether the filing or its correction is still pending after the supervisor's own deadline."""
    filing: FilingSummary | None = None
    """The version that stands or, if none does, the last rejected one."""
    as_filed: FiledFigures | None = None
    """The insurer's own figures, if the supervisor adjusted them."""
    pending_correction: FiledFigures | None = None
    """A later version than the approved one, which waits for a decision."""
    rulebook_outdated: bool = False
    """Whether the figures are under a rulebook that does not govern their date today."""


def with_insurers(leading: FromClause) -> Select[Any]:
    """Insurers, each with its rows of `leading` and the filing that each is compared with."""
    own = leading.c["insurer", "reporting_date", "rulebook", "parallel_rulebook"]
    last = last_filing_before(*own).lateral("last")
    return (
        select(*insurers.c["code", "name", "name_fa", "active"], leading)
        .add_columns(*(column.label(f"last_{column.name}") for column in last.c))
        .select_from(insurers.outerjoin(leading, true()).outerjoin(last, true()))
    )


def insurer_fields(row: RowMapping) -> dict[str, Any]:
    return {"insurer": row["code"], "name": row["name"], "name_fa": row["name_fa"]}


class StandingMaker:
    def __init__(self, editions: Editions, unit: Unit, today: date) -> None:
        self._editions, self._unit, self._today = editions, unit, today
        self._corrections: dict[object, FilingSummary] = {}

    def note_corrections(self, rows: Iterable[RowMapping]) -> None:
        for row in rows:
            filing = summary_of(row, self._editions)
            self._corrections[filing.insurer, filing.period, filing.reporting_date] = filing

    def standing(self, row: RowMapping) -> Standing:
        filing = summary_of(row, self._editions)
        correction = self._corrections.get((filing.insurer, filing.period, filing.reporting_date))
        waiting = correction or filing
        overdue = waiting.status == "pending" and days_late(self._today, waiting.review_due_date)
        counted: dict[str, Any] = {}
        if filing.stands:
            counted = self._converted(filing, filing.counted) | {
                "change": _movement(filing, row),
                "as_filed": None if filing.counted is filing.figures else self._filed(filing),
                "rulebook_outdated": filing.rulebook_outdated,
            }
        return Standing(
            **insurer_fields(row),
            **counted,
            status=filing.status,
            days_late=filing.days_late,
            review_overdue=bool(overdue),
            filing=filing,
            pending_correction=correction and self._filed(correction),
        )

    def _filed(self, filing: FilingSummary) -> FiledFigures:
        return FiledFigures(filing=filing.id, **self._converted(filing, filing.figures))

    def _converted(self, filing: FilingSummary, figures: Figures) -> dict[str, Any]:
        return {
            "smr": figures.smr,
            "level": figures.level,
            "available_capital": convert(figures.available_capital, filing.unit, self._unit),
            "required_capital": convert(figures.required_capital, filing.unit, self._unit),
        }


def _movement(filing: FilingSummary, row: RowMapping) -> Movement | None:
    if not (last := row["last_figures"]):
        return None
    return Movement(
        since_filing=row["last_id"],
        since_date=row["last_reporting_date"],
        since_date_jalali=to_jalali(row["last_reporting_date"]),
        smr=filing.counted.smr - last["smr"],
        level=filing.counted.level - last["level"],
        rulebook_changed=filing.rulebook != row["last_rulebook"],
    )
