"""What the tables of a solvency report share. Each figure is ours, beside a formula that gives it.

Formulas name an amount by its path in the rulebook, a row's charge as `row.CODE` and a risk's as
`risk.CODE`.
"""

from collections.abc import Sequence
from decimal import localcontext

from app.reports.money import MoneyFormat, in_unit
from app.reports.values import Figure, count
from app.reports.words import say
from core.capital import BalanceSheet, Rulebook, SolvencyResult
from core.capital.money import EXACT
from core.capital.rules import Risk
from core.capital.sheet import YEAR, annualise, input_amounts
from core.common import Text


def span(names: Sequence[str]) -> str:
    """Cells that stand one below another, as a range."""
    return ":".join(f"{{{name}}}" for name in dict.fromkeys((names[0], names[-1])))


def sum_of(names: Sequence[str]) -> str:
    return f"SUM({span(names)})" if names else "0"


def risk_name(risk: Risk) -> Text:
    return say("in_brackets", name=risk.label, inner=risk.symbol) if risk.symbol else risk.label


def table_title(place: int, title: Text, article: Text | None) -> Text:
    named = say("with_article", name=title, article=article) if article else title
    return say("table", place=count(place), title=named)


class SolvencyWorkings:
    def __init__(self, result: SolvencyResult, sheet: BalanceSheet, rulebook: Rulebook) -> None:
        self.result, self.rulebook = result, rulebook
        self.money = MoneyFormat(result.required_capital)
        with localcontext(EXACT):
            self.as_given = input_amounts(sheet, rulebook)
            self.amounts = rulebook.program.sums.evaluate(
                annualise(self.as_given, sheet.months, rulebook)
            )

    def stated(self, path: str) -> Figure:
        """An input as it is charged. For a part year, that follows from the period's amount."""
        formula = f"{{period.{path}}}*{YEAR}/{{months}}" if path in self.result.annualised else None
        return self.money(self.amounts[path]).live(path, formula)

    def heading(self, key: str) -> Text:
        """The heading of a column of money, with its unit."""
        return in_unit(say(key), self.result.unit)
