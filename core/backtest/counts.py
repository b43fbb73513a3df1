"""The tests that need only the number of exceptions."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, chdtrc, chdtri, gammaln, rel_entr

from core.common import Model
from core.common.models import FloatArray
from core.common.statistics import HypothesisTest, hypothesis_test

# The Basel Committee's zones begin at these cumulative binomial probabilities.
_YELLOW, _RED = 0.95, 0.9999
# Counts whose probabilities differ only by rounding are equally likely.
_LOG_TIE = 1e-7


class PassingRange(Model):
    """The counts of exceptions that a test accepts, inclusive."""

    minimum: int
    maximum: int


class TrafficLight(Model):
    """The Basel zones, over the whole sample: for 250 days at 99%, green to 4 and yellow to 9."""

    zone: Literal["green", "yellow", "red"]
    probability: float
    """The probability of this many exceptions or fewer, if the VaR is right."""


def likelihood_ratio_test(statistic: float, degrees: int, significance: float) -> HypothesisTest:
    statistic = max(statistic, 0.0)
    return hypothesis_test(statistic, chdtrc(degrees, statistic), significance)


def _kupiec_statistic(exceptions: ArrayLike, observations: int, confidence: float) -> FloatArray:
    others = observations - np.asarray(exceptions)
    statistic: FloatArray = 2 * (
        rel_entr(exceptions, observations * (1 - confidence))
        + rel_entr(others, observations * confidence)
    )
    return statistic


def kupiec(
    exceptions: int, observations: int, confidence: float, significance: float = 0.05
) -> HypothesisTest:
    """Return Kupiec's likelihood ratio test that exceptions come at the rate 1 - confidence.

    An exception is a loss above the VaR. ``confidence`` and ``significance`` are fractions. The
    arguments are not checked; ``coverage_tests`` checks them.
    """
    statistic = float(_kupiec_statistic(exceptions, observations, confidence))
    return likelihood_ratio_test(statistic, 1, significance)


def passing_range(observations: int, confidence: float, significance: float) -> PassingRange | None:
    statistics = _kupiec_statistic(np.arange(observations + 1), observations, confidence)
    passing = np.flatnonzero(statistics <= chdtri(1, significance))
    return PassingRange(minimum=passing[0], maximum=passing[-1]) if len(passing) else None


@lru_cache(maxsize=4)
def _binomial_p_values(observations: int, confidence: float) -> FloatArray:
    """For each count, the chance of one that is no more likely."""
    counts = np.arange(observations + 1)
    factorials = gammaln(counts + 1)
    log_chances = factorials[-1] - factorials - factorials[::-1]
    log_chances += counts * np.log1p(-confidence) + counts[::-1] * np.log(confidence)
    ordered = np.sort(log_chances)
    as_rare = np.searchsorted(ordered, log_chances + _LOG_TIE, "right") - 1
    p_values: FloatArray = np.minimum(np.cumsum(np.exp(ordered))[as_rare], 1.0)
    return p_values


def binomial(
    exceptions: int, observations: int, confidence: float, significance: float
) -> HypothesisTest:
    """The exact two-sided test: the chance of a count no more likely than this one."""
    p_value = _binomial_p_values(observations, confidence)[exceptions]
    return hypothesis_test(exceptions, p_value, significance)


def binomial_range(observations: int, confidence: float, significance: float) -> PassingRange:
    passing = np.flatnonzero(_binomial_p_values(observations, confidence) >= significance)
    return PassingRange(minimum=passing[0], maximum=passing[-1])


def traffic_light(exceptions: int, observations: int, confidence: float) -> TrafficLight:
    probability = float(bdtr(exceptions, observations, 1 - confidence))
    if probability < _YELLOW or not exceptions:
        return TrafficLight(zone="green", probability=probability)
    return TrafficLight(zone="yellow" if probability < _RED else "red", probability=probability)
