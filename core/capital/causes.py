"""Why a declared figure differs: we make each usual mistake, and see which one gives it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import combinations

from core.capital.charges import (
    CapitalPosition,
    Charges,
    required_capital,
    square_root,
    squared_charge,
)
from core.capital.money import ONE, RIALS, ZERO
from core.capital.rulebook import SURPLUS
from core.capital.rules import ExposureRow, LineRow, Risk
from core.common import Notice
from core.common.messages import notice

_UNIT_MULTIPLES = sorted({Decimal(a) / b for a in RIALS.values() for b in RIALS.values()} - {ONE})
# Factors are published to a tenth of a percent.
_FACTOR_STEP = Decimal("0.001")


@dataclass(frozen=True)
class Mistake:
    cause: Notice
    capital: Decimal = ZERO
    """What it adds to available capital."""
    rows: Charges = field(default_factory=dict)
    """The rows' charges that it changes."""
    rows_added: Sequence[str] = ()
    """The risks whose rows it adds up."""
    risks_added: bool = False


class Explainer:
    """Finds the likely causes of the differences in one submission."""

    def __init__(
        self,
        found: CapitalPosition,
        declared: Mapping[str, Decimal],
        money: Decimal,
        ratio: Decimal,
    ) -> None:
        self.found, self.declared, self.ratio = found, declared, ratio
        # Looser than the check, as a wrong figure is often built from rounded ones.
        self.money = 2 * money
        self.by_row = {code: row.term.charge for code, row in found.rows.items()}
        self.right = self._headline_with(())

    def causes(self, path: str) -> list[Notice]:
        """The causes of the difference in one declared figure; none if they cannot be told."""
        if path not in self.right:
            return []
        if path == "smr":
            return self._ratio_causes()
        declared, right = self.declared[path], self.right[path]
        for multiple in _UNIT_MULTIPLES:
            slack = self.money * max(multiple, ONE)
            if abs(declared - right * multiple) <= slack < abs(declared) / 10:
                return [notice("unit_slip", multiple=multiple)]
        for mistakes, figures in self._outcomes:
            # A mistake that leaves this figure as it is explains no difference, however small.
            if abs(figures[path] - declared) <= self.money < abs(figures[path] - right):
                return [mistake.cause for mistake in mistakes]
        if path == "required_capital":
            charges = {code: self._stated(f"charges.{code}") for code in self.found.charges}
            if abs(required_capital(charges, self.found.rulebook) - declared) <= self.money:
                return [notice("follows_from_declared")]
        return self._other_factor(path)

    def _stated(self, path: str) -> Decimal:
        return self.declared.get(path, self.right[path])

    def _ratio_causes(self) -> list[Notice]:
        declared, right = self.declared["smr"], self.right["smr"]
        available, required = self._stated("available_capital"), self._stated("required_capital")
        if abs(declared / 100 - right) <= self.ratio:
            return [notice("percent_for_fraction")]
        if required and abs(available / required - declared) <= self.ratio:
            return [notice("follows_from_declared")]
        if declared and abs(declared * 100 - right) <= self.ratio:
            return [notice("percent_for_fraction-twice")]
        if right and abs(declared - 1 / right) <= self.ratio:
            return [notice("ratio_inverted")]
        # A ratio has so few digits that some pair of mistakes would often fit by chance.
        for mistakes, figures in self._outcomes:
            if len(mistakes) == 1 and self._fits_all(figures):
                return [mistakes[0].cause]
        return []

    def _fits_all(self, figures: Charges) -> bool:
        return "smr" in figures and all(
            abs(figures[path] - declared) <= (self.ratio if path == "smr" else self.money)
            for path, declared in self.declared.items()
            if path in figures
        )

    def _other_factor(self, path: str) -> list[Notice]:
        """Return the cause, if another round factor for one exposure gives the declared figure."""
        for risk in self.found.rulebook.risks:
            if path not in (f"charges.{risk.code}", "required_capital"):
                continue
            largest = max(risk.rows, key=lambda row: self.by_row[row.code])
            term = self.found.rows[largest.code].term
            # Where a step in the factor is lost in rounding, some factor would always fit.
            if isinstance(largest, LineRow) or term.exposure * _FACTOR_STEP < 5 * self.money:
                continue
            factor = self._solve_factor(path, largest, term.exposure)
            cause = notice("other_factor", row=largest.label, factor=factor, ours=term.factor)
            figures = self._headline_with(
                [Mistake(cause, rows={largest.code: term.exposure * factor})]
            )
            if abs(figures[path] - self.declared[path]) <= self.money / 2:
                return [cause]
        return []

    def _solve_factor(self, path: str, row: ExposureRow, exposure: Decimal) -> Decimal:
        low, high, cause = ZERO, ONE, notice("follows_from_declared")
        while high - low > _FACTOR_STEP / 10:
            middle = (low + high) / 2
            figures = self._headline_with([Mistake(cause, rows={row.code: exposure * middle})])
            low, high = (middle, high) if figures[path] < self.declared[path] else (low, middle)
        return high.quantize(_FACTOR_STEP)

    @cached_property
    def _outcomes(self) -> list[tuple[Sequence[Mistake], Charges]]:
        """The figures under each mistake and each pair of general ones, simplest first."""
        general = list(_general_mistakes(self.found))
        narrow = [m for risk in self.found.rulebook.risks for m in _mistakes_in(risk)]
        tried = [*((mistake,) for mistake in general + narrow), *combinations(general, 2)]
        return [(mistakes, self._headline_with(mistakes)) for mistakes in tried]

    def _headline_with(self, mistakes: Sequence[Mistake]) -> Charges:
        rulebook, by_row = self.found.rulebook, dict(self.by_row)
        for mistake in mistakes:
            by_row |= mistake.rows
        charges = {
            risk.code: sum((by_row[row.code] for row in risk.rows), ZERO)
            if any(risk.code in mistake.rows_added for mistake in mistakes)
            else square_root(squared_charge(risk, by_row))
            for risk in rulebook.risks
        }
        added = any(mistake.risks_added for mistake in mistakes)
        required = sum(charges.values(), ZERO) if added else required_capital(charges, rulebook)
        available = self.found.available + sum(mistake.capital for mistake in mistakes)
        return {
            "available_capital": available,
            "required_capital": required,
            **({"smr": available / required} if required else {}),
            **{f"charges.{code}": charge for code, charge in charges.items()},
        }


def _general_mistakes(found: CapitalPosition) -> Iterator[Mistake]:
    """Yield the mistakes that concern no one risk. Of two that change a row, the later wins."""
    risks = found.rulebook.risks
    rows = [row for risk in risks for row in risk.rows]
    lines = [row for row in rows if isinstance(row, LineRow)]
    yield Mistake(notice("risks_added"), risks_added=True)
    yield Mistake(notice("inadmissible_assets_counted"), capital=found.inadmissible_assets)
    yield Mistake(notice("surplus_left_out"), capital=-found.amounts[SURPLUS])
    yield Mistake(notice("rows_added"), rows_added=[risk.code for risk in risks])
    for basis, cause in (("premium", notice("premium_only")), ("claims", notice("claims_only"))):
        alternatives = ((row.code, found.rows[row.code].alternative) for row in lines)
        yield Mistake(cause, rows={c: t.charge for c, t in alternatives if t and t.basis == basis})
    catastrophes = {row.code: ZERO for row in lines if row.catastrophe}
    yield Mistake(notice("catastrophe_left_out"), rows=catastrophes)
    differences = {f"totals.{total.code}" for total in found.rulebook.totals if total.subtract}
    reversed_rows = {
        row.code: max(-found.amounts[row.exposure], ZERO) * found.rows[row.code].term.factor
        for row in rows
        if isinstance(row, ExposureRow) and row.exposure in differences
    }
    yield Mistake(notice("shortfall_reversed"), rows=reversed_rows)


def _mistakes_in(risk: Risk) -> Iterator[Mistake]:
    yield Mistake(notice("rows_added"), rows_added=[risk.code])
    left_out = {row.code: ZERO for row in risk.rows}
    yield Mistake(notice("risk_left_out", risk=risk.label), rows=left_out)
