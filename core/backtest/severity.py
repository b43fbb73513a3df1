"""How large the exceptions were: the test of ES, and the loss functions."""

import numpy as np
from scipy.special import stdtr

from core.backtest.timing import UNINFORMATIVE
from core.common import Model
from core.common.models import FloatArray
from core.common.statistics import HypothesisTest, hypothesis_test

_FEWEST_RESIDUALS = 5


class Losses(Model):
    """Scores of the VaR forecasts. Each is a mean over all periods, and lower is better."""

    quantile: float
    """The mean of (1 - confidence - exception) x (return + VaR); the true quantile minimises it."""
    lopez_binary: float
    """Scores 1 for an exception, and 0 otherwise."""
    lopez_quadratic: float
    """Scores 1 + (loss - VaR)² for an exception, and 0 otherwise."""


def quantile_losses(returns: FloatArray, var: FloatArray, confidence: float) -> FloatArray:
    return (1 - confidence - (-returns > var)) * (returns + var)


def mean_losses(returns: FloatArray, var: FloatArray, confidence: float) -> Losses:
    hits = -returns > var
    return Losses(
        quantile=quantile_losses(returns, var, confidence).mean(),
        lopez_binary=hits.mean(),
        lopez_quadratic=(hits * (1 + (returns + var) ** 2)).mean(),
    )


def exceedance_residuals(residuals: FloatArray, significance: float) -> HypothesisTest:
    """McNeil and Frey's test that losses beyond the VaR are, on average, no larger than the ES.

    The residuals are skewed. Hall's transformation of the t statistic corrects for that as their
    bootstrap does, with no random numbers.
    """
    residuals = residuals[np.isfinite(residuals)]
    size = len(residuals)
    if size < _FEWEST_RESIDUALS or not residuals.std() > 1e-9 * np.abs(residuals).max():
        return UNINFORMATIVE
    mean, sd = residuals.mean(), residuals.std(ddof=1)
    ratio, skewness = mean / sd, (((residuals - mean) / sd) ** 3).mean()
    corrected = (
        ratio + skewness * ratio**2 / 3 + skewness**2 * ratio**3 / 27 + skewness / (6 * size)
    )
    return hypothesis_test(
        np.sqrt(size) * ratio, stdtr(size - 1, -np.sqrt(size) * corrected), significance
    )
