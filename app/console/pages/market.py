"""The market in one period, by level, and one insurer over time."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from starlette.responses import Response

from app.console.forms import Field, Form
from app.console.pages.sheet_form import UNITS
from app.console.visit import Visit
from app.console.words import say
from app.database.paging import Paging
from app.reports.blocks import Bar, Bars
from app.reports.capital.figures import SMR, Money, thresholds
from app.reports.values import ratio
from app.supervision import portal
from app.supervision.portal import HistoryQuery, MarketQuery, Standing
from app.supervision.routes.portal import (
    HistoryExport,
    MarketExport,
    export_history,
    export_market,
)
from core.common import Text
from core.common.messages import text

_UNIT = Field("unit", text("sheet_label-unit"), choices=UNITS)


def show(visit: Visit) -> Response:
    service, caller = visit.service, visit.caller
    # One choice names a period and its date together.
    period, _, day = visit.values.get("of", "").partition(":")
    chosen = {"period": period, "reporting_date": day} if day else {}
    market = portal.market(service, caller, visit.query(MarketQuery, **chosen))
    filed = portal.list_periods(service, caller, Paging(limit=200)).items
    periods = [(each.period, each.reporting_date) for each in filed]
    periods.append((market.period, market.reporting_date))
    choices = {f"{kind}:{end}": _period_name(kind, end) for kind, end in periods}
    values = {"of": f"{market.period}:{market.reporting_date}", "unit": market.unit}
    rulebook = visit.library().rulebook(market.rulebook, None, "rulebook")
    standing = [row for row in market.rows if row.status != "rejected"]
    bars = [
        Bar(Text(en=row.name, fa=row.name_fa or row.name), ratio(row.smr))
        for row in standing
        if row.smr is not None
    ]
    return visit.page(
        "market",
        market=market,
        form=Form([Field("of", text("filing_label-period"), choices=choices), _UNIT], values),
        rulebook=rulebook,
        counts={each.level: each.count for each in market.levels},
        money=_money(market.rows),
        chart=Bars(SMR, bars, thresholds(rulebook, 1)),
    )


def history(visit: Visit) -> Response:
    found = portal.history(visit.service, visit.caller, visit.id, visit.query(HistoryQuery))
    filed = [row.filing for row in found.rows if row.filing and row.status != "rejected"]
    bars = [Bar(_period_name(f.period, f.reporting_date), ratio(f.figures.smr)) for f in filed]
    rulebook = visit.library().rulebook(filed[0].rulebook if filed else None, None, "rulebook")
    return visit.page(
        "history",
        history=found,
        form=Form([_UNIT], {"unit": found.unit}),
        money=_money(found.rows),
        chart=Bars(SMR, bars, thresholds(rulebook, 1)),
    )


def export(visit: Visit) -> Response:
    query = visit.query(MarketExport, lang=visit.language)
    return export_market(visit.service, visit.caller, query)


def export_insurer(visit: Visit) -> Response:
    query = visit.query(HistoryExport, lang=visit.language)
    return export_history(visit.service, visit.caller, visit.id, query)


def _period_name(period: str, day: date) -> Text:
    return say("period_to", period=text(f"filing_label-{period}"), day=day)


def _money(rows: Sequence[Standing]) -> Money:
    return Money(max((row.required_capital or Decimal(1) for row in rows), default=Decimal(1)))
