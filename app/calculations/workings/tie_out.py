"""Whether a balance sheet was tied out to the audited totals, for its reports."""

from app.reports.blocks import Fact, Row, Table
from app.reports.money import MoneyFormat
from app.reports.values import Mark, count
from app.reports.words import column_headings, say, yes_or_no
from core.capital import SolvencyResult
from core.capital.sheet import YEAR
from core.common.messages import text


def tie_out_fact(tied_out: bool, *, disagrees: bool = False, partly: bool = False) -> Fact:
    if tied_out:
        return say("tie_out"), Mark(say("tied_out"), "good")
    if disagrees:
        return say("tie_out"), Mark(say("tie_out_differs"), "bad")
    return say("tie_out"), Mark(say("partly_tied_out" if partly else "not_tied_out"), "warn")


def sheet_facts(result: SolvencyResult) -> list[Fact]:
    """Whether the sheet was tied out, and its months if it is of a part year."""
    disagrees = not all(total.agrees for total in result.tie_out)
    facts = [tie_out_fact(result.tied_out, disagrees=disagrees, partly=bool(result.tie_out))]
    if result.months != YEAR:
        facts.append((text("sheet_label-months"), count(result.months)))
    return facts


def tie_out_table(result: SolvencyResult) -> Table:
    money = MoneyFormat(result.required_capital)
    rows: list[Row] = [
        (
            total.label,
            *map(money, (total.stated, total.computed, total.difference)),
            yes_or_no(total.agrees),
        )
        for total in result.tie_out
    ]
    columns = column_headings("item", "audited", "from_the_items", "difference", "within_rounding")
    return Table(say("tie_out"), columns, rows)
