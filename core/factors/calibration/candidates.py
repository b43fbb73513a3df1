"""The methods worth backtesting on a series, given its length and its diagnostics."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.analysis import DiagnosticsResult
from core.common import Text
from core.common.messages import text
from core.var import (
    Ewma,
    FilteredHistorical,
    Garch,
    GarchEvt,
    Gpd,
    Historical,
    Method,
    Normal,
    StudentT,
)
from core.var.interface import ConditionalMethod
from core.volatility import Mean, Variance, VolatilityModel
from core.volatility.specification import Distribution, VarianceType

# Returns in a window: for a shape or a plain GARCH, and for asymmetry or a fitted tail.
_SIMPLE_FITS = 100
_RICH_FITS = 250
_MANY_ZEROS = 0.1
# A mean of a third of the standard deviation raises a zero-mean volatility by 5%.
_STRONG_DRIFT = 1 / 3
THIN_FLOOR = 0.7
"""On seven Tehran shares, the quantile loss of GJR-t falls until about this floor."""


@dataclass(frozen=True)
class Traits:
    """What the diagnostics found. The defaults admit the most methods."""

    autocorrelated: bool = True
    clustered: bool = True
    many_zeros: bool = False
    drifting: bool = False

    @classmethod
    def of(cls, found: DiagnosticsResult) -> "Traits":
        return cls(
            autocorrelated=found.ljung_box.rejected,
            clustered=found.arch_lm.rejected or found.ljung_box_squared.rejected,
            many_zeros=found.zeros.share >= _MANY_ZEROS,
            drifting=abs(found.moments.mean) > _STRONG_DRIFT * found.moments.standard_deviation,
        )


def suited_methods(
    window: int, confidence: float, traits: Traits
) -> tuple[list[Method], list[Text]]:
    """The candidates, and a sentence on each kind of method that was left out."""

    def model(variance: VarianceType, distribution: Distribution) -> VolatilityModel:
        return VolatilityModel(
            mean=Mean(ar=int(traits.autocorrelated)),
            variance=Variance(type=variance),
            distribution=distribution,
        )

    simple, rich = window >= _SIMPLE_FITS, window >= _RICH_FITS
    simple_garch, rich_garch = simple and traits.clustered, rich and traits.clustered
    shaped = not traits.many_zeros
    in_tail = confidence > Gpd().threshold_quantile
    filtering = model("gjr", "t" if shaped else "normal")
    offered: list[tuple[Method, bool]] = [
        (Normal(), True),
        (Historical(), True),
        (Ewma(), not traits.drifting),
        (StudentT(), simple and shaped),
        (Gpd(), rich and in_tail),
        (Garch(model=model("garch", "normal")), simple_garch),
        (Garch(model=model("garch", "t")), simple_garch and shaped),
        (Garch(model=model("gjr", "t")), rich_garch and shaped),
        (Garch(model=model("egarch", "t")), rich_garch and shaped),
        (Garch(model=model("gjr", "skew_t")), rich_garch and shaped),
        (FilteredHistorical(model=filtering), rich_garch),
        (GarchEvt(model=filtering), rich_garch and in_tail),
    ]
    notes = {
        "very_short": not simple,
        "short": simple and not rich,
        "no_clustering": simple and not traits.clustered,
        "zeros": simple and not shaped,
        "drift": traits.drifting,
    }
    return (
        [method for method, suited in offered if suited],
        [text(f"screening-{note}", window=window) for note, applies in notes.items() if applies],
    )


def with_floors(methods: Sequence[Method]) -> list[Method]:
    """Return the methods, with a floor under each volatility that the request left without one."""
    return [
        method.model_copy(update={"volatility_floor": THIN_FLOOR})
        if isinstance(method, ConditionalMethod) and method.volatility_floor is None
        else method
        for method in methods
    ]
