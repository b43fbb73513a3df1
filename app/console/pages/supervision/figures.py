"""A filing's figures, as its page shows them."""

from collections.abc import Mapping
from decimal import Decimal

from app.calculations.workings.amounts import adjustments_table
from app.console.pages.factor_runs import factor_choice
from app.console.words import say
from app.reports.blocks import Block, Facts, Notices, Row, Strong, Table
from app.reports.money import AVAILABLE, LEVEL, REQUIRED, SMR, MoneyFormat, in_unit, level_mark
from app.reports.settings import in_full
from app.reports.values import Cell, count, rate, ratio
from app.reports.words import say as report_word
from app.supervision.models import Filing, FilingChange
from core.capital import Figures, Rulebook
from core.capital.money import EXACT, Unit
from core.capital.rules import SECTIONS, SURPLUS
from core.common import Text
from core.common.messages import text

_CAPITALS = ("figures.available_capital", "figures.required_capital")
_AMOUNTS = (*SECTIONS, SURPLUS, "control_totals", "equities_backing")


def headline(figures: Figures, unit: Unit, money: MoneyFormat) -> Facts:
    items: list[tuple[Cell, Cell]] = [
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
            text("filing_label-as_filed"): filing.figures,
            text("filing_label-as_approved"): figures,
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


def changes(filing: Filing, rulebook: Rulebook) -> Table:
    """What a correction changes: its results first, and then what it states."""
    money = MoneyFormat(filing.figures.required_capital)

    def row(change: FilingChange) -> Row:
        label, sides = change.label or _label(change.path, rulebook), (change.before, change.after)
        if change.path in _CAPITALS or change.path.startswith(_AMOUNTS):
            before, after = (Decimal(side or 0) for side in sides)
            shown = money if change.path in _CAPITALS else in_full
            return (label, shown(before), shown(after), shown(EXACT.subtract(after, before)))
        return (label, *(side and _setting(change.path, side) for side in sides), None)

    results = [Strong(row(each)) for each in filing.changes if each.path.startswith("figures.")]
    stated = [row(each) for each in filing.changes if not each.path.startswith("figures.")]
    heads = (text("filing_label-before"), text("filing_label-after"), report_word("difference"))
    item = in_unit(report_word("item"), filing.unit)
    return Table(None, [item, *heads], [*results, *stated])


def _label(path: str, rulebook: Rulebook) -> Cell:
    """For the values that the API gives no label."""
    section, _, rest = path.partition(".")
    if section == "equities_backing":
        return say(f"backing_{rest}")
    name, _, part = rest.rpartition(".")
    if section != "factor_overrides" or name not in rulebook.factors:
        return path  # an item of another rulebook, which the earlier version was under
    return say(f"review_own_{part}", factor=rulebook.factor_label(name))


def _setting(path: str, value: str) -> Cell:
    match path.rpartition(".")[2]:
        case "smr":
            return ratio(float(value))
        case "level" | "months":
            return count(int(value))
        case "unit":
            return text(f"sheet_label-{value}")
        case "value" | "life" | "non_life":
            return rate(Decimal(value))
        case "select":
            return factor_choice(value)[1]
        case "run_id":
            return value[-8:]
    return value
