"""The market in one period, by level, and one insurer over time."""

from collections.abc import Sequence
from decimal import Decimal

from starlette.responses import Response

from app.console.forms import Field, Form
from app.console.page_request import PageRequest
from app.console.words import UNITS, filing_word, period_name, say
from app.database.paging import Paging
from app.filings.governing import parallel_rulebooks
from app.reports.blocks import Bar, Bars
from app.reports.money import SMR, MoneyFormat, thresholds
from app.reports.values import ratio
from app.rulebooks.store import published
from app.supervision import portal
from app.supervision.portal import HistoryQuery, MarketQuery
from app.supervision.routes.portal import HistoryExport, MarketExport, export_history, export_market
from app.supervision.standings import Standing
from core.common import Text
from core.common.messages import text

_UNIT = Field("unit", text("sheet_label-unit"), choices=UNITS)


def show(request: PageRequest) -> Response:
    service, caller = request.service, request.caller
    # One choice names a period and its date together.
    period, _, day = request.values.get("of", "").partition(":")
    chosen = {"period": period, "reporting_date": day} if day else {}
    query = request.query(MarketQuery, **chosen)
    end = query.reporting_date
    if day and end and query.rulebook not in parallel_rulebooks(published(service), end):
        # The rulebook stayed in the form when another period was chosen.
        query = query.model_copy(update={"rulebook": None})
    market = portal.market(service, caller, query)
    filed = portal.list_periods(service, caller, Paging(limit=200)).items
    periods = [(each.period, each.reporting_date) for each in filed]
    periods.append((market.period, market.reporting_date))
    choices = {f"{kind}:{on}": period_name(kind, on) for kind, on in periods}
    values = {"of": f"{market.period}:{market.reporting_date}", "unit": market.unit}
    rulebook = request.inputs().filed_rulebook(market.rulebook)
    bars = [
        Bar(Text(en=row.name, fa=row.name_fa or row.name), ratio(row.smr))
        for row in market.rows
        if row.smr is not None
    ]
    fields = [Field("of", filing_word("period"), choices=choices), _UNIT]
    values["rulebook"] = market.rulebook if market.parallel else ""
    fields += _rulebook_choice([*market.parallel_rulebooks, values["rulebook"]])
    return request.render(
        "supervision/market",
        market=market,
        form=Form(fields, values),
        rulebook=rulebook,
        counts={each.level: each.count for each in market.levels},
        money=_money(market.rows),
        chart=Bars(SMR, bars, thresholds(rulebook, 1)),
    )


def history(request: PageRequest) -> Response:
    query = request.query(HistoryQuery)
    found = portal.history(request.service, request.caller, request.id, query)
    filed = [row.filing for row in found.rows if row.filing and row.filing.stands]
    bars = [Bar(period_name(f.period, f.reporting_date), ratio(f.counted.smr)) for f in filed]
    inputs = request.inputs()
    rulebook = (
        inputs.filed_rulebook(filed[0].rulebook) if filed else inputs.rulebook(None, None, "")
    )
    editions = published(request.service, query.rulebook)
    parallel = [id for id, edition in editions.items() if edition.rulebook.parallel_from]
    chosen = portal.parallel_id(editions, query.rulebook)
    return request.render(
        "supervision/history",
        history=found,
        parallel=chosen,
        form=Form([_UNIT, *_rulebook_choice(parallel)], {"unit": found.unit, "rulebook": chosen}),
        money=_money(found.rows),
        chart=Bars(SMR, bars, thresholds(rulebook, 1)),
    )


def _rulebook_choice(parallel: Sequence[str]) -> list[Field]:
    """The field that turns to the filings of a parallel run, if there is one."""
    choices = {"": say("in_force")} | {name: name for name in parallel if name}
    return (
        [Field("rulebook", text("sheet_label-rulebook"), choices=choices)] if any(parallel) else []
    )


def export(request: PageRequest) -> Response:
    query = request.query(MarketExport, lang=request.language)
    return export_market(request.service, request.caller, query)


def export_insurer(request: PageRequest) -> Response:
    query = request.query(HistoryExport, lang=request.language)
    return export_history(request.service, request.caller, request.id, query)


def _money(rows: Sequence[Standing]) -> MoneyFormat:
    return MoneyFormat(
        max((row.required_capital or Decimal(1) for row in rows), default=Decimal(1))
    )
