"""Records that the analyses share: a test with its meaning in words, and a sample's moments."""

import numpy as np

from core.common.messages import Text, text
from core.common.models import FloatArray, Model
from core.common.statistics import HypothesisTest, hypothesis_test
from core.series.checks import is_constant


class NamedTest(HypothesisTest):
    """A test, with its null hypothesis and what its outcome means."""

    name: Text
    null_hypothesis: Text
    conclusion: Text
    lags: int | None = None


def named_test(
    test: str, statistic: float, p_value: float, significance: float, lags: int | None = None
) -> NamedTest:
    """The outcome of the test whose words are under ``test_<test>`` in the catalogue."""
    outcome = hypothesis_test(statistic, p_value, significance)
    verdict = f"test_{test}-rejected" if outcome.rejected else f"test_{test}-kept"
    return NamedTest(
        **dict(outcome),
        name=text(f"test_{test}"),
        null_hypothesis=text(f"test_{test}-null"),
        conclusion=text(verdict if outcome.informative else "test_undecided"),
        lags=lags,
    )


class Moments(Model):
    """Summary statistics of one period's log returns, as fractions."""

    mean: float
    median: float
    standard_deviation: float
    """The sample standard deviation, which divides by n - 1."""
    skewness: float | None
    excess_kurtosis: float | None
    """Zero for a normal distribution."""
    minimum: float
    maximum: float
    annual_volatility: float | None = None
    """The standard deviation times the root of the periods a year."""


def moments(values: FloatArray, periods_per_year: float | None = None) -> Moments:
    deviation = float(values.std(ddof=1))
    scores = None if is_constant(values) else standardise(values)
    return Moments(
        mean=float(values.mean()),
        median=float(np.median(values)),
        standard_deviation=deviation,
        skewness=None if scores is None else float(np.mean(scores**3)),
        excess_kurtosis=None if scores is None else float(np.mean(scores**4)) - 3,
        minimum=float(values.min()),
        maximum=float(values.max()),
        annual_volatility=periods_per_year and deviation * periods_per_year**0.5,
    )


def standardise(values: FloatArray) -> FloatArray:
    scores: FloatArray = (values - values.mean()) / values.std()
    return scores
