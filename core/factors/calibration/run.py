"""From a series to a one-year factor, with the evidence for it."""

import math
from collections.abc import Sequence

from core.analysis import diagnose
from core.common import InputError, Notice, Progress, Text
from core.common.messages import text
from core.common.parallel import no_progress, portion
from core.factors.alm import adjust_factor, factor_choices
from core.factors.calibration.candidates import Traits, suited_methods
from core.factors.calibration.horizon import check_horizon
from core.factors.calibration.league import backtest_study, choose_method, usual_window
from core.factors.calibration.models import (
    FactorComparison,
    RiskFactorResult,
    RiskFactorSpec,
    RulebookFactor,
)
from core.factors.calibration.rule import (
    CalibratedMethod,
    calibrate,
    one_period_spec,
    periods_per_year,
)
from core.factors.calibration.warnings import (
    horizon_warnings,
    mark_disagreements,
    size_warnings,
    validation_warnings,
)
from core.factors.verdicts import confidence_warnings, fit_warnings, verdict_of
from core.series import Returns, contributions
from core.series.checks import require_variation
from core.var import Ewma, Method, ModelMethod
from core.var.estimation import check_method, var_seconds
from core.var.horizons import simulation_seconds
from core.volatility.specification import MAX_HORIZON

_CHOOSING_SHARE = 0.6
_DIAGNOSIS_SECONDS = 0.3


def _methods(
    returns: Returns, spec: RiskFactorSpec, traits: Traits
) -> tuple[Sequence[Method], list[Text]]:
    if given := (spec.method,) if spec.method else spec.candidates:
        return given, []
    return suited_methods(usual_window(returns, spec), spec.confidence, traits)


def check_risk_factor(returns: Returns, spec: RiskFactorSpec) -> float:
    """Refuse what can be told without a fit, and return the run's rough time on one core."""
    year = min(round(periods_per_year(returns)), MAX_HORIZON)
    methods, _ = _methods(returns, spec, Traits())
    require_variation(returns, 0)
    require_variation(returns, max(method.minimum for method in methods))
    each = [one_period_spec(method, spec) for method in methods]
    for place, one in enumerate(each):
        field = f"candidates.{place}" if spec.candidates else "method"
        check_method(one.method, one, len(returns), field)
    study = backtest_study(returns, methods, spec)
    estimates = len(each) + spec.bootstrap_samples
    return (
        _DIAGNOSIS_SECONDS
        + (study.seconds if study else 0)
        + estimates * max(var_seconds(returns, one) for one in each)
        + simulation_seconds(spec.paths, year)
    )


def _calibrations(
    returns: Returns, methods: Sequence[Method], spec: RiskFactorSpec
) -> tuple[list[CalibratedMethod], list[Text]]:
    """Return the methods that work on the whole series, and why each of the others does not."""
    calibrations, refusals = [], {}
    for method in methods:
        try:
            calibrations.append(calibrate(returns, method, spec))
        except InputError as refusal:
            refusals[method.label] = refusal
    if not calibrations:
        raise next(iter(refusals.values()))
    notes = [text("screening-refused", label=k, cause=v.notice.text) for k, v in refusals.items()]
    return calibrations, notes


def _compare(rulebook: RulebookFactor, factor: float) -> FactorComparison:
    ratio = factor / rulebook.factor if rulebook.factor else None
    return FactorComparison(**dict(rulebook), difference=factor - rulebook.factor, ratio=ratio)


def risk_factor(
    returns: Returns,
    spec: RiskFactorSpec | None = None,
    rulebook: RulebookFactor | None = None,
    progress: Progress = no_progress,
) -> RiskFactorResult:
    """Return a series' one-year risk factor, by the method given or the best in a backtest.

    The factor is a loss in log return, as a fraction. By default it is the next period's VaR about
    its mean, times the root of the periods in a year. It is compared with ``rulebook``, if given.

    Raises ``InputError`` if the periods a year are unknown, if the series is constant or too short,
    if no method gives a positive factor, or if the basis asked for has no factor.
    """
    spec = spec or RiskFactorSpec()
    check_risk_factor(returns, spec)
    diagnostics = diagnose(returns)
    methods, screening = _methods(returns, spec, Traits.of(diagnostics))
    calibrations, refused = _calibrations(returns, methods, spec)
    choice = choose_method(returns, calibrations, spec, portion(progress, 0, _CHOOSING_SHARE))
    method, one_period = choice.calibration.method, choice.calibration.one_period
    check, path, path_warnings = check_horizon(
        returns, choice.calibration, spec, portion(progress, _CHOOSING_SHARE, 1)
    )

    factor, cause = check.bases[spec.basis].factor, check.bases[spec.basis].unavailable
    if factor is None:
        raise InputError("basis_unavailable", "basis", basis=spec.basis, cause=cause)
    factors = {name: b.factor for name, b in check.bases.items() if b.factor is not None}
    alm = adjust_factor(factor, spec.alm) if spec.alm else None
    said: dict[str, list[Notice]] = {
        name: [
            *validation_warnings(check, name, method.label, choice.backtest, spec.confidence),
            *horizon_warnings(check, name, figure, isinstance(method, ModelMethod | Ewma)),
            *size_warnings(figure, len(returns) / periods_per_year(returns)),
        ]
        for name, figure in factors.items()
    }
    warnings = (
        *said[spec.basis],
        *confidence_warnings(spec.confidence),
        *(warning.under("alm") for warning in (alm.warnings if alm else ())),
        *fit_warnings(one_period.warnings),
        *path_warnings,
    )
    return RiskFactorResult(
        factor=factor,
        choices=factor_choices(spec.basis, {str(n): f for n, f in factors.items()}, said, spec.alm),
        fall_in_value=-math.expm1(-factor),
        confidence=spec.confidence,
        basis=spec.basis,
        periods_per_year=periods_per_year(returns),
        method=method,
        label=method.label,
        verdict=verdict_of(choice.backtest),
        reason=choice.reason,
        screening=(*screening, *refused),
        league=choice.league,
        refit_every=choice.refit_every,
        rulebook=_compare(rulebook, factor) if rulebook else None,
        alm=alm,
        horizon_check=mark_disagreements(check, factor),
        one_period=one_period,
        volatility=path,
        diagnostics=diagnostics,
        contributions=contributions(returns, factor, decay=one_period.parameters.get("decay")),
        warnings=tuple(dict.fromkeys(warnings)),
    )
