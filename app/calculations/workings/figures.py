"""What the tables of a solvency report share. Each figure is ours, beside a formula that gives it.

A cell is named by its path in the rulebook's program, and takes its formula from there. Any other
cell has a dot in its name, or a name that is reserved, so that no quantity can take it.
"""

from decimal import Decimal, localcontext

from app.calculations.workings.spreadsheet import written
from app.reports.money import MoneyFormat, in_unit
from app.reports.values import Figure, count, number, percent, rate
from app.reports.words import in_brackets, say
from core.capital import BalanceSheet, Rulebook, SolvencyResult
from core.capital.charges import capital_position
from core.capital.money import EXACT, ZERO, rounded
from core.capital.overrides import FactorsInUse
from core.capital.rules import RESERVES, Risk
from core.capital.sheet import YEAR, annual_amounts, input_amounts
from core.common import Text


def risk_name(risk: Risk) -> Text:
    return in_brackets(risk.label, risk.symbol) if risk.symbol else risk.label


def with_article(name: Text, article: Text | None) -> Text:
    return say("with_article", name=name, article=article) if article else name


def table_title(place: int, title: Text, article: Text | None) -> Text:
    return say("table", place=count(place), title=with_article(title, article))


def factor_figure(value: float) -> Figure:
    """A factor as a percent, with at least the one decimal place that the regulation prints."""
    stated = rate(value)
    return stated if stated.places else percent(value, 1)


def _factors_used(result: SolvencyResult, rulebook: Rulebook) -> FactorsInUse:
    replaced = {each.name: Decimal(repr(each.factor)) for each in result.overrides}
    parts = {part.basis: part for risk in result.risks for row in risk.rows for part in row.parts}
    backed = {r: (parts[r].exposure, Decimal(repr(parts[r].factor))) for r in RESERVES if parts}
    return FactorsInUse(rulebook.factors | replaced, backed)


class SolvencyWorkings:
    """A run's figures, with every step that leads to them, and which of those have a cell."""

    def __init__(self, result: SolvencyResult, sheet: BalanceSheet, rulebook: Rulebook) -> None:
        self.result, self.rulebook = result, rulebook
        self.money = MoneyFormat(result.required_capital)
        self.overridden = any(factor.source != "insurer" for factor in result.overrides)
        with localcontext(EXACT):
            self.as_given = input_amounts(sheet, rulebook)
            inputs, factors = annual_amounts(sheet, rulebook), _factors_used(result, rulebook)
            found = capital_position(inputs, rulebook, factors)
        self.program, self.amounts = found.program, found.slopes()
        self.formulas = {**self.program.formulas, **self.program.slopes.formulas}
        self.placed: set[str] = set()
        """The paths and the matrices that have their cells."""
        self.listed: set[str] = set()
        """The quantities that a table shows. One with no value has its cell elsewhere."""

    def figure(self, path: str, stored: Decimal | None = None) -> Figure:
        """The cell of a path. Give the `stored` figure where the run has it."""
        self.placed.add(path)
        value = rounded(self.amounts.get(path, ZERO)) if stored is None else stored
        formula = written(self.formulas[path]) if path in self.formulas else None
        if path in self.result.annualised:
            formula = f"{{period.{path}}}*{YEAR}/{{report.months}}"
        return self._shown(path, value).live(path, formula)

    def _shown(self, path: str, value: Decimal) -> Figure:
        if self.program.is_money(path) and not path.startswith("slopes."):
            return self.money(value)
        exact = float(self.amounts.get(path, ZERO))
        section, _, name = path.partition(".")
        if section == "parameters" and name.partition(".")[0] in self.rulebook.factors:
            return factor_figure(exact)
        return number(exact)

    def heading(self, key: str) -> Text:
        """The heading of a column of money, with its unit."""
        return in_unit(say(key), self.result.unit)
