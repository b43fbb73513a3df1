"""The same shocks to many balance sheets."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Decimal, localcontext

from core.capital.impact import Move, NotComputed, count_moves
from core.capital.money import EXACT, ZERO, Amount, Unit, convert, rounded
from core.capital.rulebook import Rulebook
from core.capital.sheet import BalanceSheet
from core.capital.solvency import assess_under_rulebook
from core.capital.stress import Outcome, Scenario, ShockableSheet, target_ratio, target_warnings
from core.common import InputError, Model, Progress, Result
from core.common.messages import notice
from core.common.parallel import no_progress


class InsurerPosition(Model):
    """One insurer's figures, in the stress test's unit."""

    available_capital: Amount
    required_capital: Amount
    smr: float
    level: int
    shortfall: Amount
    """How far available capital is below the target ratio's; zero if it is not."""
    capital_needed: Amount
    """New cash that reaches the target. It is less than the shortfall where it lowers a charge."""


class StressedInsurer(Model):
    name: str
    """The key under which the sheet was given, such as its filing's id."""
    insurer: str | None
    rulebook: str
    before: InsurerPosition
    after: InsurerPosition


class MarketOutcome(Model):
    """The market after one scenario. One insurer's surplus does not cover another's shortfall."""

    scenario: Scenario
    worse: int
    """How many insurers lose a level."""
    moves: tuple[Move, ...]
    total_shortfall: Amount
    total_capital_needed: Amount
    insurers: tuple[StressedInsurer, ...]
    """The lowest ratio after the scenario comes first."""


class MarketStressResult(Result):
    """Each insurer's ratio before and after each scenario. Amounts are money in `unit`."""

    unit: Unit
    total_shortfall_before: Amount
    scenarios: tuple[MarketOutcome, ...]
    not_computed: tuple[NotComputed, ...]


def stress_market(
    sheets: Mapping[str, tuple[BalanceSheet, Rulebook]],
    scenarios: Sequence[Scenario],
    unit: Unit,
    target_smr: Decimal | None = None,
    progress: Progress = no_progress,
) -> MarketStressResult:
    """Return each sheet's figures under its rulebook, before and after each scenario.

    Overrides are ignored. The target is by default the minimum of level 1. A sheet that cannot be
    computed or shocked raises nothing, and is listed in `not_computed`.
    """
    stressed: list[list[StressedInsurer]] = [[] for _ in scenarios]
    refused, shortfall = [], ZERO
    with localcontext(EXACT):
        for done, (name, (sheet, rulebook)) in enumerate(sheets.items(), start=1):
            who = {"name": name, "insurer": sheet.insurer, "rulebook": rulebook.id}
            target = target_ratio(target_smr, rulebook)
            try:
                assessed = assess_under_rulebook(sheet, rulebook)
                base, outcomes = ShockableSheet.of(assessed).outcomes(scenarios, target)
            except InputError as error:
                refused.append(NotComputed(**who, reason=error.notice))
                continue
            before, *after = (_position(o, target, sheet.unit, unit) for o in (base, *outcomes))
            shortfall += before.shortfall
            for insurers, position in zip(stressed, after, strict=True):
                insurers.append(StressedInsurer(**who, before=before, after=position))
            progress(done / len(sheets))
        markets = tuple(map(_market, scenarios, stressed))
    lacking = notice("sheets_not_computed-stress", count=len(refused), total=len(sheets))
    warnings = [lacking] if refused else []
    for rulebook in {rulebook.id: rulebook for _, rulebook in sheets.values()}.values():
        warnings += [*rulebook.program.doubts, *target_warnings(target_smr, rulebook)]
    return MarketStressResult(
        unit=unit,
        total_shortfall_before=shortfall,
        scenarios=markets,
        not_computed=tuple(refused),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _position(outcome: Outcome, target: Decimal, own: Unit, unit: Unit) -> InsurerPosition:
    short = rounded(target * outcome.required_capital - outcome.available_capital, ROUND_CEILING)
    amounts = outcome.model_dump(
        include={"available_capital", "required_capital", "capital_needed"}
    )
    amounts["shortfall"] = max(short, ZERO)
    converted = {name: convert(amount, own, unit) for name, amount in amounts.items()}
    return InsurerPosition(smr=outcome.smr, level=outcome.level, **converted)


def _market(scenario: Scenario, insurers: Sequence[StressedInsurer]) -> MarketOutcome:
    return MarketOutcome(
        scenario=scenario,
        worse=sum(each.after.level > each.before.level for each in insurers),
        moves=count_moves((each.before.level, each.after.level) for each in insurers),
        total_shortfall=sum((each.after.shortfall for each in insurers), ZERO),
        total_capital_needed=sum((each.after.capital_needed for each in insurers), ZERO),
        insurers=tuple(sorted(insurers, key=lambda each: each.after.smr)),
    )
