"""The tests of when exceptions came."""

import numpy as np
from scipy.special import expit, gammaln, logit, rel_entr, softmax

from core.backtest.counts import kupiec, likelihood_ratio_test
from core.common.models import FloatArray
from core.common.statistics import HypothesisTest, hypothesis_test
from core.series.dates import IntArray
from core.var.windows import BoolArray

UNINFORMATIVE = HypothesisTest(statistic=None, p_value=None, rejected=False, informative=False)

_FEWEST_DURATIONS = 5
_NEWTON_STEPS = 50
_TIE = 1e-8


def _transitions(hits: BoolArray) -> FloatArray:
    return np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2).astype(float)


def _markov_ratio(transitions: FloatArray) -> FloatArray:
    """Christoffersen's statistic of each table of transitions, which are the first two axes."""
    expected = transitions.sum(axis=1)[:, None] * transitions.sum(axis=0) / transitions.sum((0, 1))
    statistic: FloatArray = 2 * rel_entr(transitions, expected).sum(axis=(0, 1))
    return statistic


def independence(hits: BoolArray, significance: float) -> HypothesisTest:
    """Christoffersen's test that an exception makes the next no more and no less likely."""
    exceptions = int(hits.sum())
    if exceptions in (0, len(hits)):
        return UNINFORMATIVE
    test = likelihood_ratio_test(float(_markov_ratio(_transitions(hits))), 1, significance)
    # A lone exception cannot cluster.
    return test.model_copy(
        update={"informative": False, "rejected": False} if exceptions < 2 else {}
    )


def exact_independence(hits: BoolArray, significance: float) -> HypothesisTest:
    """The same statistic, with the share of all orders of these periods that give one as large.

    An order's transitions follow from its first and last periods and its number of runs of
    exceptions, so the orders are counted and not drawn.
    """
    ones, zeros = int(hits.sum()), int((~hits).sum())
    if ones < 2 or not zeros:
        return UNINFORMATIVE
    runs, first, last = np.indices((min(ones, zeros + 1), 2, 2)).reshape(3, -1)
    runs += 1
    quiet_runs = runs + 1 - first - last
    possible = (quiet_runs >= 1) & (quiet_runs <= zeros)
    runs, first, last, quiet_runs = (each[possible] for each in (runs, first, last, quiet_runs))
    tables = np.array([[zeros - quiet_runs, runs - first], [runs - last, ones - runs]], dtype=float)
    log_orders = _log_cuts(ones, runs) + _log_cuts(zeros, quiet_runs)
    statistic = max(float(_markov_ratio(_transitions(hits))), 0.0)
    as_large = _markov_ratio(tables) >= statistic - _TIE
    return hypothesis_test(statistic, min(softmax(log_orders)[as_large].sum(), 1.0), significance)


def _log_cuts(periods: int, runs: IntArray) -> FloatArray:
    """The log of the number of ways to cut these periods into so many runs."""
    ways: FloatArray = gammaln(periods) - gammaln(runs) - gammaln(periods - runs + 1)
    return ways


def first_failure(hits: BoolArray, confidence: float, significance: float) -> HypothesisTest:
    """Return Kupiec's test of the time until first failure, on the sample up to that exception."""
    if not hits.any():
        return UNINFORMATIVE
    return kupiec(1, int(hits.argmax()) + 1, confidence, significance)


def duration(hits: BoolArray, significance: float) -> HypothesisTest:
    """Return the test that an exception's chance does not depend on the time d since the last.

    The alternative is the discrete hazard logit(chance) = a + b ln d. The usual Weibull test treats
    durations as continuous, and rejects a correct VaR more often the longer the sample.
    """
    positions = np.flatnonzero(hits)
    if len(positions) <= _FEWEST_DURATIONS:
        return UNINFORMATIVE
    durations, unfinished = np.diff(positions), len(hits) - 1 - positions[-1]
    spells = np.bincount(np.append(durations, unfinished))[1:]
    at_risk = np.cumsum(spells[::-1])[::-1].astype(float)
    ended = np.bincount(durations, minlength=len(spells) + 1)[1:].astype(float)
    if len(spells) < 2:
        return UNINFORMATIVE
    return likelihood_ratio_test(2 * _hazard_gain(at_risk, ended), 1, significance)


def _hazard_gain(at_risk: FloatArray, ended: FloatArray) -> float:
    """How far b raises the log-likelihood above a constant hazard's, by Newton's method."""
    design = np.stack([np.ones(len(ended)), np.log(np.arange(1, len(ended) + 1))])

    def log_likelihood(point: FloatArray) -> float:
        odds = point @ design
        return float((ended * odds - at_risk * np.logaddexp(0, odds)).sum())

    point = np.array([logit(ended.sum() / at_risk.sum()), 0.0])
    constant = best = log_likelihood(point)
    length = 1.0
    for _ in range(_NEWTON_STEPS):
        hazard = expit(point @ design)
        gradient = (design * (ended - at_risk * hazard)).sum(axis=1)
        information = (design * design[:, None] * at_risk * hazard * (1 - hazard)).sum(axis=2)
        step = np.linalg.solve(information + 1e-9 * np.eye(2), gradient)
        if gradient @ step < 1e-9:
            break
        if (value := log_likelihood(point + length * step)) > best:
            point, best, length = point + length * step, value, 1.0
        else:
            length /= 2
    return best - constant
