"""The whole suite of tests, on a count of exceptions or on a series of forecasts."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from core.backtest import counts, severity, timing
from core.backtest.forecasts import Forecasts
from core.common import InputError, Model, Notice, Result
from core.common.messages import notice
from core.common.models import Confidence
from core.common.statistics import HypothesisTest
from core.series.data import SeriesUnit

MAX_OBSERVATIONS = 1_000_000
# No confidence in use puts a VaR this many times above or below the returns' spread.
_SCALE_MISMATCH = 20
_ENOUGH_TO_SUSPECT = 20
# An ES is three times its VaR only in a tail that is too heavy to have a variance.
_ES_MISMATCH = 3
_NOTABLE_SHARE = 0.1

Significance = Annotated[
    float, Field(ge=0.0001, le=0.25, description="A test rejects at a p-value below this.")
]
_PeriodAmounts = Annotated[
    tuple[Annotated[float, Field(ge=-1e24, le=1e24)], ...],
    Field(min_length=1, max_length=MAX_OBSERVATIONS),
]


class CoverageSpec(Model):
    """A VaR to test: either `exceptions` with `observations`, or `returns` with `var`.

    A mix of the two forms is refused. So are series of different lengths, more exceptions than
    observations, a VaR that is always negative, and an ES below its VaR.
    """

    confidence: Confidence
    """The confidence that the VaR was made for."""
    exceptions: Annotated[int, Field(ge=0, le=MAX_OBSERVATIONS)] | None = None
    observations: Annotated[int, Field(ge=1, le=MAX_OBSERVATIONS)] | None = None
    returns: _PeriodAmounts | None = None
    """Returns, or profits and losses, oldest first."""
    var: _PeriodAmounts | None = None
    """The VaR that was forecast for each of `returns`, as a positive loss on the same scale."""
    es: _PeriodAmounts | None = None
    """The ES forecasts, to have them tested too."""
    unit: SeriesUnit = "fraction"
    """Whether `returns`, `var` and `es` are fractions or percent."""
    significance: Significance = 0.05

    @model_validator(mode="after")
    def _is_one_whole_form(self) -> Self:
        as_series = self.returns or self.var or self.es
        if as_series and (self.exceptions, self.observations) != (None, None):
            raise InputError("coverage_input-both", "exceptions")
        for name in ("returns", "var") if as_series else ("exceptions", "observations"):
            if getattr(self, name) is None:
                raise InputError("coverage_input", name)
        if (self.exceptions or 0) > (self.observations or 0):
            raise InputError("too_many_exceptions", "exceptions", n=self.observations)
        for name, figures in (("var", self.var), ("es", self.es)):
            if figures and len(figures) != len(self.returns or ()):
                n = len(self.returns or ())
                raise InputError("unmatched_forecasts", name, given=len(figures), n=n)
        if self.var and max(self.var) < 0:
            raise InputError("var_sign", "var")
        if self.es and self.var and (below := np.less(self.es, self.var)).any():
            raise InputError("es_below_var", f"es.{below.argmax()}")
        return self


class Coverage(Model):
    """Tests of a VaR against what happened. Rates and probabilities are fractions.

    The fields from `independence` on need the series of forecasts, and are null for a count alone.
    """

    confidence: float
    observations: int
    exceptions: int
    """The number of losses strictly above the VaR."""
    expected_exceptions: float
    exception_rate: float
    kupiec: HypothesisTest
    """Tests that exceptions come at the rate 1 - confidence."""
    binomial: HypothesisTest
    """The same hypothesis, tested exactly. The statistic is the count."""
    passing_range: counts.PassingRange | None
    """The counts that `kupiec` accepts."""
    traffic_light: counts.TrafficLight
    binomial_range: counts.PassingRange | None = None
    """The counts that `binomial` accepts. Null in a run stored by release 1.0.0."""
    independence: HypothesisTest | None = None
    """Christoffersen's test that an exception does not change the chance of another next period."""
    exact_independence: HypothesisTest | None = None
    """The same statistic, with its exact p-value given the count of exceptions."""
    conditional_coverage: HypothesisTest | None = None
    """Tests the hypotheses of `kupiec` and `independence` together."""
    first_failure: HypothesisTest | None = None
    """Tests that the time until the first exception suits the confidence."""
    duration: HypothesisTest | None = None
    """Tests that the chance of an exception does not depend on the time since the last."""
    expected_shortfall: HypothesisTest | None = None
    """McNeil and Frey's one-sided test that the ES is not too low."""
    losses: severity.Losses | None = None

    @property
    def rate_test(self) -> HypothesisTest:
        """The test of coverage that decides: the exact one, or Kupiec's in a run from before it."""
        return self.binomial if self.binomial_range else self.kupiec

    @property
    def timing_test(self) -> HypothesisTest | None:
        """The test of independence that decides, likewise."""
        return self.exact_independence or self.independence

    @property
    def accepted_counts(self) -> counts.PassingRange | None:
        """The counts of exceptions that ``rate_test`` accepts."""
        return self.binomial_range or self.passing_range

    @property
    def conclusive(self) -> bool:
        """Whether the sample is long enough to reject a VaR that is never exceeded."""
        return self.accepted_counts is not None and self.accepted_counts.minimum > 0


class CoverageResult(Coverage, Result):
    """The tests of a VaR that the user made. Rates and probabilities are fractions.

    `losses` is computed from returns as fractions, whichever unit they were given in.
    """


def count_coverage(
    exceptions: int, observations: int, confidence: float, significance: float
) -> Coverage:
    return Coverage(
        confidence=confidence,
        observations=observations,
        exceptions=exceptions,
        expected_exceptions=round(observations * (1 - confidence), 9),
        exception_rate=exceptions / observations,
        kupiec=counts.kupiec(exceptions, observations, confidence, significance),
        binomial=counts.binomial(exceptions, observations, confidence, significance),
        passing_range=counts.passing_range(observations, confidence, significance),
        traffic_light=counts.traffic_light(exceptions, observations, confidence),
        binomial_range=counts.binomial_range(observations, confidence, significance),
    )


def series_coverage(forecasts: Forecasts, significance: float) -> Coverage:
    hits, confidence = forecasts.hits, forecasts.confidence
    counted = count_coverage(int(hits.sum()), len(hits), confidence, significance)
    independence = timing.independence(hits, significance)
    joint = (counted.kupiec.statistic or 0) + (independence.statistic or 0)
    tests = {
        "independence": independence,
        "exact_independence": timing.exact_independence(hits, significance),
        "conditional_coverage": counts.likelihood_ratio_test(joint, 2, significance),
        "first_failure": timing.first_failure(hits, confidence, significance),
        "duration": timing.duration(hits, significance),
        "expected_shortfall": _shortfall_test(forecasts, significance),
        "losses": severity.mean_losses(forecasts.returns, forecasts.var, confidence),
    }
    return counted.model_copy(update=tests)


def _shortfall_test(forecasts: Forecasts, significance: float) -> HypothesisTest | None:
    if forecasts.es is None:
        return None
    # Lacking a volatility, the ES itself is the measure of each period's scale.
    known = forecasts.volatility is not None and (forecasts.volatility > 0).all()
    scale = forecasts.volatility if forecasts.volatility is not None and known else forecasts.es
    residuals = -forecasts.returns - forecasts.es
    if not (scale <= 0).any():
        residuals /= np.maximum(scale, 1e-30)
    return severity.exceedance_residuals(residuals[forecasts.hits], significance)


def power_warnings(coverage: Coverage) -> list[Notice]:
    if coverage.conclusive:
        return []
    most = coverage.accepted_counts.maximum if coverage.accepted_counts else 0
    n, confidence = coverage.observations, coverage.confidence
    return [notice("backtest_low_power", n=n, confidence=confidence, most=most)]


def coverage_tests(spec: CoverageSpec) -> CoverageResult:
    """Return the tests of a count of exceptions, or of a series of VaR forecasts.

    Input that looks like a mistake of sign or unit gets a warning.
    """
    if spec.returns and spec.var:
        divisor = 100 if spec.unit == "percent" else 1
        returns, var = np.array(spec.returns) / divisor, np.array(spec.var) / divisor
        es = np.array(spec.es) / divisor if spec.es else None
        forecasts = Forecasts("", spec.confidence, returns, var, es)
        coverage = series_coverage(forecasts, spec.significance)
        warnings = _slip_warnings(forecasts)
    else:
        exceptions, observations = spec.exceptions or 0, spec.observations or 0
        coverage = count_coverage(exceptions, observations, spec.confidence, spec.significance)
        warnings = []
    if coverage.independence and not coverage.independence.informative:
        warnings.append(notice("independence_uninformative", n=coverage.exceptions))
    return CoverageResult(**dict(coverage), warnings=(*warnings, *power_warnings(coverage)))


def _slip_warnings(forecasts: Forecasts) -> list[Notice]:
    returns, var, es = forecasts.returns, forecasts.var, forecasts.es
    if len(returns) < _ENOUGH_TO_SUSPECT:
        return []
    if np.median(var) < 0:
        return [notice("var_sign", "var")]
    if returns.min() > 0 and returns.std() > 0:
        return [notice("returns_never_negative", "returns")]
    spread, typical = returns.std(), float(np.median(var))
    if spread > 0 and not spread / _SCALE_MISMATCH < typical < spread * _SCALE_MISMATCH:
        return [notice("var_scale_mismatch", "var", var=typical, sd=spread)]
    if spread > 0 and (far := var > spread * _SCALE_MISMATCH).mean() >= _NOTABLE_SHARE:
        return [notice("var_scale_mismatch-some", f"var.{far.argmax()}", n=far.sum(), sd=spread)]
    if es is not None:
        # A thin share's VaR can be near zero, so its real losses are a measure too.
        worst = np.sort(returns)[: math.ceil(len(returns) * (1 - forecasts.confidence))]
        far = es > _ES_MISMATCH * np.maximum(var, max(spread, -worst.mean()))
        if far.mean() >= _NOTABLE_SHARE:
            row = far.argmax()
            return [notice("es_scale_mismatch", f"es.{row}", n=far.sum(), es=es[row], var=var[row])]
    return []
