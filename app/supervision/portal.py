"""The market in one period, the list of periods, and one insurer over time."""

from collections import Counter
from datetime import date
from typing import get_args

from sqlalchemy import Connection, bindparam, func, select

from app.access.caller import Caller
from app.access.insurers import Insurer, get_insurer
from app.access.tables import insurers
from app.database.columns import now
from app.database.paging import Page, Paging
from app.filings.governing import Editions, is_outdated, parallel_rulebooks, parallel_run
from app.filings.periods import PeriodEnd, days_late, ends_year, jalali, last_year_end, tehran_date
from app.filings.tables import CHAIN, filings
from app.filings.versions import LEADS, STANDS, STATUS
from app.rulebooks.editions import choose_edition
from app.rulebooks.store import published
from app.service import Service
from app.supervision.ledger import SUMMARIES
from app.supervision.standings import (
    CORRECTIONS,
    Standing,
    StandingMaker,
    StandingStatus,
    insurer_fields,
    with_insurers,
)
from core.capital import filing_deadline
from core.capital.filings import FilingPeriod
from core.capital.money import Unit
from core.capital.rulebook import RulebookId
from core.common import Model
from core.series.dates import to_jalali

_RECENT_PERIODS = 36
_OF_PERIOD = [filings.c[name] == bindparam(name) for name in CHAIN if name != "insurer"]
_LEADING = SUMMARIES.where(filings.c.insurer == insurers.c.code, *_OF_PERIOD, LEADS)
# A few look-ups in indexes for each insurer, however much else is stored.
MARKET_ROWS = with_insurers(
    _LEADING.order_by(filings.c.version.desc()).limit(1).lateral("leading")
).order_by(insurers.c.code)
_CORRECTIONS = CORRECTIONS.where(*_OF_PERIOD)


class HistoryQuery(Model):
    unit: Unit = "billion_rial"
    """Amounts are converted to it, whatever unit they were filed in."""
    rulebook: RulebookId | None = None
    """For the filings of a parallel run, its rulebook's id."""


class MarketQuery(HistoryQuery):
    period: FilingPeriod = "annual"
    reporting_date: PeriodEnd | None = None
    """Left out, the latest past date that most of the market has filed for; with no filings, the
    last Jalali year's end."""


class LevelCount(Model):
    level: int
    count: int


class Market(Model):
    period: FilingPeriod
    reporting_date: date
    reporting_date_jalali: str
    rulebook: str
    """The one that governs the date, or the one whose parallel run this is."""
    due_date: date | None
    due_date_jalali: str | None
    unit: Unit
    statuses: dict[StandingStatus, int]
    levels: tuple[LevelCount, ...]
    """How many insurers are at each level. Only filings that stand are counted."""
    rows: tuple[Standing, ...]
    """Every insurer that is active or has filed: the lowest ratio first, and non-filers last."""
    parallel: bool = False
    """Whether these are the filings of a parallel run."""
    parallel_rulebooks: tuple[str, ...] = ()
    """The rulebooks that run in parallel on this date."""


class History(Model):
    insurer: Insurer
    unit: Unit
    rows: tuple[Standing, ...]
    """One for each period filed, the latest first."""


class PeriodSummary(Model):
    """The counts are of insurers, each by its status in the market table."""

    period: FilingPeriod
    reporting_date: date
    reporting_date_jalali: str
    filed: int
    pending: int
    approved: int
    rejected: int


def market(service: Service, caller: Caller, query: MarketQuery) -> Market:
    caller.require("supervisor")
    today, editions = tehran_date(now()), published(service, query.rulebook)
    maker = StandingMaker(editions, query.unit, today)
    with service.engine.connect() as connection:
        day = query.reporting_date or _usual_day(connection, query, editions, today)
        parallel = parallel_run(editions, query.rulebook, day)
        wanted = {"period": query.period, "reporting_date": day, "parallel_rulebook": parallel}
        found = connection.execute(MARKET_ROWS, wanted).mappings().all()
        maker.note_corrections(connection.execute(_CORRECTIONS, wanted).mappings())
    governing = choose_edition(editions, None, day, "reporting_date").rulebook
    due = filing_deadline(governing, query.period, day)

    filed = [maker.standing(row) for row in found if row["id"]]
    missing = [
        Standing(**insurer_fields(row), status="not_filed", days_late=days_late(today, due))
        for row in found
        if row["active"] and not row["id"]
    ]
    rows = (*sorted(filed, key=lambda row: (row.smr is None, row.smr or 0)), *missing)
    levels = Counter(row.level for row in filed if row.level)
    return Market(
        period=query.period,
        reporting_date=day,
        reporting_date_jalali=to_jalali(day),
        rulebook=parallel or governing.id,
        due_date=due,
        due_date_jalali=jalali(due),
        unit=query.unit,
        statuses={
            name: sum(row.status == name for row in rows) for name in get_args(StandingStatus)
        },
        levels=tuple(LevelCount(level=level, count=levels[level]) for level in sorted(levels)),
        rows=rows,
        parallel=bool(parallel),
        parallel_rulebooks=tuple(parallel_rulebooks(editions, day)),
    )


def counterpart(service: Service, caller: Caller, table: Market) -> Market | None:
    """The same period under the other rulebook of a parallel run, if there is one."""
    period = {"period": table.period, "reporting_date": table.reporting_date, "unit": table.unit}
    names = [None] if table.parallel else reversed(table.parallel_rulebooks)
    others = [market(service, caller, MarketQuery(**period, rulebook=name)) for name in names]
    # Of several, the one that most have filed under.
    return min(others, key=lambda other: other.statuses["not_filed"], default=None)


def _usual_day(connection: Connection, query: MarketQuery, editions: Editions, today: date) -> date:
    """The latest date with over half as many standing filings as the busiest recent one has.

    One mis-dated filing then cannot move the table, and a new period shows once most have filed.
    """
    day = filings.c.reporting_date
    counts = select(day, func.count()).where(filings.c.period == query.period, day <= today)
    counts = counts.where(STANDS).group_by(day).order_by(day.desc())
    parallel = parallel_id(editions, query.rulebook)
    for each in dict.fromkeys((parallel, "")):
        own = counts.where(filings.c.parallel_rulebook == each).limit(_RECENT_PERIODS)
        filed: dict[date, int] = {row[0]: row[1] for row in connection.execute(own)}
        usual = [end for end in filed if 2 * filed[end] > max(filed.values())]
        usual = [end for end in usual if not (parallel and is_outdated(editions, parallel, end))]
        if usual:
            return max(usual, key=lambda end: (query.period == "annual" and ends_year(end), end))
    return last_year_end(editions[parallel].rulebook.effective_from if parallel else today)


def parallel_id(editions: Editions, rulebook_id: str | None) -> str:
    """The id, in its own spelling, of the rulebook that a query names, if it has a parallel run."""
    rulebook = choose_edition(editions, rulebook_id, None, "rulebook").rulebook
    return rulebook.id if rulebook_id and rulebook.parallel_from else ""


def history(service: Service, caller: Caller, code: str, query: HistoryQuery) -> History:
    caller.require("supervisor", "insurer")
    insurer, editions = get_insurer(service, caller, code), published(service, query.rulebook)
    maker = StandingMaker(editions, query.unit, tehran_date(now()))
    parallel = parallel_id(editions, query.rulebook)
    among = (filings.c.insurer == code, filings.c.parallel_rulebook == parallel)
    leading = SUMMARIES.where(*among, LEADS).subquery("leading")
    latest_first = (leading.c.reporting_date.desc(), leading.c.period)
    own = with_insurers(leading).where(insurers.c.code == code).order_by(*latest_first)
    with service.engine.connect() as connection:
        maker.note_corrections(connection.execute(CORRECTIONS.where(*among)).mappings())
        rows = tuple(maker.standing(row) for row in connection.execute(own).mappings() if row["id"])
    return History(insurer=insurer, unit=query.unit, rows=rows)


def list_periods(service: Service, caller: Caller, paging: Paging) -> Page[PeriodSummary]:
    caller.require("supervisor")
    day, period = filings.c.reporting_date, filings.c.period
    counts = [
        func.count().filter(STATUS.in_([name])).label(name)
        for name in ("pending", "approved", "rejected")
    ]
    rows = select(day, period, func.count().label("filed"), *counts)
    rows = rows.where(filings.c.parallel_rulebook == "", LEADS)
    if after := paging.after(lambda cursor: (date.fromisoformat(cursor[:10]), cursor[11:])):
        rows = rows.where((day < after[0]) | ((day == after[0]) & (period > after[1])))
    rows = rows.group_by(day, period).order_by(day.desc(), period).limit(paging.rows)
    with service.engine.connect() as connection:
        found = [
            PeriodSummary(reporting_date_jalali=to_jalali(row["reporting_date"]), **row)
            for row in connection.execute(rows).mappings()
        ]
    return paging.page(found, lambda each: f"{each.reporting_date}-{each.period}")
