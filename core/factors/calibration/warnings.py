"""Warnings that a factor is not supported by its backtest, or by the other ways to scale it."""

import math
from collections.abc import Iterator

from core.backtest import BacktestRow
from core.common.messages import Notice, Text, notice, text
from core.factors.calibration.cycle import BLENDS, PRIORS, is_tested
from core.factors.calibration.horizon import FREQUENCIES
from core.factors.calibration.models import BasisName, HorizonCheck, Recommendation, YearRecord
from core.factors.calibration.months import FROZEN, MonthEnds, frozen_share
from core.factors.verdicts import backtest_warnings, verdict_of
from core.series import Returns
from core.volatility.collapse import is_thin
from core.volatility.names import method_name

# Two figures disagree when one is more than this times the other.
_TOLERANCE = 1.25
_WIDE_RANGE = 2
_FEW_YEARS = 5
_RIVALS: tuple[BasisName, ...] = ("next_period", *FREQUENCIES, "long_run", "simulated")
_MODEL_FREE: tuple[BasisName, ...] = (*FREQUENCIES, "variance_scaled", "worst_year")


def _factors(check: HorizonCheck, names: tuple[BasisName, ...]) -> dict[BasisName, float]:
    return {name: f for name in names if (f := check.bases[name].factor) is not None}


def _listed(check: HorizonCheck, factors: dict[BasisName, float]) -> list[Text]:
    return [text("basis_figure", label=check.bases[n].label, factor=f) for n, f in factors.items()]


def _scaling_fails(check: HorizonCheck) -> bool:
    ratio, test = check.variance_ratio, check.variance_ratio_test
    return bool(ratio and test and test.rejected and max(ratio, 1 / ratio) > _TOLERANCE**2)


def mark_disagreements(check: HorizonCheck, basis: BasisName, factor: float) -> HorizonCheck:
    """Return the check with a mark on each basis far from the factor, and on a worse worst year.

    A blend is compared as a fall in value, and only with what is higher: it is meant to stand
    above the figures of a calm period.
    """
    rivals = _factors(check, (*_RIVALS, "variance_scaled") if _scaling_fails(check) else _RIVALS)
    worst = check.worst_year.factor or 0
    if basis in PRIORS:
        far = [name for name, f in rivals.items() if -math.expm1(-f) > _TOLERANCE * factor]
        worst = -math.expm1(-worst)
    else:
        far = [name for name, f in rivals.items() if max(f, factor) > _TOLERANCE * min(f, factor)]
    if worst > factor:
        far.append("worst_year")
    marked = {name: check.bases[name].model_copy(update={"disagrees": True}) for name in far}
    return check.model_copy(update={str(name): basis for name, basis in marked.items()})


def _blend_warnings(
    check: HorizonCheck, factor: float, far: dict[BasisName, float]
) -> Iterator[Notice]:
    """Yield what speaks against a blend, which is a fall in value and scales no period."""
    falls = {name: -math.expm1(-other) for name, other in far.items()}
    if worst := falls.pop("worst_year", None):
        yield notice("worst_year_exceeds_factor-fall", worst=worst, factor=factor)
    if falls:
        yield notice("horizon_disagreement-fall", factor=factor, others=_listed(check, falls))


def horizon_warnings(
    check: HorizonCheck, basis: BasisName, factor: float, conditional: bool
) -> Iterator[Notice]:
    """Yield the warnings that the other bases give about the factor on ``basis``.

    ``conditional`` says whether the method's VaR follows the current volatility.
    """
    check = mark_disagreements(check, basis, factor)
    far = _factors(check, tuple(n for n, b in check.bases.items() if b.disagrees))
    if basis in PRIORS:
        yield from _blend_warnings(check, factor, far)
        return
    worst = far.pop("worst_year", None)
    if higher := {name: other for name, other in far.items() if other > factor}:
        yield notice("horizon_disagreement", factor=factor, others=_listed(check, higher))
    if lower := {name: other for name, other in far.items() if other < factor}:
        yield notice("horizon_disagreement-lower", factor=factor, others=_listed(check, lower))

    normal = _factors(check, FREQUENCIES)
    if normal and max(normal.values()) > _TOLERANCE * min(normal.values()):
        yield notice("factor_depends_on_frequency", figures=_listed(check, normal))
    if _scaling_fails(check):
        yield notice("variance_ratio_not_one", ratio=check.variance_ratio)
    if worst:
        yield notice("worst_year_exceeds_factor", worst=worst, factor=factor)
    if check.worst_year_return is not None and check.worst_year_return >= 0:
        yield notice("no_losing_year")

    low, high = check.history_low.factor or 0, check.history_high.factor or 0
    if conditional and basis == "next_period" and high > _WIDE_RANGE * low:
        yield notice("factor_depends_on_date", low=low, high=high)
    low, high = check.bootstrap_low.factor or 0, check.bootstrap_high.factor or 0
    if high > _TOLERANCE**2 * low:
        key = "factor_imprecise" if basis == "next_period" else "factor_imprecise-other_basis"
        yield notice(key, low=low, high=high)


def validation_warnings(
    check: HorizonCheck, basis: BasisName, label: str, row: BacktestRow | None, confidence: float
) -> Iterator[Notice]:
    """Yield the backtest's warnings or, for a basis that uses no method, that it is untested."""
    if basis in PRIORS:
        yield notice(f"factor_not_validated-{basis}")
        if not is_tested(confidence):
            yield notice("factor_extrapolated", "confidence")
        return
    if basis not in _MODEL_FREE:
        yield from backtest_warnings(label, row, confidence)
        return
    yield notice(
        "factor_not_validated-basis", basis=check.bases[basis].label, label=method_name(label)
    )
    if verdict_of(row) == "failed":
        yield notice("factor_failed_backtest-other_basis", label=method_name(label))


def recommendation_warnings(
    check: HorizonCheck, basis: BasisName, factor: float, recommended: Recommendation
) -> Iterator[Notice]:
    """Yield a warning of a factor far from the recommended one, as a solvency run charges them."""
    own, advised = min(factor, 1), min(recommended.factor, 1)
    if max(own, advised) > _TOLERANCE * min(own, advised):
        key = "factor_far_from_recommended" + "-above" * (own > advised)
        label = check.bases[recommended.basis].label
        yield notice(key, factor=factor, recommended=recommended.factor, label=label)
    if basis in PRIORS and basis != BLENDS.get(recommended.series_type):
        yield notice("factor_prior_unsuited", type=text(f"series_type-{recommended.series_type}"))


def record_warnings(record: YearRecord | None, basis: BasisName) -> Iterator[Notice]:
    if record and (own := record.bases.get(basis)) and own.verdict == "failed":
        values = {"seen": own.exceeded, "n": own.tested, "years": own.independent_years}
        yield notice("factor_failed_year_record", None, **values)


def trading_warnings(returns: Returns, months: MonthEnds, judged_other: bool) -> list[Notice]:
    """Warn where a low volatility may come from a lack of trading.

    ``judged_other`` says that the data alone made the series `other`, which no prior supports.
    """
    if (share := frozen_share(returns, months)) >= FROZEN:
        return [notice("factor_not_traded", "series", share=share)]
    doubtful = judged_other and is_thin(returns.values)
    return [notice("factor_not_traded-thin", "series_type")] if doubtful else []


def size_warnings(factor: float, years: float) -> Iterator[Notice]:
    if years < _FEW_YEARS:
        yield notice("factor_short_history", years=years)
    if factor > 1:
        yield notice("factor_above_one", factor=factor)
