"""A whole request for a fit: its checks, its cost, and everything reported about the result."""

import math
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from core.common import InputError, Notice, Progress
from core.common.messages import notice
from core.common.models import FloatArray, finite
from core.common.parallel import no_progress, portion
from core.series import Returns
from core.series.data import DateArray
from core.series.frequency import extent
from core.volatility import results
from core.volatility.covariance import ErrorKind
from core.volatility.diagnostics import diagnose_residuals
from core.volatility.fitting import FittedModel, fit
from core.volatility.forecasting import Forecast, check_future
from core.volatility.names import method_name
from core.volatility.results import FitResult, FitSpec
from core.volatility.sample import check_sample
from core.volatility.selection import select_model
from core.volatility.simulation import simulate
from core.volatility.specification import VolatilityModel
from core.volatility.timing import SIMULATED_STEP_SECONDS, estimate_seconds

# Paths times horizons. Each takes 16 bytes.
MAX_SIMULATED = 20_000_000
_AGREED_LIKELIHOOD, _AGREED_VOLATILITY = 0.5, 0.01


def fit_volatility(returns: Returns, spec: FitSpec, progress: Progress = no_progress) -> FitResult:
    """Return a fitted or chosen model, with its errors, diagnostics, forecasts and simulation.

    Figures are on the scale of log returns as fractions. Raises ``InputError`` if the data cannot
    be fitted or has no usable fit, if ``future`` is unusable, if the simulation is too large, or if
    arch lacks the model that it is asked to cross-check.
    """
    return FitStudy(returns, spec).run(progress)


class FitStudy:
    """A request for a fit, checked against its series and ready to run.

    Making one is quick. It raises ``InputError`` for every fault that can be found without fitting.
    """

    def __init__(self, returns: Returns, spec: FitSpec) -> None:
        self.returns, self.spec = returns, spec
        self.in_mean, self.in_variance, self.future = (
            {name: np.array(column, dtype=float) for name, column in columns.items()}
            for columns in (spec.mean_regressors, spec.variance_regressors, spec.future)
        )
        self.models = spec.select.candidates(spec.model) if spec.select else [spec.model]
        self.hold_back = max(spec.select.ar) if spec.select else 0
        simplest = min(self.models, key=VolatilityModel.parameter_count)
        check_sample(returns.values, simplest, self.in_mean, self.in_variance, self.hold_back)
        self.horizons = (spec.simulation.horizons or (spec.horizon,)) if spec.simulation else ()
        steps = max((spec.horizon, *self.horizons))
        check_future(self.future, (*self.in_mean, *self.in_variance), steps)
        if spec.simulation and spec.simulation.paths * len(self.horizons) > MAX_SIMULATED:
            raise InputError("simulation_too_large", "simulation.paths", limit=MAX_SIMULATED)
        if spec.cross_check and not spec.select and (lacking := self._beyond_arch(spec.model)):
            raise InputError("not_in_arch-check", "cross_check", features=lacking)

    @property
    def seconds(self) -> float:
        """The rough time that ``run`` takes on one core."""
        spec, length = self.spec, len(self.returns)
        models = self.models + [_on_other_engine(spec.model)] * spec.cross_check
        regressors = len(self.in_mean) + len(self.in_variance)
        fitting = sum(estimate_seconds(model, length, regressors=regressors) for model in models)
        steps = spec.simulation.paths * max(self.horizons) if spec.simulation else 0
        return 0.05 + 5e-6 * length + fitting + SIMULATED_STEP_SECONDS * steps

    def run(self, progress: Progress = no_progress) -> FitResult:
        spec, values, ranking = self.spec, self.returns.values, None
        regressors, share = (self.in_mean, self.in_variance), 0.5 if spec.simulation else 1.0
        if spec.select:
            fitting = portion(progress, 0, share)
            fitted, ranking = select_model(values, spec.select, spec.model, *regressors, fitting)
        else:
            fitted = fit(values, spec.model, *regressors)
        warnings = list(fitted.warnings)
        forecast = self._forecast(fitted, warnings)
        errors = {kind: fitted.standard_errors(kind) for kind in get_args(ErrorKind)}
        if np.isnan(fitted.covariance()).any():
            warnings.append(
                notice("standard_errors_missing", label=method_name(fitted.model.label))
            )
        simulation = self._simulate(fitted, warnings, portion(progress, 1 - share, 1))
        cross_check = self._cross_check(fitted, warnings) if spec.cross_check else None
        rows = slice(-fitted.observations, None)
        dates = None if self.returns.dates is None else self.returns.dates[rows]
        mean = fitted.model.mean
        return FitResult(
            **dict(extent(replace(self.returns, values=values[rows], dates=dates))),
            label=fitted.model.label,
            model=fitted.model,
            parameters=fitted.parameters,
            standard_errors=results.ByErrorKind(**errors),
            p_values=results.ByErrorKind(**{k: _p_values(fitted, e) for k, e in errors.items()}),
            on_bound=fitted.on_bound,
            log_likelihood=fitted.log_likelihood,
            aic=fitted.aic,
            bic=fitted.bic,
            hq=fitted.hq,
            converged=fitted.converged,
            eviews=_eviews(fitted),
            persistence=finite(fitted.persistence),
            half_life=fitted.half_life,
            long_run_volatility=fitted.long_run_volatility,
            next_mean=forecast.mean[0],
            next_volatility=math.sqrt(forecast.variance[0]),
            forecast=_steps(forecast),
            diagnostics=diagnose_residuals(fitted.standardised_residuals, mean.ar + mean.ma),
            path=_path(fitted, dates) if spec.include_path else None,
            simulation=simulation,
            ranking=ranking,
            cross_check=cross_check,
            warnings=tuple(warnings),
        )

    def _beyond_arch(self, model: VolatilityModel) -> list[str]:
        return model.beyond_arch + ["variance_regressors"] * bool(self.in_variance)

    def _forecast(self, fitted: FittedModel, warnings: list[Notice]) -> Forecast:
        if held := sorted({*self.in_mean, *self.in_variance} - set(self.future)):
            warnings.append(notice("regressors_held", "future", names=held))
        forecast = fitted.forecast(self.spec.horizon, self.future)
        if forecast.capped[0] and self.in_variance:
            raise InputError("future_variance_impossible", "future")
        if forecast.capped.any():
            warnings.append(notice("forecast_exploded", step=int(forecast.capped.argmax()) + 1))
        return forecast

    def _simulate(
        self, fitted: FittedModel, warnings: list[Notice], progress: Progress
    ) -> results.SimulationSummary | None:
        if not (wanted := self.spec.simulation):
            return None
        paths = simulate(
            fitted.origin,
            self.horizons,
            wanted.paths,
            self.spec.seed,
            residuals=fitted.standardised_residuals if wanted.innovations == "bootstrap" else None,
            future=self.future,
            progress=progress,
        )
        warnings += paths.warnings
        levels = sorted({0.5, *wanted.confidence, *(round(1 - c, 12) for c in wanted.confidence)})

        @np.errstate(over="ignore", invalid="ignore")
        def summarise(
            horizon: int, returns: FloatArray, variance: FloatArray
        ) -> results.SimulatedHorizon:
            columns = np.quantile(returns, levels), np.sqrt(np.quantile(variance, levels))
            return results.SimulatedHorizon(
                horizon=horizon,
                quantiles=tuple(
                    results.SimulatedQuantile(
                        probability=p, cumulative_return=finite(total), volatility=finite(spread)
                    )
                    for p, total, spread in zip(levels, *columns, strict=True)
                ),
                mean_return=None if paths.exploded else finite(returns.mean()),
                root_mean_variance=None if paths.exploded else math.sqrt(variance.mean()),
            )

        horizons = tuple(map(summarise, self.horizons, paths.returns, paths.variance))
        return results.SimulationSummary(
            paths=wanted.paths, exploded_paths=paths.exploded, horizons=horizons
        )

    def _cross_check(
        self, fitted: FittedModel, warnings: list[Notice]
    ) -> results.CrossCheck | None:
        model = _on_other_engine(fitted.model)
        try:
            if lacking := self._beyond_arch(model):
                raise InputError("not_in_arch-check", features=lacking)
            other = fit(self.returns.values, model, self.in_mean, hold_back=self.hold_back)
        except InputError as error:
            warnings.append(notice("cross_check_failed", "cross_check", reason=error.notice.text))
            return None
        ours, theirs = (math.sqrt(f.forecast(1, self.future).variance[0]) for f in (fitted, other))
        gap, ratio = fitted.log_likelihood - other.log_likelihood, ours / theirs - 1
        agrees = abs(gap) <= _AGREED_LIKELIHOOD and abs(ratio) <= _AGREED_VOLATILITY
        if not agrees:
            warnings.append(notice("engines_disagree", "cross_check", gap=gap, ratio=ratio))
        differences = (fitted.estimates - other.estimates).tolist()
        return results.CrossCheck(
            engine=model.engine,
            parameters=other.parameters,
            log_likelihood=other.log_likelihood,
            next_volatility=theirs,
            parameter_differences=dict(zip(fitted.names, differences, strict=True)),
            log_likelihood_difference=gap,
            next_volatility_difference=ours - theirs,
            agrees=agrees,
        )


def _on_other_engine(model: VolatilityModel) -> VolatilityModel:
    other: Literal["native", "arch"] = "arch" if model.engine == "native" else "native"
    return model.model_copy(update={"engine": other})


def _p_values(fitted: FittedModel, errors: dict[str, float | None]) -> dict[str, float | None]:
    return {
        name: None if error is None else math.erfc(abs(estimate) / error / math.sqrt(2))
        for (name, error), estimate in zip(errors.items(), fitted.estimates, strict=True)
    }


def _eviews(fitted: FittedModel) -> results.EviewsForms:
    parameters, mean, n = fitted.parameters, fitted.model.mean, fitted.observations

    def total(group: str) -> float:
        return sum(value for name, value in parameters.items() if name.startswith(f"{group}["))

    const = parameters.get("const")
    if const is not None and mean.ar:
        other_terms = mean.trend or mean.in_mean or fitted.origin.sample.mean_names
        const = None if other_terms or total("ar") >= 1 else const / (1 - total("ar"))
    return results.EviewsForms(
        const=const,
        omega=fitted.origin.sample.space.equation.eviews_omega(parameters["omega"], total("alpha")),
        aic=fitted.aic / n,
        bic=fitted.bic / n,
        hq=fitted.hq / n,
    )


def _path(fitted: FittedModel, dates: DateArray | None) -> results.VolatilityPath:
    return results.VolatilityPath(
        dates=None if dates is None else dates.tolist(),
        residuals=fitted.residuals.tolist(),
        volatility=fitted.volatility.tolist(),
    )


def _steps(forecast: Forecast) -> tuple[results.ForecastStep, ...]:
    figures = np.array([forecast.mean, forecast.variance, forecast.cumulative_variance])
    # From the first step that explodes, no figure is reported.
    figures += np.where(np.logical_or.accumulate(forecast.capped), np.nan, 0.0)
    return tuple(
        results.ForecastStep(
            step=step,
            mean=finite(mean),
            volatility=finite(math.sqrt(variance)),
            cumulative_volatility=finite(math.sqrt(summed)),
            approximate=step > 1 and not forecast.exact,
        )
        for step, (mean, variance, summed) in enumerate(figures.T, 1)
    )
