"""A period's filings under two rulebooks."""

from app.reports.blocks import Facts, Row, Section, Table
from app.reports.declaration import Description, ReportSource
from app.reports.money import AVAILABLE, REQUIRED, SMR, MoneyFormat, unit_name
from app.reports.plain import shortened
from app.reports.values import Cell, Mark, count, ratio
from app.reports.words import column_headings, say
from core.capital import ImpactResult
from core.capital.impact import Impact
from core.common import Text
from core.series.dates import parse_date

_MOST_FILINGS = 500


def sections(result: ImpactResult, source: ReportSource) -> list[Section]:
    headline = [
        (say("lose_a_level"), count(result.worse)),
        (say("keep_their_level"), count(result.unchanged)),
        (say("gain_a_level"), count(result.better)),
        (say("not_computed"), count(len(result.not_computed))),
    ]
    facts: list[tuple[Cell, Cell]] = [
        (_before(say("rulebook")), result.before),
        (_after(say("rulebook")), result.after),
        (say("reporting_date"), parse_date(source.request["reporting_date"])),
    ]
    impacts = result.impacts[:_MOST_FILINGS]
    ratios = Table(
        say("ratios_and_levels"),
        [
            say("insurer"),
            _before(SMR),
            _after(SMR),
            *column_headings("level_before", "level_after", "change"),
        ],
        [
            (
                impact.insurer or impact.name,
                *(ratio(impact.before.smr), ratio(impact.after.smr)),
                *(count(impact.before.level), count(impact.after.level)),
                _change(impact),
            )
            for impact in impacts
        ],
        shortened(len(impacts), len(result.impacts)),
    )
    capital = Table(
        say("capital"),
        [
            *column_headings("insurer", "amounts_in"),
            *(when(figure) for figure in (AVAILABLE, REQUIRED) for when in (_before, _after)),
        ],
        [_capital(impact) for impact in impacts],
    )
    left_out = Table(
        say("not_computed"),
        column_headings("insurer", "rulebook", "reason"),
        [
            (each.insurer or each.name, each.rulebook, each.reason.text)
            for each in result.not_computed[:_MOST_FILINGS]
        ],
    )
    return [
        Section(say("summary"), [Facts(headline, style="headline"), Facts(facts), _moves(result)]),
        Section(say("by_insurer"), [ratios, capital, left_out]),
    ]


def _before(name: Text) -> Text:
    return say("before", name=name)


def _after(name: Text) -> Text:
    return say("after", name=name)


def _change(impact: Impact) -> Cell:
    if impact.level_change > 0:
        return Mark(say("worse"), "bad")
    return Mark(say("better"), "good") if impact.level_change else say("unchanged")


def _capital(impact: Impact) -> tuple[Cell, ...]:
    money, sides = MoneyFormat(impact.before.required_capital), (impact.before, impact.after)
    return (
        impact.insurer or impact.name,
        unit_name(impact.unit),
        *(money(side.available_capital) for side in sides),
        *(money(side.required_capital) for side in sides),
    )


def _moves(result: ImpactResult) -> Table:
    counts = {(move.before, move.after): move.count for move in result.moves}
    levels = sorted({level for move in counts for level in move})
    names = [say("level", n=count(level)) for level in levels]
    rows: list[Row] = [
        (name, *(count(counts.get((before, after), 0)) for after in levels))
        for name, before in zip(names, levels, strict=True)
    ]
    columns = [say("level_before"), *map(_after, names)]
    return Table(say("moves"), columns, rows)


DESCRIPTION = Description(ImpactResult, sections)
