"""The coming year under a fitted model: in normal conditions, and along a macro scenario."""

import math

import numpy as np

from core import volatility
from core.common import InputError
from core.common.models import FloatArray
from core.factors.stress.alignment import Panel
from core.factors.stress.joint import JointFit, NamedColumns
from core.factors.stress.macro_forecast import MacroForecast
from core.factors.stress.results import Baseline, StressedFactor
from core.factors.stress.scenarios import MacroPaths
from core.factors.stress.specification import StressSpec
from core.volatility.names import method_name

# Where the top hundredth of the paths holds this share of all variance, its mean is not to be
# trusted, and may not exist.
_TOP_PATHS, _EXPLODING_SHARE = 0.99, 0.25


class YearProjection:
    """The coming year's factor: the baseline, and that under any macro scenario.

    Every scenario is simulated with the baseline's random numbers.
    """

    def __init__(self, fit: JointFit, panel: Panel, spec: StressSpec) -> None:
        self._fit, self._panel, self._spec = fit, panel, spec
        self._equation = fit.equation
        self._names = [variable.name for variable in spec.macro]
        self._forecast = MacroForecast.after(panel.values[:, 1:], panel.per_year)
        fitted, macro = fit.fitted, self._forecast.path
        impact = fit.structure.impact(fitted.names, fitted.estimates)
        self._added = self._forecast.added_variance(impact)
        self._weights, self._macro_variance = self._year_effects()
        self._means = self._equation.means(panel.values, macro)
        self.exploded = False
        """Whether any simulation so far had to have its wildest paths capped."""

        quantile = -float(fitted.innovations.quantile(np.array([1 - spec.confidence]))[0])
        if not quantile > 0:
            raise InputError(
                "no_positive_factor", "confidence", label=method_name(fit.structure.label)
            )
        annual, error = self._annual_volatility(macro, np.zeros(panel.per_year))
        known = {name: steps[:1] for name, steps in self._in_variance(macro).items()}
        following = math.sqrt(fitted.forecast(1, known).variance[0] + self._added)
        self.baseline = Baseline(
            factor=quantile * annual,
            standard_error=quantile * error,
            next_period_factor=quantile * following * math.sqrt(panel.per_year),
            quantile=quantile,
            next_volatility=following,
            macro_forecast_volatility=math.sqrt(self._added),
            annual_volatility=annual,
            annual_macro_volatility=math.sqrt(self._macro_variance),
            expected_return=self._means.sum(),
            macro=self._named(dict(enumerate(macro.T))),
        )

    def _year_effects(self) -> tuple[FloatArray, float]:
        """Return the weight of each period's variance in the year's, and the macro errors' part.

        A shock counts by all that it adds to the year's return: through every lag, and through
        the macro variables' own persistence. An early one has longer in which to do so.
        """
        impulses = np.vander(np.append(0.0, self._forecast.persistence), self._panel.per_year, True)
        own, *macro = (
            np.cumsum(self._equation.responses(column, impulse))[::-1]
            for column, impulse in enumerate(impulses)
        )
        return own**2, sum(map(self._forecast.added_variance, np.transpose(macro)))

    def _named(self, paths: MacroPaths) -> dict[str, tuple[float, ...]]:
        return {self._names[place]: tuple(paths[place].tolist()) for place in sorted(paths)}

    def _in_variance(self, macro: FloatArray) -> NamedColumns:
        """Return the variance regressors for each step: the variable's size one period earlier.

        That is the last size observed for the first step, and about the expected size afterwards.
        """
        noise = np.diag(self._forecast.error_covariance) * 2 / math.pi
        sizes = np.vstack([np.abs(self._panel.values[-1, 1:]), np.sqrt(macro[:-1] ** 2 + noise)])
        return {str(column): sizes[:, column - 1] for column in self._fit.structure.in_variance}

    def _annual_volatility(self, macro: FloatArray, gap: FloatArray) -> tuple[float, float]:
        """Return the standard deviation of the year's return, and its error from simulation."""
        year, spec = self._panel.per_year, self._spec
        simulation = volatility.simulate(
            self._fit.fitted.origin,
            [year],
            spec.paths,
            spec.seed,
            future=self._in_variance(macro),
            gap=gap,
            weights=self._weights,
        )
        sums = simulation.variance[0]
        cap = np.quantile(sums, _TOP_PATHS)
        if simulation.exploded or sums[sums > cap].sum() > _EXPLODING_SHARE * sums.sum():
            self.exploded, sums = True, np.minimum(sums, cap)
        annual = math.sqrt(sums.mean() + self._macro_variance)
        return annual, float(sums.std(ddof=1)) / math.sqrt(len(sums)) / (2 * annual)

    def stress(self, name: str, paths: MacroPaths) -> StressedFactor:
        macro = self._forecast.path.copy()
        for place, path in paths.items():
            macro[:, place] = path
        gap = self._equation.means(self._panel.values, macro) - self._means
        annual, error = self._annual_volatility(macro, gap)
        baseline = self.baseline
        volatility_part = baseline.quantile * annual
        mean_part = max(-float(gap.sum()), 0.0)
        floored = volatility_part + mean_part < baseline.factor
        factor = max(volatility_part + mean_part, baseline.factor)
        return StressedFactor(
            name=name,
            factor=factor,
            standard_error=baseline.standard_error if floored else baseline.quantile * error,
            fall_in_value=-math.expm1(-factor),
            volatility_part=volatility_part,
            mean_part=mean_part,
            mean_shift=gap.sum(),
            floored=floored,
            macro=self._named(paths),
        )
