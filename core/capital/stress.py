"""Shocks to a balance sheet, the smallest that costs a level, and the capital needed after."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Decimal, localcontext
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field

from core.capital.charges import CapitalPosition, capital_position
from core.capital.money import EXACT, ONE, ZERO, Amount, Ratio, Unit, ratio_default, rounded
from core.capital.overrides import FactorsInUse, Runs, SolvencySpec
from core.capital.rulebook import Rulebook
from core.capital.rules import CLAIMS, EQUITIES, Factor, Shocks, ShockTarget, ShortText
from core.capital.sheet import Amounts, total_amount
from core.capital.solvency import (
    Assessment,
    Figures,
    assess_sheet,
    headline_figures,
    sheet_warnings,
)
from core.capital.tie_out import is_tied_out, tie_out
from core.common import InputError, Model, Notice, Result, Text
from core.common.errors import under
from core.common.messages import notice, text

Shock = Literal["equity_fall", "property_fall", "claims_rise", "receivables_loss"]

MAX_CLAIMS_RISE = Decimal(10)
_SHOCK_STEP = Decimal("0.000001")
_CAPITAL_DIGITS = 9
# Required capital moves with a shock too, so the first crossing is bracketed before bisecting.
_SCAN_STEPS = 10


def _up_to(limit: Decimal) -> AfterValidator:
    def check(size: Decimal) -> Decimal:
        if not 0 <= size <= limit:
            raise InputError("shock_out_of_range", given=size, limit=limit)
        return size

    return AfterValidator(check)


class Scenario(Model):
    """Shocks that strike together, each a fraction: 0.3 is 30%.

    A fall or loss outside 0 to 1 is refused, and so is a rise in claims outside 0 to 10.
    """

    name: ShortText | None = None
    equity_fall: Annotated[Ratio, _up_to(ONE)] = ratio_default(0)
    property_fall: Annotated[Ratio, _up_to(ONE)] = ratio_default(0)
    claims_rise: Annotated[Ratio, _up_to(MAX_CLAIMS_RISE)] = ratio_default(0)
    """The rise in every line's retained incurred claims."""
    receivables_loss: Annotated[Ratio, _up_to(ONE)] = ratio_default(0)


class WhatIfSpec(Model):
    """A balance sheet, the scenarios to apply to it, and the ratio to restore, as a fraction."""

    balance_sheet: SolvencySpec
    scenarios: tuple[Scenario, ...] = Field(default=(), max_length=20)
    target_smr: Factor | None = None
    """The ratio that new capital should reach. Left out, it is the minimum of level 1."""


class Outcome(Figures):
    capital_needed: Amount
    """New capital, paid in cash, that reaches the target ratio."""


class ScenarioOutcome(Outcome):
    scenario: Scenario
    loss: Amount
    """The fall in available capital."""


class ReverseStress(Model):
    """The smallest shock of one kind that costs a level."""

    shock: Shock
    label: Text
    size: float | None
    """The shock as a fraction. Null if no level is lost even in a total loss, or with claims eleven
    times as high."""
    loss: Amount | None
    level: int | None
    """The level that it falls to."""


class WhatIfResult(Result):
    """A balance sheet's figures as it stands, under each scenario, and at each reverse stress.

    Amounts are money in `unit`. Ratios and the sizes of shocks are fractions.
    """

    unit: Unit
    rulebook: str
    rulebook_version: str
    target_smr: float
    base: Outcome
    scenarios: tuple[ScenarioOutcome, ...]
    reverse_stresses: tuple[ReverseStress, ...]
    tied_out: bool = False
    """Whether control totals cover every asset, liability and line, and all of them agree."""
    factors_replaced: bool | None = None
    """Whether the sheet overrides any of the rulebook's factors; null in a run of release 1.0.0."""


def _holdings(shocks: Shocks) -> dict[Shock, ShockTarget]:
    return {
        "equity_fall": shocks.equities,
        "property_fall": shocks.property,
        "receivables_loss": shocks.receivables,
    }


def undefined_shocks(rulebook: Rulebook) -> list[Shock]:
    """The shocks that the rulebook gives no way to apply, or whose loss would not reach capital."""
    if (shocks := rulebook.shocks) is None:
        return list(get_args(Shock))
    counted, undefined = rulebook.program.behind_capital, list[Shock]()
    for name, target in _holdings(shocks).items():
        lowered = {*target.held_in, *target.written_down}
        lost = counted.isdisjoint(lowered) or not counted.issuperset(target.held_in)
        if not lowered or (lost and rulebook.available_capital):
            undefined.append(name)
    # Formulas may charge claims that are stated as exposures, which the shock cannot find.
    if shocks.claims_reserve not in counted or (rulebook.program.written and not rulebook.lines):
        undefined.append("claims_rise")
    return undefined


@dataclass(frozen=True)
class ShockableSheet:
    """A balance sheet that can be shocked and recapitalised."""

    inputs: Amounts
    factors: FactorsInUse
    rulebook: Rulebook
    shocks: Shocks

    @classmethod
    def of(cls, assessment: Assessment) -> "ShockableSheet":
        rulebook = assessment.position.rulebook
        if rulebook.shocks is None:
            raise InputError("rulebook_without_shocks", "rulebook", id=rulebook.id)
        if rulebook.shocks.new_capital not in rulebook.program.behind_capital:
            raise InputError("rulebook_without_shocks-capital", "rulebook", id=rulebook.id)
        return cls(assessment.inputs, assessment.factors, rulebook, rulebook.shocks)

    def outcomes(
        self, scenarios: Sequence[Scenario], target: Decimal
    ) -> tuple[Outcome, tuple[ScenarioOutcome, ...]]:
        """The figures as the sheet stands, and after each scenario."""
        base, outcomes = self.position(), []
        for index, scenario in enumerate(scenarios):
            sizes = {name: getattr(scenario, name) for name in get_args(Shock)}
            shocked = self.shocked(sizes)
            after = shocked.position()
            with under(f"scenarios.{index}"):
                for name in undefined_shocks(self.rulebook):
                    if sizes[name]:
                        label = text(f"capital_label-{name}")
                        raise InputError("undefined_shock", name, id=self.rulebook.id, shock=label)
                if rounded(after.required) <= 0:
                    raise InputError("zero_required_capital-scenario")
                figures = headline_figures(after)
            outcomes.append(
                ScenarioOutcome(
                    **figures,
                    capital_needed=shocked.capital_needed(target),
                    scenario=scenario,
                    loss=rounded(base.available - after.available),
                )
            )
        standing = Outcome(**headline_figures(base), capital_needed=self.capital_needed(target))
        return standing, tuple(outcomes)

    def position(self) -> CapitalPosition:
        return capital_position(self.inputs, self.rulebook, self.factors)

    def shocked(self, sizes: dict[Shock, Decimal]) -> "ShockableSheet":
        inputs, shocks, holdings = dict(self.inputs), self.shocks, _holdings(self.shocks)
        for shock, size in sizes.items():
            if shock in holdings:
                self._write_down(inputs, holdings[shock], size)
                continue
            for line in self.rulebook.lines:
                extra = size * max(inputs[f"lines.{line.code}.{CLAIMS}"], ZERO)
                inputs[f"lines.{line.code}.{CLAIMS}"] += extra
                inputs[shocks.claims_reserve] += extra
        before = self.inputs.get(f"exposures.{EQUITIES}")
        left = inputs[f"exposures.{EQUITIES}"] / before if before else ONE
        backed = {r: (amount * left, factor) for r, (amount, factor) in self.factors.backed.items()}
        return replace(self, inputs=inputs, factors=replace(self.factors, backed=backed))

    def _write_down(self, inputs: Amounts, holding: ShockTarget, fall: Decimal) -> None:
        for path in holding.written_down:
            # A negative amount, such as a deficit on revaluation, must not shrink into a gain.
            inputs[path] -= fall * max(inputs[path], ZERO)
        if holding.exposure is None:
            return
        loss = ZERO
        for path in dict.fromkeys((holding.exposure, *holding.more_exposures)):
            loss += fall * inputs[path]
            inputs[path] -= fall * inputs[path]
        room = {path: self._room(path) for path in holding.held_in}
        whole = sum(room.values(), ZERO)
        shares = {path: rounded(loss * room[path] / whole) if whole else ZERO for path in room}
        shares[holding.held_in[0]] += loss - sum(shares.values())
        for path, share in shares.items():
            inputs[path] -= share

    def _room(self, asset: str) -> Decimal:
        """An asset less the parts of it that are known to be something else, such as deposits."""
        parts = [
            path
            for limit in self.rulebook.limits
            if limit.severity == "error" and limit.whole == (asset,)
            for path in limit.part
            if path in self.inputs
        ]
        return max(self.inputs[asset] - total_amount(self.inputs, parts), ZERO)

    def capital_needed(self, target: Decimal) -> Decimal:
        """Return the least new cash that lifts the ratio to `target`.

        It is less than the shortfall where the cash also lowers the liquidity charge.
        """

        def shortfall(cash: Decimal) -> Decimal:
            held = {self.shocks.new_capital: self.inputs[self.shocks.new_capital] + cash}
            found = capital_position(self.inputs | held, self.rulebook, self.factors)
            return -found.surplus_over(target)

        enough = rounded(shortfall(ZERO), ROUND_CEILING)
        if enough <= 0:
            return ZERO
        step = ONE.scaleb(enough.adjusted() - _CAPITAL_DIGITS)
        if shortfall(enough) <= 0 < shortfall(enough - step):
            return enough
        # More than the shortfall is needed only where a rulebook charges the cash itself.
        for _ in range(20):
            if shortfall(enough) <= 0:
                least = _bisect(lambda cash: shortfall(cash) <= 0, ZERO, enough, step)
                return rounded(least, ROUND_CEILING)
            enough *= 2
        raise InputError("target_unreachable", "target_smr")

    def reverse_stresses(self, base: CapitalPosition) -> Iterator[ReverseStress | Notice]:
        """For each shock, the smallest that costs a level, or why that cannot be told."""
        for shock in get_args(Shock):
            label = text(f"capital_label-{shock}")
            try:
                if shock in undefined_shocks(self.rulebook):
                    raise InputError("undefined_shock", id=self.rulebook.id, shock=label)
                yield self._reverse_stress(shock, base)
            except InputError as error:
                yield notice("reverse_stress_left_out", shock=label, reason=error.notice.text)

    def _reverse_stress(self, shock: Shock, base: CapitalPosition) -> ReverseStress:
        def costs_a_level(size: Decimal) -> bool:
            return self.shocked({shock: size}).position().level.level > base.level.level

        label = text(f"capital_label-{shock}")
        stride = (MAX_CLAIMS_RISE if shock == "claims_rise" else ONE) / _SCAN_STEPS
        for index in range(_SCAN_STEPS):
            if costs_a_level(stride * (index + 1)):
                size = _bisect(costs_a_level, stride * index, stride * (index + 1), _SHOCK_STEP)
                after = self.shocked({shock: size}).position()
                loss, level = rounded(base.available - after.available), after.level.level
                return ReverseStress(shock=shock, label=label, size=size, loss=loss, level=level)
        return ReverseStress(shock=shock, label=label, size=None, loss=None, level=None)


def _bisect(
    holds: Callable[[Decimal], bool], low: Decimal, high: Decimal, step: Decimal
) -> Decimal:
    """The least value that holds, to within a step, given that `high` does and `low` does not."""
    while low < (middle := ((low + high) / 2).quantize(step)) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def target_ratio(asked: Decimal | None, rulebook: Rulebook) -> Decimal:
    return (rulebook.levels[0].minimum_smr or ZERO) if asked is None else asked


def target_warnings(asked: Decimal | None, rulebook: Rulebook) -> list[Notice]:
    is_partial = asked is None and rulebook.levels[0].condition
    return [notice("target_ignores_condition", "target_smr")] if is_partial else []


def what_if(spec: WhatIfSpec, rulebook: Rulebook, runs: Runs | None = None) -> WhatIfResult:
    """Return each scenario's effect on available and required capital, and the reverse stresses.

    Raises `InputError` as `calculate_solvency` does; and if the rulebook defines no shocks, a
    scenario has a shock that it does not define or leaves no required capital, or no amount of new
    capital reaches the target.
    """
    sheet, target = spec.balance_sheet, target_ratio(spec.target_smr, rulebook)
    with localcontext(EXACT):
        with under("balance_sheet"):
            assessment = assess_sheet(sheet, rulebook, runs)
            shockable = ShockableSheet.of(assessment)
        base, outcomes = shockable.outcomes(spec.scenarios, target)
        reverse = list(shockable.reverse_stresses(assessment.position))
        warnings = [each.under("balance_sheet") for each in sheet_warnings(sheet, assessment)]
        warnings += [each for each in reverse if isinstance(each, Notice)]
        warnings += target_warnings(spec.target_smr, rulebook)
        return WhatIfResult(
            unit=sheet.unit,
            rulebook=rulebook.id,
            rulebook_version=rulebook.version,
            target_smr=float(target),
            base=base,
            scenarios=outcomes,
            reverse_stresses=tuple(each for each in reverse if isinstance(each, ReverseStress)),
            tied_out=is_tied_out(sheet, tie_out(sheet)),
            factors_replaced=bool(sheet.factor_overrides),
            warnings=tuple(warnings),
        )
