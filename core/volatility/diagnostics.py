"""Whether a fit has left structure in its standardised residuals."""

import math

import numpy as np

from core.common import Model
from core.common.models import FloatArray, finite
from core.common.statistics import HypothesisTest, hypothesis_test
from core.series.checks import is_constant


class ResidualDiagnostics(Model):
    """Tests of the standardised residuals, at 5%. Each field names its null hypothesis.

    A rejection of any but Jarque-Bera says that the model misses something.
    """

    lags: int
    mean: float
    standard_deviation: float
    skewness: float | None
    excess_kurtosis: float | None
    ljung_box: HypothesisTest
    """No autocorrelation, with a degree of freedom given up for each ARMA term."""
    ljung_box_squared: HypothesisTest
    """No autocorrelation in the squares."""
    arch_lm: HypothesisTest
    """No volatility clustering is left."""
    sign_bias: HypothesisTest
    """Engle and Ng's joint test: the last shock's sign and size say nothing of the next square."""
    jarque_bera: HypothesisTest
    """Normality, which only a model with normal innovations assumes."""


def diagnose_residuals(z: FloatArray, arma_terms: int) -> ResidualDiagnostics:
    # These take a second or more to import.
    from scipy import stats
    from statsmodels.tsa.stattools import acf, q_stat

    lags = round(math.log(len(z))) + arma_terms

    def chi_squared(statistic: float, freedom: int) -> HypothesisTest:
        return hypothesis_test(statistic, stats.chi2.sf(statistic, freedom))

    def ljung_box(values: FloatArray, freedom: int) -> HypothesisTest:
        if is_constant(values):
            return hypothesis_test(math.nan, math.nan)
        return chi_squared(q_stat(acf(values, nlags=lags)[1:], len(values))[0][-1], freedom)

    def lagrange_multiplier(squares: FloatArray, *columns: FloatArray) -> HypothesisTest:
        if is_constant(squares):
            return hypothesis_test(math.nan, math.nan)
        design = np.column_stack([np.ones(len(squares)), *columns])
        explained = design @ np.linalg.lstsq(design, squares)[0]
        return chi_squared(len(squares) * explained.var() / squares.var(), len(columns))

    # No test depends on the scale, and a degenerate fit can leave residuals whose powers overflow.
    size = np.abs(z).max()
    z = z / size
    squares, fell = z**2, (z[:-1] < 0).astype(float)
    past_squares = (squares[lags - lag : -lag] for lag in range(1, lags + 1))
    return ResidualDiagnostics(
        lags=lags,
        mean=size * z.mean(),
        standard_deviation=size * z.std(ddof=1),
        skewness=finite(stats.skew(z)),
        excess_kurtosis=finite(stats.kurtosis(z)),
        ljung_box=ljung_box(z, lags - arma_terms),
        ljung_box_squared=ljung_box(squares, lags),
        arch_lm=lagrange_multiplier(squares[lags:], *past_squares),
        sign_bias=lagrange_multiplier(squares[1:], fell, fell * z[:-1], (1 - fell) * z[:-1]),
        jarque_bera=hypothesis_test(*stats.jarque_bera(z)),
    )
