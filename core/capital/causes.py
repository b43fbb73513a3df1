"""Why a declared figure differs: we make each usual mistake, and see which one gives it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import combinations

from core.capital.charges import CapitalPosition, Charges
from core.capital.definitions import AVAILABLE, INADMISSIBLE, REQUIRED
from core.capital.formulas.expressions import Call
from core.capital.money import ONE, RIALS, ZERO
from core.capital.rules import SURPLUS, ExposureRow, LineRow, Risk
from core.common import InputError, Notice
from core.common.messages import notice

_UNIT_MULTIPLES = sorted({Decimal(a) / b for a in RIALS.values() for b in RIALS.values()} - {ONE})
# Factors are published to a tenth of a percent.
_FACTOR_STEP = Decimal("0.001")


@dataclass(frozen=True)
class Mistake:
    cause: Notice
    capital: Decimal = ZERO
    """What it adds to available capital."""
    changes: Charges = field(default_factory=dict)
    """By path, the figures that it changes."""
    rows_added: Sequence[Risk] = ()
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
            risks = self.found.program.risks
            stated = {risks[code]: self._stated(f"charges.{code}") for code in risks}
            if self._gives(path, stated, self.money):
                return [notice("follows_from_declared")]
        return self._other_factor(path)

    def _gives(self, path: str, changes: Charges, slack: Decimal) -> bool:
        """Whether these changes give the declared figure at `path`, to within `slack`."""
        figures = self._headline_with((), changes)
        return path in figures and abs(figures[path] - self.declared[path]) <= slack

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
        for row, exposure in self._largest_exposures(path):
            # Where a step in the factor is lost in rounding, some factor would always fit.
            if exposure * _FACTOR_STEP < 5 * self.money:
                continue
            factor, ours = self._solve_factor(path, row, exposure), self.found.mean_factor(row.code)
            if self._gives(path, {f"rows.{row.code}": exposure * factor}, self.money / 2):
                return [notice("other_factor", row=row.label, factor=factor, ours=ours)]
        return []

    def _largest_exposures(self, path: str) -> Iterator[tuple[ExposureRow, Decimal]]:
        """Each risk's largest row, if it has one factor, with the amount that it charges."""
        for risk in self.found.rulebook.risks:
            if risk.rows and path in (f"charges.{risk.code}", REQUIRED):
                largest = max(risk.rows, key=lambda row: self.found[f"rows.{row.code}"])
                if isinstance(largest, ExposureRow):
                    yield largest, self.found[f"rows.{largest.code}.exposure"]

    def _solve_factor(self, path: str, row: ExposureRow, exposure: Decimal) -> Decimal:
        """Return the row's factor that comes nearest to the declared figure, by bisection."""
        low, high = ZERO, ONE
        while high - low > _FACTOR_STEP / 10:
            middle = (low + high) / 2
            tried = self._headline_with((), {f"rows.{row.code}": exposure * middle})
            below = tried.get(path, ZERO) < self.declared[path]
            low, high = (middle, high) if below else (low, middle)
        return high.quantize(_FACTOR_STEP)

    @cached_property
    def _outcomes(self) -> list[tuple[Sequence[Mistake], Charges]]:
        """The figures under each mistake and each pair of general ones, simplest first."""
        general = list(_general_mistakes(self.found))
        narrow = [m for risk in self.found.rulebook.risks for m in _mistakes_in(risk)]
        narrow += _mistakes_in_formulas(self.found)
        tried = [*((mistake,) for mistake in general + narrow), *combinations(general, 2)]
        outcomes = ((mistakes, self._headline_with(mistakes)) for mistakes in tried)
        return [(mistakes, figures) for mistakes, figures in outcomes if figures]

    def _headline_with(self, mistakes: Sequence[Mistake], given: Charges | None = None) -> Charges:
        """Return the headline figures by path, under these mistakes and any `given` figures.

        It is empty if they leave some formula with no value.
        """
        found, changes = self.found, dict(given or {})
        for mistake in mistakes:
            changes.update(mistake.changes)
        try:
            for risk in (risk for each in mistakes for risk in each.rows_added):
                rows = (f"rows.{row.code}" for row in risk.rows)
                changes[f"risks.{risk.code}"] = sum((changes.get(p, found[p]) for p in rows), ZERO)
            found = found.with_changes(changes) if changes else found
            if any(mistake.risks_added for mistake in mistakes):
                found = found.with_changes(changes | {REQUIRED: sum(found.charges.values(), ZERO)})
            available = found.available + sum(mistake.capital for mistake in mistakes)
            return {
                AVAILABLE: available,
                REQUIRED: found.required,
                **({"smr": available / found.required} if found.required else {}),
                **{f"charges.{code}": charge for code, charge in found.charges.items()},
            }
        except InputError:
            return {}


def _general_mistakes(found: CapitalPosition) -> Iterator[Mistake]:
    """Yield the mistakes that concern no one risk. Of two that change a row, the later wins."""
    risks = found.rulebook.risks
    rows = [row for risk in risks for row in risk.rows]
    lines = [row for row in rows if isinstance(row, LineRow)]
    yield Mistake(notice("risks_added"), risks_added=True)
    yield Mistake(notice("inadmissible_assets_counted"), capital=found[INADMISSIBLE])
    if not found.rulebook.available_capital:
        yield Mistake(notice("surplus_left_out"), capital=-found[SURPLUS])
    yield Mistake(notice("rows_added"), rows_added=[risk for risk in risks if risk.rows])
    for basis in ("premium", "claims"):
        only = {f"rows.{row.code}": found[f"rows.{row.code}.on_{basis}"] for row in lines}
        changed = {path: charge for path, charge in only.items() if charge != found[path]}
        yield Mistake(notice(f"{basis}_only"), changes=changed)
    catastrophes = {f"rows.{row.code}": ZERO for row in lines if row.catastrophe}
    yield Mistake(notice("catastrophe_left_out"), changes=catastrophes)
    differences = {f"totals.{total.code}" for total in found.rulebook.totals if total.subtract}
    reversed_rows = {
        f"rows.{row.code}": max(-found[row.exposure], ZERO) * found.mean_factor(row.code)
        for row in rows
        if isinstance(row, ExposureRow) and row.exposure in differences
    }
    yield Mistake(notice("shortfall_reversed"), changes=reversed_rows)


def _mistakes_in(risk: Risk) -> Iterator[Mistake]:
    if risk.rows:
        yield Mistake(notice("rows_added"), rows_added=[risk])
    yield Mistake(notice("risk_left_out", risk=risk.label), changes={f"risks.{risk.code}": ZERO})


def _mistakes_in_formulas(found: CapitalPosition) -> Iterator[Mistake]:
    """Yield what can be tried on any formula: its figure left out, or its parts added up."""
    program = found.program
    if found.rulebook.available_capital:
        yield Mistake(notice("surplus_left_out"), changes={SURPLUS: ZERO})
    for path in reversed(program.evaluator.order):
        if path in found.rulebook.quantities and found.amounts.get(path) and program.is_money(path):
            yield Mistake(notice("risk_left_out", risk=program.labels[path]), changes={path: ZERO})
    for path in program.written:
        formula = program.formulas[path]
        if isinstance(formula, Call) and formula.operation == "aggregate":
            parts = sum((found.amounts.get(p, ZERO) for p in program.evaluator.uses[path]), ZERO)
            yield Mistake(notice("parts_added", name=program.labels[path]), changes={path: parts})
