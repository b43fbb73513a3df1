"""The tests of a long-run relation by Pesaran, Shin and Smith (2001), with a free constant."""

from typing import Literal

import numpy as np

from core.common.models import FloatArray, Model
from core.factors.stress.ardl import MeanEquation

_FREE_CONSTANT_CASE = 3
_PERCENTILES = (90, 95, 99)
_REPLICATIONS = 10_000
_BATCH = 1_000
# Beyond this many periods, the bounds move by less than their simulation error.
_LONGEST_SIMULATED = 200


class Bounds(Model):
    significance: float
    stationary: float
    """The critical value if every regressor is stationary."""
    integrated: float
    """The critical value if every regressor has a unit root."""


class BoundsTest(Model):
    """The null hypothesis is that there is no long-run relation."""

    statistic: float
    bounds: tuple[Bounds, ...]
    """The critical values at 10%, 5% and 1%."""
    conclusion: Literal["relation", "inconclusive", "no_relation"]
    """Whether the statistic is beyond both bounds at 5%, between them, or short of both."""


class RelationTests(Model):
    """Tests of a long-run relation, made on the least-squares fit with the chosen lags."""

    error_correction: float
    """Σa - 1: the share of a departure from the long run that is undone in a period, negated."""
    error_correction_t: BoundsTest
    """The t test of `error_correction`. Its bounds are simulated at the sample's size."""
    bounds_f: BoundsTest
    """The F test that no variable has a long-run effect. Its bounds are asymptotic."""


def _test(statistic: float, stationary: FloatArray, integrated: FloatArray) -> BoundsTest:
    bounds = tuple(
        Bounds(significance=(100 - percentile) / 100, stationary=low, integrated=high)
        for percentile, low, high in zip(_PERCENTILES, stationary, integrated, strict=True)
    )
    # The t test's bounds are negative and the F test's positive.
    beyond = sum(bool(statistic / bound > 1) for bound in (stationary[1], integrated[1]))
    conclusion = ("no_relation", "inconclusive", "relation")[beyond]
    return BoundsTest(statistic=statistic, bounds=bounds, conclusion=conclusion)


def _t_statistics(changes: FloatArray, regressors: FloatArray) -> FloatArray:
    """Return the last regressor's t statistic in each of a stack of regressions with a constant."""
    table = np.concatenate([regressors, changes], axis=1)
    table -= table.mean(axis=2, keepdims=True)
    factors = np.linalg.cholesky(table @ table.swapaxes(1, 2))
    freedom = table.shape[2] - table.shape[1]
    statistics: FloatArray = np.sqrt(freedom) * factors[:, -1, -2] / factors[:, -1, -1]
    return statistics


def simulated_t_bounds(variables: int, observations: int, seed: int) -> FloatArray:
    """Lower quantiles of t where y is a random walk: a row for stationary X, one for integrated."""
    generator = np.random.default_rng(seed)
    shape = (_BATCH, variables + 1, min(observations, _LONGEST_SIMULATED) + 1)
    statistics = []
    for _ in range(_REPLICATIONS // _BATCH):
        shocks = generator.standard_normal(shape)
        changes, walks = shocks[:, -1:, 1:], shocks.cumsum(axis=2)[..., :-1]
        stationary = np.concatenate([shocks[:, :-1, :-1], walks[:, -1:]], axis=1)
        statistics.append([_t_statistics(changes, stationary), _t_statistics(changes, walks)])
    bounds: FloatArray = np.percentile(np.hstack(statistics), 100 - np.array(_PERCENTILES), axis=1)
    return bounds.T


def relation_tests(fit: MeanEquation, observations: int, seed: int) -> RelationTests:
    """Test Σa = 1 alone, and together with every Σρ = 0. The fit must have a lag of y."""
    from statsmodels.tsa.ardl import pss_critical_values  # slow to import

    sums = fit.lags.sums()[1:]
    departures = sums @ fit.coefficients - np.eye(len(sums))[0]
    covariance = sums @ fit.covariance @ sums.T
    errors = np.sqrt(np.diag(covariance))
    ratios = departures / errors
    wald = ratios @ np.linalg.solve(covariance / np.outer(errors, errors), ratios)
    variables = len(sums) - 1
    # statsmodels' own bounds_test counts y among the variables when it reads this table.
    table = pss_critical_values.crit_vals
    f_bounds = (np.array(table[variables, _FREE_CONSTANT_CASE, i1][:3]) for i1 in (False, True))
    return RelationTests(
        error_correction=departures[0],
        error_correction_t=_test(ratios[0], *simulated_t_bounds(variables, observations, seed)),
        bounds_f=_test(wald / len(sums), *f_bounds),
    )
