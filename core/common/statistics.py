"""The record that every statistical test returns, and statistics that packages share."""

from core.common.models import FloatArray, Model, finite


class HypothesisTest(Model):
    """The outcome of a statistical test. Its statistic and p-value are null where none exists."""

    statistic: float | None
    p_value: float | None
    rejected: bool
    """Whether the null hypothesis is rejected at the significance level asked for."""
    informative: bool = True
    """False where the sample cannot tell either way; the test is then not rejected."""


def hypothesis_test(statistic: float, p_value: float, significance: float = 0.05) -> HypothesisTest:
    """A test's outcome; one whose p-value does not exist is marked uninformative."""
    known = finite(p_value)
    return HypothesisTest(
        statistic=finite(statistic),
        p_value=known,
        rejected=known is not None and known < significance,
        informative=known is not None,
    )


def lag_one_autocorrelation(values: FloatArray) -> float:
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
