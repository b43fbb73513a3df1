"""A filing's figures, as its page shows them."""

from collections.abc import Mapping

from app.calculations.workings.amounts import adjustments_table
from app.console.words import filing_word, say
from app.reports.blocks import Block, Fact, Facts, Notices, Row, Strong, Table
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, in_unit, level_mark
from app.reports.values import count, ratio
from app.reports.words import say as report_word
from app.supervision.models import Filing
from core.capital import Figures, Rulebook
from core.capital.money import Unit
from core.common import Text


def headline(figures: Figures, unit: Unit, money: MoneyFormat) -> Facts:
    items: list[Fact] = [
        (SMR, ratio(figures.smr)),
        (LEVEL, level_mark(figures.level)),
        (in_unit(AVAILABLE, unit), money(figures.available_capital)),
        (in_unit(REQUIRED, unit), money(figures.required_capital)),
    ]
    return Facts(items, style="headline")


def counted_figures(filing: Filing, rulebook: Rulebook) -> list[Block]:
    figures, money = filing.counted, MoneyFormat(filing.figures.required_capital)
    blocks: list[Block] = [headline(figures, filing.unit, money)]
    if filing.decision and (adjustments := filing.decision.adjustments):
        sides = {
            filing_word("as_filed"): filing.figures,
            filing_word("as_approved"): figures,
        }
        blocks.append(side_by_side(sides, filing, rulebook))
        blocks.append(adjustments_table(adjustments, rulebook, money))
    else:
        blocks.append(Facts([(r.label, money(figures.charges[r.code])) for r in rulebook.risks]))
    actions = rulebook.levels[figures.level - 1].actions
    return [*blocks, Notices(say("actions"), actions)] if actions else blocks


def side_by_side(sides: Mapping[Text, Figures], filing: Filing, rulebook: Rulebook) -> Table:
    money, columns = MoneyFormat(filing.figures.required_capital), sides.values()
    rows: list[Row] = [
        Strong((SMR, *(ratio(each.smr) for each in columns))),
        Strong((LEVEL, *(count(each.level) for each in columns))),
        (AVAILABLE, *(money(each.available_capital) for each in columns)),
        (REQUIRED, *(money(each.required_capital) for each in columns)),
    ]
    for risk in rulebook.risks:
        rows.append((risk.label, *(money(each.charges[risk.code]) for each in columns)))
    return Table(None, [report_word("item"), *sides], rows)
