"""The market in one period, the list of periods, and one insurer over time."""

from collections import Counter
from datetime import date
from typing import Any, Literal, get_args
from uuid import UUID

from sqlalchemy import FromClause, RowMapping, Select, func, select, true, tuple_

from app.access.caller import Caller
from app.access.insurers import Insurer, get_insurer
from app.access.tables import insurers
from app.database.columns import now
from app.database.paging import Page, Paging
from app.filings.periods import PeriodEnd, days_late, jalali, last_year_end, tehran_date
from app.filings.tables import filings
from app.filings.versions import IS_CURRENT, last_filing_before, status_of
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from app.supervision.ledger import SUMMARIES, summary_of
from app.supervision.models import FilingSummary
from core.capital import filing_deadline
from core.capital.filings import FilingPeriod
from core.capital.money import Amount, Unit, convert
from core.common import Model
from core.series.dates import to_jalali

StandingStatus = Literal["not_filed", "pending", "approved", "rejected"]


class HistoryQuery(Model):
    unit: Unit = "billion_rial"
    """Amounts are converted to it, whatever unit they were filed in."""


class MarketQuery(HistoryQuery):
    period: FilingPeriod = "annual"
    reporting_date: PeriodEnd | None = None
    """Left out, the latest past date with a filing; with none, the last Jalali year's end."""


class Movement(Model):
    """Since the insurer's last filing of an earlier date that was not rejected."""

    since_filing: UUID
    since_date: date
    since_date_jalali: str
    smr: float
    """This ratio less that one."""
    level: int
    """Positive for a worse level."""
    rulebook_changed: bool
    """If so, part of the change may come from the rules."""


class Standing(Model):
    """One insurer in one period, by the current version of its filing."""

    insurer: str
    name: str
    name_fa: str | None
    status: StandingStatus
    smr: float | None = None
    level: int | None = None
    available_capital: Amount | None = None
    required_capital: Amount | None = None
    change: Movement | None = None
    days_late: int
    """How late it filed or, if it has not, how far past the deadline it is today."""
    review_overdue: bool = False
    """Whether the filing is still pending after the supervisor's own deadline."""
    filing: FilingSummary | None = None


class LevelCount(Model):
    level: int
    count: int


class Market(Model):
    period: FilingPeriod
    reporting_date: date
    reporting_date_jalali: str
    rulebook: str
    """The one that governs the date."""
    due_date: date | None
    due_date_jalali: str | None
    unit: Unit
    statuses: dict[StandingStatus, int]
    levels: tuple[LevelCount, ...]
    """How many insurers are at each level. Rejected filings are not counted."""
    rows: tuple[Standing, ...]
    """Every insurer that is active or has filed: the lowest ratio first, and non-filers last."""


class History(Model):
    insurer: Insurer
    unit: Unit
    rows: tuple[Standing, ...]
    """One for each period filed, the latest first."""


class PeriodSummary(Model):
    """The counts are of insurers, each by the current version of its filing."""

    period: FilingPeriod
    reporting_date: date
    reporting_date_jalali: str
    filed: int
    pending: int
    approved: int
    rejected: int


def market(service: Service, caller: Caller, query: MarketQuery) -> Market:
    caller.require("supervisor")
    today = tehran_date(now())
    latest = select(func.max(filings.c.reporting_date)).filter_by(period=query.period)
    with service.engine.connect() as connection:
        day = (
            query.reporting_date
            or connection.scalar(latest.where(filings.c.reporting_date <= today))
            or last_year_end(today)
        )
        found = connection.execute(market_rows(query.period, day)).mappings().all()
    rulebook = StoredInputs(service, caller).rulebook(None, day, "reporting_date")
    due = filing_deadline(rulebook, query.period, day)

    filed = [_standing(row, query.unit, today) for row in found if row["id"]]
    missing = [
        Standing(**_named(row), status="not_filed", days_late=days_late(today, due))
        for row in found
        if row["active"] and not row["id"]
    ]
    rows = (*sorted(filed, key=lambda row: row.smr or 0), *missing)
    levels = Counter(row.level for row in filed if row.level and row.status != "rejected")
    return Market(
        period=query.period,
        reporting_date=day,
        reporting_date_jalali=to_jalali(day),
        rulebook=rulebook.id,
        due_date=due,
        due_date_jalali=jalali(due),
        unit=query.unit,
        statuses={
            name: sum(row.status == name for row in rows) for name in get_args(StandingStatus)
        },
        levels=tuple(LevelCount(level=level, count=levels[level]) for level in sorted(levels)),
        rows=rows,
    )


def market_rows(period: FilingPeriod, day: date) -> Select[Any]:
    """A few look-ups in indexes for each insurer, however much else is stored."""
    own = SUMMARIES.filter_by(insurer=insurers.c.code, period=period, reporting_date=day)
    current = own.order_by(filings.c.version.desc()).limit(1).lateral("current")
    return _standings(current).order_by(insurers.c.code)


def history(service: Service, caller: Caller, code: str, query: HistoryQuery) -> History:
    caller.require("supervisor", "insurer")
    insurer, today = get_insurer(service, caller, code), tehran_date(now())
    current = SUMMARIES.where(filings.c.insurer == code, IS_CURRENT).subquery("current")
    latest_first = (current.c.reporting_date.desc(), current.c.period)
    own = _standings(current).where(insurers.c.code == code).order_by(*latest_first)
    with service.engine.connect() as connection:
        found = connection.execute(own).mappings()
        rows = tuple(_standing(row, query.unit, today) for row in found if row["id"])
    return History(insurer=insurer, unit=query.unit, rows=rows)


def list_periods(service: Service, caller: Caller, paging: Paging) -> Page[PeriodSummary]:
    caller.require("supervisor")
    day, period = filings.c.reporting_date, filings.c.period
    shown = select(day, period).distinct().order_by(day.desc(), period).limit(paging.rows)
    if after := paging.after(lambda cursor: (date.fromisoformat(cursor[:10]), cursor[11:])):
        shown = shown.where((day < after[0]) | ((day == after[0]) & (period > after[1])))
    counts = [func.count().filter(filings.c.version == 1).label("filed")] + [
        func.count().filter(status_of(filings) == name).label(name)
        for name in ("pending", "approved", "rejected")
    ]
    rows = select(day, period, *counts).where(tuple_(day, period).in_(shown.correlate(None)))
    rows = rows.group_by(day, period).order_by(day.desc(), period)
    with service.engine.connect() as connection:
        found = [
            PeriodSummary(reporting_date_jalali=to_jalali(row["reporting_date"]), **row)
            for row in connection.execute(rows).mappings()
        ]
    return paging.page(found, lambda each: f"{each.reporting_date}-{each.period}")


def _standings(current: FromClause) -> Select[Any]:
    """Insurers, each with its rows of `current` and the filing that each is compared with."""
    last = last_filing_before(current.c.insurer, current.c.reporting_date).lateral("last")
    return (
        select(*insurers.c["code", "name", "name_fa", "active"], current)
        .add_columns(*(column.label(f"last_{column.name}") for column in last.c))
        .select_from(insurers.outerjoin(current, true()).outerjoin(last, true()))
    )


def _named(row: RowMapping) -> dict[str, Any]:
    return {"insurer": row["code"], "name": row["name"], "name_fa": row["name_fa"]}


def _standing(row: RowMapping, unit: Unit, today: date) -> Standing:
    filing = summary_of(row)
    figures, change = filing.figures, None
    if last := row["last_figures"]:
        change = Movement(
            since_filing=row["last_id"],
            since_date=row["last_reporting_date"],
            since_date_jalali=to_jalali(row["last_reporting_date"]),
            smr=figures.smr - last["smr"],
            level=figures.level - last["level"],
            rulebook_changed=filing.rulebook != row["last_rulebook"],
        )
    return Standing(
        **_named(row),
        status=row["status"],
        smr=figures.smr,
        level=figures.level,
        available_capital=convert(figures.available_capital, filing.unit, unit),
        required_capital=convert(figures.required_capital, filing.unit, unit),
        change=change,
        days_late=filing.days_late,
        review_overdue=filing.status == "pending" and days_late(today, filing.review_due_date) > 0,
        filing=filing,
    )
