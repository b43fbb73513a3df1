"""The ALM paper's adjustment of a market factor for the duration gap."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.common.errors import InputError
from core.common.factors import FactorChoice, FactorResult
from core.common.messages import Notice, notice, text
from core.common.models import Model
from core.factors.durations import Duration, DurationInput, duration_of
from core.factors.fractions import fraction_up_to

GapForm = Literal["sqrt", "linear"]
Leverage = Annotated[float, Field(ge=0), fraction_up_to(2)]


class Reserves(Model):
    """The duration and the size of the liabilities of one kind of business."""

    liability_duration: DurationInput
    """Modified duration in years, or the cash flows that give it."""
    leverage: Leverage
    """These liabilities over assets, as a fraction."""


class AlmTerms(Model):
    """Durations in years and leverage as a fraction, by which a factor is adjusted.

    Give the liabilities all together, by kind of reserve, or both. Terms with no liabilities are
    refused, and so is only one of `liability_duration` and `leverage`.
    """

    asset_duration: DurationInput
    """Modified duration in years, or the cash flows or dividend model that give it."""
    liability_duration: DurationInput | None = None
    """The modified duration of all liabilities together, in years. Give it with `leverage`."""
    leverage: Leverage | None = None
    """All liabilities over assets, as a fraction."""
    life: Reserves | None = None
    non_life: Reserves | None = None
    form: GapForm = "sqrt"
    """`sqrt` multiplies the base factor by the root of the gap, `linear` by the gap itself."""

    @model_validator(mode="after")
    def _names_liabilities(self) -> Self:
        if self.liability_duration is not None and self.leverage is None:
            raise InputError("alm_incomplete", "leverage")
        by_reserve = self.life or self.non_life
        if self.liability_duration is None and (self.leverage is not None or not by_reserve):
            raise InputError("alm_incomplete", "liability_duration")
        return self

    @property
    def pooled(self) -> Reserves | None:
        """All liabilities together, or None if they are given only by kind of reserve."""
        if self.liability_duration is None or self.leverage is None:
            return None
        return Reserves(liability_duration=self.liability_duration, leverage=self.leverage)


class AlmSpec(AlmTerms):
    """A one-year market factor, with the durations and leverage by which to adjust it.

    Durations are in years. The factor and leverage are fractions.
    """

    base_factor: Annotated[float, Field(ge=0), fraction_up_to(5)]
    """The one-year market factor before adjustment, as a fraction."""


class Adjustment(Model):
    """The factor for the assets that back one set of liabilities."""

    liability_duration: Duration
    leverage: float
    duration_gap: float
    """max(asset duration - leverage x liability duration, 0), in years."""
    factor: float
    """`sqrt_factor` or `linear_factor`, as the request's `form` says."""
    sqrt_factor: float
    linear_factor: float


class AlmResult(FactorResult):
    """A one-year factor adjusted for the duration gap. Factors are fractions; gaps are in years.

    `factor` is that for all liabilities together. With reserves given only by kind, it is the base
    factor.
    """

    base_factor: float
    form: GapForm
    asset_duration: Duration
    duration_gap: float | None
    """The gap for all liabilities together, where they were given."""
    pooled: Adjustment | None
    life: Adjustment | None
    non_life: Adjustment | None


def _adjust(base: float, terms: AlmTerms, reserves: Reserves | None) -> Adjustment | None:
    if reserves is None:
        return None
    liabilities = duration_of(reserves.liability_duration)
    assets = duration_of(terms.asset_duration)
    gap = max(assets.modified - reserves.leverage * liabilities.modified, 0.0)
    by_root, by_gap = base * math.sqrt(gap), base * gap
    return Adjustment(
        liability_duration=liabilities,
        leverage=reserves.leverage,
        duration_gap=gap,
        factor=by_root if terms.form == "sqrt" else by_gap,
        sqrt_factor=by_root,
        linear_factor=by_gap,
    )


def _parts(base: float, terms: AlmTerms) -> dict[str, Adjustment]:
    given = {"pooled": terms.pooled, "life": terms.life, "non_life": terms.non_life}
    return {kind: part for kind, r in given.items() if (part := _adjust(base, terms, r))}


def _choice(base: float, terms: AlmTerms | None, pooled: bool) -> FactorChoice:
    """The base factor or its pooled adjustment, with its life and non-life adjustments."""
    parts = _parts(base, terms) if terms else {}
    used = {kind: part for kind, part in parts.items() if pooled or kind != "pooled"}
    factors = {kind: part.factor for kind, part in used.items()}
    return FactorChoice(
        factor=factors.get("pooled", base),
        life=factors.get("life"),
        non_life=factors.get("non_life"),
        warnings=tuple(w for kind, part in used.items() for w in _warnings(kind, part)),
    )


def _warnings(kind: str, adjustment: Adjustment) -> Iterator[Notice]:
    reserves = text(f"reserves-{kind}")
    place = "" if kind == "pooled" else f"{kind}."
    if adjustment.duration_gap == 0:
        yield notice("zero_duration_gap", f"{place}liability_duration", reserves=reserves)
    if adjustment.leverage > 1:
        yield notice("leverage_above_one", f"{place}leverage", leverage=adjustment.leverage)
    if adjustment.factor > 1:
        yield notice("alm_factor_above_one", reserves=reserves, factor=adjustment.factor)


def _without_common_warnings(choices: dict[str, FactorChoice]) -> dict[str, FactorChoice]:
    """Return the choices without the warnings that all of them have, which the run carries."""
    common = set.intersection(*(set(choice.warnings) for choice in choices.values()))
    return {
        name: choice.model_copy(
            update={"warnings": tuple(w for w in choice.warnings if w not in common)}
        )
        for name, choice in choices.items()
    }


def adjust_factor(base: float, terms: AlmTerms) -> AlmResult:
    """Return ``base`` adjusted for the duration gap of each set of liabilities in ``terms``.

    ``base`` is a one-year factor, as a fraction. It is multiplied by the gap in years, or by the
    gap's square root. A gap of zero, or a factor above 1, gets a warning.
    """
    parts = _parts(base, terms)
    forms = {
        form: _choice(base, terms.model_copy(update={"form": form}), pooled=True)
        for form in ("sqrt", "linear")
    }
    return AlmResult(
        factor=forms[terms.form].factor,
        choices=_without_common_warnings({"factor": forms[terms.form], **forms}),
        base_factor=base,
        form=terms.form,
        asset_duration=duration_of(terms.asset_duration),
        duration_gap=parts["pooled"].duration_gap if "pooled" in parts else None,
        pooled=parts.get("pooled"),
        life=parts.get("life"),
        non_life=parts.get("non_life"),
        warnings=forms[terms.form].warnings,
    )


def factor_choices(
    own: str,
    factors: Mapping[str, float],
    warnings: Mapping[str, Sequence[Notice]],
    terms: AlmTerms | None,
) -> dict[str, FactorChoice]:
    """Return each of a run's factors as a choice, with its reserves' factors and its warnings.

    The choice `factor` is the one named ``own``, and `alm` is that one's pooled adjustment.
    """

    def choice(name: str, pooled: bool = False) -> FactorChoice:
        found, said = _choice(factors[name], terms, pooled), [*warnings[name]]
        if pooled:
            adjusted = notice("factor_adjusted", factor=found.factor, base=factors[name])
            said = [adjusted, *(w for w in said if w.code != "factor_above_one")]
        said += [warning.under("alm") for warning in found.warnings]
        return found.model_copy(update={"warnings": tuple(said)})

    choices = {"factor": choice(own), **{name: choice(name) for name in factors}}
    if terms and terms.pooled:
        choices["alm"] = choice(own, pooled=True)
    return _without_common_warnings(choices)
