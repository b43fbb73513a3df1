"""From a series to a one-year factor, with the evidence for it."""

import math
from collections.abc import Sequence

from core.analysis import diagnose
from core.common import InputError, Notice, Progress, Text
from core.common.messages import text
from core.common.parallel import no_progress, portion
from core.factors.alm import adjust_factor, factor_choices
from core.factors.calibration.candidates import THIN_FLOOR, Traits, suited_methods, with_floors
from core.factors.calibration.cycle import PRIORS, is_tested
from core.factors.calibration.horizon import check_horizon
from core.factors.calibration.league import backtest_study, choose_method, usual_window
from core.factors.calibration.models import (
    FactorComparison,
    RiskFactorResult,
    RiskFactorSpec,
    RulebookFactor,
    SeriesType,
)
from core.factors.calibration.months import MonthEnds
from core.factors.calibration.recommendation import judge_type, recommend
from core.factors.calibration.record import year_record
from core.factors.calibration.rule import (
    CalibratedMethod,
    calibrate,
    has_collapsed,
    one_period_spec,
    periods_per_year,
)
from core.factors.calibration.warnings import (
    horizon_warnings,
    mark_disagreements,
    recommendation_warnings,
    record_warnings,
    size_warnings,
    trading_warnings,
    validation_warnings,
)
from core.factors.verdicts import confidence_warnings, fit_warnings, verdict_of
from core.series import Returns
from core.series.checks import require_variation
from core.var import Method
from core.var.estimation import check_method, method_contributions, var_seconds
from core.var.horizons import simulation_seconds
from core.var.interface import ConditionalMethod
from core.volatility.collapse import is_thin
from core.volatility.names import method_name
from core.volatility.specification import MAX_HORIZON

_CHOOSING_SHARE = 0.6
_DIAGNOSIS_SECONDS = 0.3
_AS_OF_TODAY = ("next_period", "simulated", "bootstrap_low", "bootstrap_high")


def _unavailable(basis: str, cause: Text | None) -> InputError:
    return InputError("basis_unavailable", "basis", basis=text(f"basis-{basis}"), cause=cause)


def _methods(
    returns: Returns, spec: RiskFactorSpec, traits: Traits
) -> tuple[Sequence[Method], list[Text]]:
    if given := (spec.method,) if spec.method else spec.candidates:
        return given, []
    return suited_methods(usual_window(returns, spec), spec.confidence, traits)


def _screened_methods(
    returns: Returns, spec: RiskFactorSpec, traits: Traits, series_type: SeriesType
) -> tuple[Sequence[Method], list[Text]]:
    """Return the methods to try, floored for a thin series, and the sentences that explain them."""
    methods, screening = _methods(returns, spec, traits)
    thin = series_type == "share" or is_thin(returns.values)
    if thin and not spec.method and (floored := with_floors(methods)) != list(methods):
        return floored, [*screening, text("screening-floor", floor=THIN_FLOOR)]
    return methods, screening


def check_risk_factor(returns: Returns, spec: RiskFactorSpec) -> float:
    """Refuse what can be told without a fit, and return the run's rough time on one core."""
    if spec.basis in PRIORS and not is_tested(spec.confidence):
        raise _unavailable(spec.basis, text("no_basis-confidence"))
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
            calibration = calibrate(returns, method, spec)
            if not spec.method and has_collapsed(returns, calibration):
                raise InputError("factor_collapsed", "candidates", factor=calibration.factor)
            calibrations.append(calibration)
        except InputError as refusal:
            refusals[method.label] = refusal
    if not calibrations:
        raise next(iter(refusals.values()))
    notes = [
        text("screening-refused", label=method_name(k), cause=v.notice.text)
        for k, v in refusals.items()
    ]
    return calibrations, notes


def _series_type(
    returns: Returns, months: MonthEnds, spec: RiskFactorSpec, rulebook: RulebookFactor | None
) -> SeriesType:
    if spec.series_type:
        return spec.series_type
    if rulebook and rulebook.asset == "real_estate":
        return "property"
    return "share" if spec.basis == "single_share" else judge_type(returns, months)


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
    The result also has the factor that is ``recommended`` for capital, and the ``year_record``.

    Raises ``InputError`` if the periods a year are unknown, if the series is constant or too short,
    if no method gives a positive factor that has not collapsed, or if the basis asked for has none.
    """
    spec = spec or RiskFactorSpec()
    check_risk_factor(returns, spec)
    diagnostics = diagnose(returns)
    months = MonthEnds.of(returns)
    series_type = _series_type(returns, months, spec, rulebook)
    methods, screening = _screened_methods(returns, spec, Traits.of(diagnostics), series_type)
    calibrations, refused = _calibrations(returns, methods, spec)
    choice = choose_method(returns, calibrations, spec, portion(progress, 0, _CHOOSING_SHARE))
    method, one_period = choice.calibration.method, choice.calibration.one_period
    checking = portion(progress, _CHOOSING_SHARE, 1)
    is_share = series_type == "share" or spec.basis == "single_share"
    check, path, path_warnings = check_horizon(
        returns, months, choice.calibration, spec, is_share, checking
    )
    collapsed = has_collapsed(returns, choice.calibration)
    recommended = recommend(returns, months, check, series_type, spec, collapsed)
    beside = rulebook.factor if rulebook else None
    record = year_record(returns, months, check, spec.confidence, choice.forecasts, beside)

    basis = recommended.basis if spec.basis == "recommended" else spec.basis
    if (factor := check.bases[basis].factor) is None:
        raise _unavailable(basis, check.bases[basis].unavailable)
    found = {name: b.factor for name, b in check.bases.items() if b.factor is not None}
    alm = adjust_factor(factor, spec.alm) if spec.alm else None
    untraded = trading_warnings(returns, months, series_type == "other" and not spec.series_type)
    by_basis: dict[str, list[Notice]] = {
        name: [
            *recommendation_warnings(check, name, figure, recommended),
            *record_warnings(record, name),
            *validation_warnings(check, name, method.label, choice.backtest, spec.confidence),
            *horizon_warnings(check, name, figure, isinstance(method, ConditionalMethod)),
            *size_warnings(figure, len(returns) / periods_per_year(returns)),
            *untraded,
            # A blend owes nothing to the fit.
            *(() if name in PRIORS else (*fit_warnings(one_period.warnings), *path_warnings)),
        ]
        for name, figure in found.items()
    }
    by_basis["recommended"] = by_basis[recommended.basis]
    factors = {str(name): f for name, f in found.items()} | {"recommended": recommended.factor}
    warnings = (
        *by_basis[basis],
        *confidence_warnings(spec.confidence),
        *(warning.under("alm") for warning in (alm.warnings if alm else ())),
    )
    shared_by = method if basis in _AS_OF_TODAY else None
    return RiskFactorResult(
        factor=factor,
        choices=factor_choices(basis, factors, by_basis, spec.alm),
        fall_in_value=factor if basis in PRIORS else -math.expm1(-factor),
        confidence=spec.confidence,
        basis=basis,
        periods_per_year=periods_per_year(returns),
        method=method,
        label=method.label,
        verdict=verdict_of(choice.backtest),
        reason=choice.reason,
        screening=(*screening, *refused, *choice.passed_over),
        league=choice.league,
        refit_every=choice.refit_every,
        rulebook=_compare(rulebook, factor) if rulebook else None,
        alm=alm,
        horizon_check=mark_disagreements(check, basis, factor),
        one_period=one_period,
        volatility=path,
        diagnostics=diagnostics,
        contributions=method_contributions(returns, factor, shared_by),
        recommended=recommended,
        year_record=record,
        warnings=tuple(dict.fromkeys(warnings)),
    )
