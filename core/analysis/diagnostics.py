"""What a series is like, and which VaR methods suit it.

statsmodels and arch take seconds to import, so they are imported where they are used.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import special

from core.analysis.findings import Moments, NamedTest, moments, named_test, standardise
from core.backtest.coverage import Significance
from core.common.errors import InputError
from core.common.messages import Notice, Text, text
from core.common.models import FloatArray, Model, Result
from core.series import Returns
from core.series.checks import is_constant, require_variation, zero_share_and_run, zeros_warning
from core.series.data import HoldingHistory
from core.series.frequency import Extent, extent

MINIMUM = 12
ADVISED = 60
_ENOUGH_FOR_GARCH = 250
_CORRELOGRAM_LAGS = 30
_QQ_POINTS = 200
_BINS = 60
# Lags times observations, which bounds the memory of the regressions.
_REGRESSION_CELLS = 30_000_000


class DiagnosticsSpec(Model):
    """The lags and the significance level, as a fraction, of the tests of a series."""

    lags: Annotated[int, Field(ge=1, le=250)] | None = None
    """The lags of the Ljung-Box and ARCH-LM tests. Left out: ln(number of returns), rounded."""
    significance: Significance = 0.05


class Zeros(Model):
    share: float
    longest_run: int


class Correlogram(Model):
    """Autocorrelations and partial autocorrelations of the returns, from lag 1."""

    acf: tuple[float, ...]
    pacf: tuple[float, ...]
    acf_squared: tuple[float, ...]
    """The autocorrelations of squared deviations from the mean; empty if those are constant."""
    band: float
    """White noise stays within plus or minus this, at the significance asked for."""


class QuantilePlot(Model):
    """Standardised returns against normal quantiles. The middle of a long series is thinned."""

    theoretical: tuple[float, ...]
    sample: tuple[float, ...]


class Histogram(Model):
    edges: tuple[float, ...]
    counts: tuple[int, ...]


class Advice(Model):
    code: str
    text: Text
    methods: tuple[str, ...]
    """The types of VaR method that this finding favours."""


class DiagnosticsResult(Extent, Result):
    """A series' moments, tests and plots, with advice on the VaR methods that suit it.

    Moments and the histogram are of one period's log returns, as fractions.
    """

    moments: Moments
    zeros: Zeros
    durbin_watson: float
    """2 if the returns have no autocorrelation at lag 1, and less if it is positive."""
    jarque_bera: NamedTest
    ljung_box: NamedTest
    ljung_box_squared: NamedTest
    arch_lm: NamedTest
    adf: NamedTest
    phillips_perron: NamedTest
    correlogram: Correlogram
    qq_plot: QuantilePlot
    histogram: Histogram
    advice: tuple[Advice, ...] = ()
    holdings: tuple[HoldingHistory, ...] = ()
    """For a portfolio, every holding's dates and halts."""


def check_diagnostics(returns: Returns, spec: DiagnosticsSpec) -> tuple[Notice, ...]:
    """Refuse what cannot be diagnosed, and return the warnings about the sample."""
    warnings = require_variation(returns, MINIMUM, ADVISED)
    most = min(len(returns) // 4, _REGRESSION_CELLS // len(returns))
    if spec.lags and spec.lags > most:
        raise InputError("too_many_lags", "lags", n=len(returns), most=most)
    return warnings


def diagnose(returns: Returns, spec: DiagnosticsSpec | None = None) -> DiagnosticsResult:
    """Return moments, and tests of normality, autocorrelation, clustering and a unit root.

    Raises ``InputError`` if the returns are constant or fewer than 12, or too few for the lags.
    """
    from scipy.stats import jarque_bera
    from statsmodels.stats.stattools import durbin_watson
    from statsmodels.tsa.stattools import levinson_durbin

    spec = spec or DiagnosticsSpec()
    warnings = check_diagnostics(returns, spec)
    count, significance = len(returns), spec.significance
    lags = spec.lags or round(math.log(count))
    # No statistic depends on the scale, but the conditioning of the regressions does.
    scores = standardise(returns.values)
    shown = max(lags, min(_CORRELOGRAM_LAGS, count // 4))
    plain, squared = _autocorrelations(scores, shown), _autocorrelations(scores**2, shown)
    normality = jarque_bera(scores)
    share, longest_run = zero_share_and_run(returns.values)
    counts, edges = np.histogram(returns.values, min(_BINS, math.isqrt(count) + 1))
    result = DiagnosticsResult(
        **dict(extent(returns)),
        moments=moments(returns.values, returns.periods_per_year),
        zeros=Zeros(share=share, longest_run=longest_run),
        durbin_watson=durbin_watson(scores),
        jarque_bera=named_test("jarque_bera", normality.statistic, normality.pvalue, significance),
        ljung_box=_ljung_box("ljung_box", plain[:lags], count, significance),
        ljung_box_squared=_ljung_box("ljung_box_squared", squared[:lags], count, significance),
        arch_lm=_arch_lm(scores, lags, significance),
        adf=_unit_root("adf", scores, significance),
        phillips_perron=_unit_root("phillips_perron", scores, significance),
        correlogram=Correlogram(
            acf=plain.tolist(),
            pacf=levinson_durbin(np.append(1, plain), shown, isacov=True)[2][1:].tolist(),
            acf_squared=squared.tolist(),
            band=-special.ndtri(significance / 2) / math.sqrt(count),
        ),
        qq_plot=_quantile_plot(scores),
        histogram=Histogram(edges=edges.tolist(), counts=counts.tolist()),
        holdings=returns.histories,
        warnings=warnings,
    )
    advice = tuple(
        Advice(code=code, text=text(f"advice-{code}"), methods=methods)
        for code, methods in _advice(result, stale=bool(zeros_warning(returns.values)))
    )
    return result.model_copy(update={"advice": advice})


def _autocorrelations(values: FloatArray, lags: int) -> FloatArray:
    from statsmodels.tsa.stattools import acf

    return np.empty(0) if is_constant(values) else np.asarray(acf(values, nlags=lags)[1:])


def _ljung_box(test: str, correlations: FloatArray, count: int, significance: float) -> NamedTest:
    from statsmodels.tsa.stattools import q_stat

    if not len(correlations):
        return named_test(test, math.nan, math.nan, significance)
    statistics, p_values = q_stat(correlations, count)
    return named_test(test, statistics[-1], p_values[-1], significance, len(correlations))


def _arch_lm(scores: FloatArray, lags: int, significance: float) -> NamedTest:
    from statsmodels.stats.diagnostic import het_arch

    if is_constant(scores[lags:] ** 2):
        return named_test("arch_lm", math.nan, math.nan, significance, lags)
    with np.errstate(divide="ignore", invalid="ignore"):
        outcome = het_arch(scores, nlags=lags, result_object=True)
    return named_test("arch_lm", outcome.lm, outcome.lmpval, significance, lags)


def _unit_root(
    test: Literal["adf", "phillips_perron"], scores: FloatArray, significance: float
) -> NamedTest:
    from arch.unitroot import ADF, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    count = len(scores)
    schwert = math.ceil(12 * (count / 100) ** 0.25)
    most = min(schwert, count // 4, _REGRESSION_CELLS // (3 * count))
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            outcome = ADF(scores, max_lags=most) if test == "adf" else PhillipsPerron(scores, most)
            return named_test(test, outcome.stat, outcome.pvalue, significance, outcome.lags)
    except (InfeasibleTestException, np.linalg.LinAlgError):
        return named_test(test, math.nan, math.nan, significance)


def _quantile_plot(scores: FloatArray) -> QuantilePlot:
    count = len(scores)
    ranks = np.arange(count)
    if count > _QQ_POINTS:
        # Evenly spaced along the normal axis, which keeps every extreme return.
        edge = special.ndtri(0.5 / count)
        wanted = special.ndtr(np.linspace(edge, -edge, _QQ_POINTS))
        ranks = np.unique(np.rint(wanted * count - 0.5).astype(np.int64))
    return QuantilePlot(
        theoretical=special.ndtri((ranks + 0.5) / count).tolist(),
        sample=np.sort(scores)[ranks].tolist(),
    )


def _advice(found: DiagnosticsResult, stale: bool) -> Iterator[tuple[str, tuple[str, ...]]]:
    long_enough = found.observations >= _ENOUGH_FOR_GARCH
    clustered = found.arch_lm.rejected
    if not clustered:
        yield "no_arch_effect", ("ewma",)
    elif long_enough:
        yield "arch_effect", ("garch", "filtered_historical", "garch_evt")
    else:
        yield "arch_effect_short", ("ewma", "garch")
    if not found.jarque_bera.rejected:
        yield "normal", () if clustered else ("normal",)
    elif not long_enough:
        yield "not_normal_short", ("student_t",)
    elif clustered:
        yield "not_normal", ("filtered_historical", "garch_evt")
    else:
        yield "not_normal", ("student_t", "historical", "gpd")
    if found.ljung_box.rejected:
        yield "autocorrelation", ("garch", "garch_monte_carlo") if long_enough else ()
    if all(test.informative and not test.rejected for test in (found.adf, found.phillips_perron)):
        yield "unit_root", ()
    if stale:
        yield "many_zeros", ("historical",)
