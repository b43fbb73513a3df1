"""From aligned series to the factor in normal conditions and under each scenario."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from core import volatility
from core.common import InputError, Notice, Progress
from core.common.messages import notice
from core.common.parallel import no_progress, parallel_map, portion
from core.factors.alm import adjust_factor, factor_choices
from core.factors.stress.alignment import align
from core.factors.stress.ardl import least_squares
from core.factors.stress.bounds import RelationTests, relation_tests
from core.factors.stress.description import describe_model, describe_sample, summarise
from core.factors.stress.joint import (
    SHORTLIST,
    JointFit,
    StructureSearch,
    rank_models,
    require_independent,
)
from core.factors.stress.projection import YearProjection
from core.factors.stress.results import Baseline, MacroScenarioOutcome, RandomOutcome, StressResult
from core.factors.stress.scenarios import (
    STAGFLATION,
    NamedPaths,
    beyond_sample,
    named_scenarios,
    random_years,
)
from core.factors.stress.specification import StressSpec, macro_name
from core.factors.stress.validation import (
    LABEL,
    SELECTIONS,
    backtest_models,
    first_window,
    simpler_factors,
)
from core.factors.verdicts import backtest_warnings, confidence_warnings, fit_warnings, verdict_of
from core.series import Series
from core.var.horizons import simulation_seconds

_BACKTEST_SHARE = 0.6
_BOUNDS_SECONDS, _SECONDS_PER_LAG_ORDER = 0.5, 5e-5
_ADVISED_ROWS_PER_PARAMETER = 10
_NOTABLE_AMPLIFICATION = 1.25


def _scenario_warnings(outcome: MacroScenarioOutcome) -> Iterator[Notice]:
    name = macro_name(outcome.name)
    if outcome.skipped:
        yield notice(
            "scenario_variable_skipped", name=name, skipped=[*map(macro_name, outcome.skipped)]
        )
    if outcome.beyond_sample:
        yield notice(
            "scenario_beyond_sample", name=name, variables=[*map(macro_name, outcome.beyond_sample)]
        )
    if outcome.floored:
        yield notice("scenario_not_adverse", name=name)


def _choice_warnings(
    factors: dict[str, float], baseline: Baseline, scenarios: Sequence[MacroScenarioOutcome]
) -> dict[str, list[Notice]]:
    """Return, by the name of each factor that can be selected, the warnings that go with it."""
    warnings: dict[str, list[Notice]] = {name: [] for name in factors}
    for outcome in scenarios:
        warnings[outcome.name] += _scenario_warnings(outcome)
    for name, factor in factors.items():
        if factor > 1:
            warnings[name].append(notice("factor_above_one", factor=factor))
    if (times := baseline.factor / baseline.next_period_factor) > _NOTABLE_AMPLIFICATION:
        warnings["next_period"].append(notice("stress_returns_persist", times=times))
    return warnings


class StressTest:
    """A macro stress test that is checked against its series and ready to run.

    ``macro`` has a series for each of ``spec.macro``, in the same order. Making one is quick. It
    raises ``InputError`` if the series cannot be aligned, are constant or repeat one another, or
    are too short for the model; and if a scenario, the window or ``select`` does not suit them.
    """

    def __init__(self, market: Series, macro: Sequence[Series], spec: StressSpec) -> None:
        self.spec = spec
        self.panel = align(market, macro, spec.macro, spec.period)
        require_independent(self.panel, spec)
        first_window(len(self.panel), spec)
        self._named = named_scenarios(self.panel, spec)
        known = ["baseline", "next_period", *(named.scenario.name for named in self._named)]
        known += ["random"] * bool(spec.random_scenarios)
        if spec.select and spec.select not in known:
            raise InputError("unknown_scenario", "select", given=spec.select, known=known)

    @property
    def seconds(self) -> float:
        """The rough time that ``run`` takes on one core."""
        spec, search = self.spec, StructureSearch(self.spec, len(self.panel))
        fit = volatility.estimate_seconds(search.smallest.model, len(self.panel))
        selection = SHORTLIST * len(spec.variances) * fit
        selection += search.combinations * _SECONDS_PER_LAG_ORDER
        years = 1 + len(self._named) + spec.random_scenarios
        simulation = years * simulation_seconds(spec.paths, self.panel.per_year)
        return _BOUNDS_SECONDS + (1 + SELECTIONS) * selection + simulation

    def run(self, progress: Progress = no_progress) -> StressResult:
        """Fit and backtest the model, and return the factor under each scenario.

        Raises ``InputError`` if no model has a sound fit, or the confidence gives no loss.
        """
        spec, panel = self.spec, self.panel
        fits = rank_models(panel, spec)
        fit = fits[0]
        backtest = backtest_models(panel, spec, portion(progress, 0, _BACKTEST_SHARE))
        row = backtest.rows[0] if backtest else None
        tests = self._long_run_tests(fit)

        projection = YearProjection(fit, panel, spec)
        baseline = projection.baseline
        scenarios = tuple(self._outcome(projection, named) for named in self._named)
        random = self._random(projection, portion(progress, _BACKTEST_SHARE, 1))
        factors = {"baseline": baseline.factor, "next_period": baseline.next_period_factor}
        factors |= {outcome.name: outcome.factor for outcome in scenarios}
        if random:
            factors["random"] = random.at_confidence.factor
        stresses = [outcome.name for outcome in scenarios] or ["random" if random else "baseline"]
        selected = spec.select or max(stresses, key=factors.__getitem__)
        factor = factors[selected]
        alm = adjust_factor(factor, spec.alm) if spec.alm else None

        by_choice = _choice_warnings(factors, baseline, scenarios)
        warnings = [
            *backtest_warnings(LABEL, row, spec.confidence),
            *(warning for outcome in scenarios for warning in _scenario_warnings(outcome)),
            *by_choice[selected],
            *confidence_warnings(spec.confidence),
            *self._model_warnings(fit),
            *panel.warnings,
            *(warning.under("alm") for warning in (alm.warnings if alm else ())),
        ]
        if projection.exploded:
            warnings.append(notice("stress_paths_explode"))
        if spec.stagflation != "none" and STAGFLATION not in factors:
            warnings.append(notice("scenario_variable_skipped-all", "macro"))
        return StressResult(
            factor=factor,
            choices=factor_choices(selected, factors, by_choice, spec.alm),
            selected=selected,
            fall_in_value=-math.expm1(-factor),
            confidence=spec.confidence,
            baseline=baseline,
            simpler_factors=simpler_factors(panel, spec),
            scenarios=scenarios,
            random=random,
            alm=alm,
            sample=describe_sample(panel, fit, spec),
            model=describe_model(panel, fit, spec),
            ranking=tuple(map(summarise, fits)),
            long_run_tests=tests,
            verdict=verdict_of(row),
            backtest=backtest,
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def _long_run_tests(self, fit: JointFit) -> RelationTests | None:
        lags, start = fit.structure.lags, fit.structure.start
        if not lags.orders[0]:  # the tests need a lag of the return
            return None
        ordinary = least_squares(self.panel.values, lags, start)
        return relation_tests(ordinary, len(self.panel) - start, self.spec.seed)

    def _outcome(self, projection: YearProjection, named: NamedPaths) -> MacroScenarioOutcome:
        beyond = beyond_sample(named.paths, self.panel)
        return MacroScenarioOutcome(
            **dict(projection.stress(named.scenario.name, named.paths)),
            timing=named.scenario.timing,
            skipped=named.skipped,
            beyond_sample=tuple(self.spec.macro[place].name for place in beyond),
        )

    def _random(self, projection: YearProjection, progress: Progress) -> RandomOutcome | None:
        years = list(random_years(self.panel, self.spec))
        if not years:
            return None
        outcomes = parallel_map(lambda paths: projection.stress("random", paths), years, progress)
        outcomes.sort(key=lambda outcome: outcome.factor)
        confidence = self.spec.random_confidence
        return RandomOutcome(
            scenarios=len(years),
            confidence=confidence,
            median_factor=np.median([outcome.factor for outcome in outcomes]),
            at_confidence=outcomes[math.ceil(round(confidence * len(years), 9)) - 1],
            worst=outcomes[-1],
        )

    def _model_warnings(self, fit: JointFit) -> Iterator[Notice]:
        panel = self.panel
        rows, parameters = len(panel) - fit.structure.start, fit.structure.parameter_count
        if rows < _ADVISED_ROWS_PER_PARAMETER * parameters:
            yield notice("stress_small_sample", parameters=parameters, n=rows)
        if not fit.equation.stable:
            yield notice("stress_no_long_run")
        if fit.erratic:
            yield notice("stress_fit_erratic", "variances")
        # The sample's size is judged above, against the parameters.
        yield from fit_warnings(w for w in fit.fitted.warnings if w.code != "short_series")
