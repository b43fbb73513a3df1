"""Factors that replace a rulebook's: given as values, taken from runs, or set for one insurer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, Protocol, Self

from pydantic import Field, model_validator

from core.capital.money import ONE, ZERO, NonNegativeMoney
from core.capital.rulebook import Rulebook
from core.capital.rules import (
    EQUITIES,
    MAX_ITEMS,
    RESERVES,
    ExposureRow,
    Factor,
    ItemKey,
    Reserve,
    ShortText,
    unknown_name,
)
from core.capital.sheet import BalanceSheet
from core.common import FactorChoice, InputError, Model, Notice, Text
from core.common.errors import under
from core.common.messages import notice, text
from core.common.writing import undirected

_ASSETS = (EQUITIES, "real_estate")


class FactorSource(Protocol):
    """A finished calibration that an override takes its factor from, such as a `FactorResult`.

    It may also have an `asset`. Using its factor for another asset then gives a warning.
    """

    @property
    def choices(self) -> Mapping[str, FactorChoice]:
        """Its factors by name, as fractions. The one named `factor` is the default."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Its warnings, which pass to any result that uses one of its factors."""


Runs = Mapping[str, FactorSource]
"""The calibrations that overrides name, by run id."""


class FactorOverride(Model):
    """A factor that replaces the rulebook's: values as fractions, or the run that calibrated it.

    Giving both or neither is refused, and so is `select` without `run_id`.
    """

    value: Factor | None = None
    life: Factor | None = None
    """The factor for the equities that back life reserves."""
    non_life: Factor | None = None
    run_id: ShortText | None = None
    select: ShortText | None = None
    """Another of the run's factors, such as a stress scenario or a horizon basis."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        by_value = any(factor is not None for factor in (self.value, self.life, self.non_life))
        if by_value == (self.run_id is not None) or (by_value and self.select):
            raise InputError("invalid_override")
        return self


class EquitiesBacking(Model):
    """The equities that each kind of reserve funds, as money in the balance sheet's unit.

    The rest of the equities are free, and take the general factor.
    """

    life: NonNegativeMoney = ZERO
    non_life: NonNegativeMoney = ZERO


class SolvencySpec(BalanceSheet):
    """A balance sheet, with any factors that replace the rulebook's.

    Amounts are money in `unit`, and factors are fractions.
    """

    factor_overrides: dict[ItemKey, FactorOverride] = Field(
        default_factory=dict, max_length=MAX_ITEMS
    )
    """The replacements, by factor: `equities`, `real_estate`, `fire_premium` and so on."""
    equities_backing: EquitiesBacking | None = None


class AppliedFactor(Model):
    """A factor other than the rulebook's general one, and where it came from."""

    name: str
    label: Text
    source: Literal["value", "run", "insurer"]
    """`insurer` is the rulebook's own factor for this insurer."""
    factor: float
    life: float | None = None
    non_life: float | None = None
    rulebook_factor: float
    capped: bool = False
    """Whether a factor above 100% was lowered to it."""
    run_id: str | None = None
    select: str | None = None


@dataclass
class FactorsInUse:
    """The factors that one calculation uses."""

    values: dict[str, Decimal]
    backed: dict[Reserve, tuple[Decimal, Decimal]] = field(default_factory=dict)
    """The equities that back each kind of reserve, and their factor."""
    applied: list[AppliedFactor] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def rulebook_factors(rulebook: Rulebook, insurer: str | None) -> FactorsInUse:
    """The factors that the rulebook sets for this insurer."""
    own = rulebook.insurer_factors.get(insurer or "", {})
    applied = [
        AppliedFactor(
            name=name,
            label=rulebook.factor_label(name),
            source="insurer",
            factor=float(factor),
            rulebook_factor=float(rulebook.factors[name]),
        )
        for name, factor in sorted(own.items())
    ]
    return FactorsInUse(rulebook.factors | own, applied=applied)


def choose_factors(sheet: BalanceSheet, rulebook: Rulebook, runs: Runs | None) -> FactorsInUse:
    """The rulebook's factors for the sheet's insurer, then the sheet's overrides."""
    factors = rulebook_factors(rulebook, sheet.insurer)
    if not isinstance(sheet, SolvencySpec):
        return factors
    # Sorted, as a stored request need not keep the order of its keys.
    for name, override in sorted(sheet.factor_overrides.items()):
        with under("factor_overrides"):
            applied, warnings = apply_override(name, override, rulebook, factors.values, runs)
        factors.values[name] = Decimal(repr(applied.factor))
        factors.applied = [*(other for other in factors.applied if other.name != name), applied]
        factors.warnings += [warning.under("factor_overrides") for warning in warnings]
    _back_equities(factors, sheet, rulebook)
    return factors


def apply_override(
    name: str,
    override: FactorOverride,
    rulebook: Rulebook,
    current: Mapping[str, Decimal],
    runs: Runs | None,
) -> tuple[AppliedFactor, list[Notice]]:
    """The factor that an override comes to, with the warnings of the run it came from."""
    if name not in rulebook.factors:
        if name in rulebook.parameters:
            raise InputError("invalid_override-fixed", name)
        raise unknown_name(name, rulebook.factors, name)
    on_asset = rulebook.is_fraction(name)
    label, select, warnings = rulebook.factor_label(name), None, []
    if override.run_id is None:
        if name != EQUITIES and (override.life is not None or override.non_life is not None):
            raise InputError("invalid_override-reserves", name)
        value = current[name] if override.value is None else override.value
        choice = FactorChoice(factor=value, life=override.life, non_life=override.non_life)
    else:
        if not on_asset:
            kind = "line" if name in rulebook.rows else "multiple"
            raise InputError(f"invalid_override-{kind}", f"{name}.run_id")
        select = override.select or "factor"
        with under(name):
            choice, inherited = _calibrated(override.run_id, select, runs or {})
            mismatch = _other_asset((runs or {})[override.run_id], name, label)
        field = {"field": f"{name}.run_id"}
        warnings = [each.model_copy(update=field) for each in (*mismatch, *inherited)]
    given: dict[str, float] = choice.model_dump(
        exclude_none=True, include={"factor", *RESERVES} if name == EQUITIES else {"factor"}
    )
    if min(given.values()) < 0:
        raise InputError("factor_out_of_range-run", name, given=min(given.values()))
    capped = on_asset and max(given.values()) > 1
    if capped:
        warnings.append(notice("factor_capped", name, label=label, given=max(given.values())))
        given = {part: min(factor, 1.0) for part, factor in given.items()}
    applied = AppliedFactor(
        name=name,
        label=label,
        source="value" if override.run_id is None else "run",
        rulebook_factor=float(rulebook.factors[name]),
        capped=capped,
        run_id=override.run_id,
        select=select,
        **given,
    )
    return applied, warnings


def _calibrated(run_id: str, select: str, runs: Runs) -> tuple[FactorChoice, tuple[Notice, ...]]:
    if run_id not in runs:
        raise InputError("unknown_factor_run", "run_id", id=run_id)
    run = runs[run_id]
    if select not in run.choices:
        select = undirected(select)  # as a scenario's name was stored
    if select not in run.choices:
        raise InputError("unknown_factor_choice", "select", given=select, known=sorted(run.choices))
    choice = run.choices[select]
    if select == "factor":
        return choice, run.warnings
    particular = {warning for other in run.choices.values() for warning in other.warnings}
    return choice, (*choice.warnings, *(w for w in run.warnings if w not in particular))


def _other_asset(run: FactorSource, name: str, label: Text) -> list[Notice]:
    asset = getattr(run, "asset", None)
    if asset == name or asset not in _ASSETS or name not in _ASSETS:
        return []
    return [
        notice("factor_of_other_asset", asset=text(f"capital_label-asset_{asset}"), label=label)
    ]


def _back_equities(factors: FactorsInUse, sheet: SolvencySpec, rulebook: Rulebook) -> None:
    applied = next((factor for factor in factors.applied if factor.name == EQUITIES), None)
    own: dict[Reserve, float | None] = {name: getattr(applied, name, None) for name in RESERVES}
    backing = sheet.equities_backing
    if backing is None:
        if any(factor is not None for factor in own.values()):
            factors.warnings.append(notice("reserve_factors_unused", "equities_backing"))
        return
    row = rulebook.rows.get(EQUITIES)
    if not isinstance(row, ExposureRow) or row.band or row.exposure != f"exposures.{EQUITIES}":
        raise InputError("invalid_backing-row", "equities_backing")
    backed, equities = backing.life + backing.non_life, sheet.exposures.get(EQUITIES, ZERO)
    if backed > equities:
        raise InputError(
            "part_exceeds_whole-backing", "equities_backing", part=backed, whole=equities
        )
    if ZERO < backed <= ONE and equities > 100:
        raise InputError("invalid_backing", "equities_backing", part=backed, whole=equities)
    if ZERO < backed <= 100 and backed <= equities / 100:
        doubt = notice("backing_like_percent", "equities_backing", part=backed, whole=equities)
        factors.warnings.append(doubt)
    for reserve, factor in own.items():
        amount = getattr(backing, reserve)
        if amount and factor is None:
            factors.warnings.append(notice("reserve_factor_missing", f"equities_backing.{reserve}"))
        used = factors.values[EQUITIES] if factor is None else Decimal(repr(factor))
        factors.backed[reserve] = (amount, used)
