"""The distributed-lag mean equation: its terms, least squares, lag search and long run.

y = c + Σ a y₋ₙ + Σ ρ X₋ₗ + e. A table of data has y in column 0 and the X beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.special import ndtr

from core.common.models import FloatArray, Model, finite


class ArdlCoefficient(Model):
    variable: str | None
    """A macro variable's name; null for the constant and the market's own return."""
    lag: int | None
    """Null for the constant, and in the long run."""
    estimate: float
    standard_error: float | None
    p_value: float | None
    """Two-sided, from the normal distribution."""


def coefficient(
    variable: str | None, lag: int | None, estimate: float, variance: float
) -> ArdlCoefficient:
    error = np.sqrt(variance) if variance > 0 else np.nan
    return ArdlCoefficient(
        variable=variable,
        lag=lag,
        estimate=estimate,
        standard_error=finite(error),
        p_value=finite(2 * ndtr(-abs(estimate) / error)),
    )


@dataclass(frozen=True)
class Lags:
    """The longest lag of each column. y enters from lag 1, and each X from lag 0."""

    orders: tuple[int, ...]

    @cached_property
    def terms(self) -> list[tuple[int, int]]:
        """The column and lag of each regressor, in the order of the coefficients."""
        return [
            (column, lag)
            for column, order in enumerate(self.orders)
            for lag in range(column == 0, order + 1)
        ]

    @property
    def label(self) -> str:
        return f"ARDL({','.join(map(str, self.orders))})"

    def regressors(self, data: FloatArray, start: int) -> FloatArray:
        """Return the lagged columns, with a row for each of the data's rows from ``start`` on."""
        columns = [data[start - lag : len(data) - lag, column] for column, lag in self.terms]
        return np.column_stack(columns)

    def sums(self) -> FloatArray:
        """Return the matrix that turns the coefficients into the constant, Σa and each Σρ."""
        owners = np.array([0, *(column + 1 for column, _ in self.terms)])
        matrix: FloatArray = (owners == np.arange(len(self.orders) + 1)[:, None]).astype(float)
        return matrix


@dataclass(frozen=True, eq=False)
class MeanEquation:
    """An estimated mean equation. The constant leads its coefficients."""

    lags: Lags
    coefficients: FloatArray
    covariance: FloatArray

    @property
    def stable(self) -> bool:
        """Whether a shock to y dies away."""
        own = self.coefficients[1 : 1 + self.lags.orders[0]]
        return bool(np.all(np.abs(np.roots([1, *-own])) < 1))

    def responses(self, column: int, impulse: FloatArray) -> FloatArray:
        """y's response in each period to this path of changes in X, or of its own shocks (0)."""
        weights = np.zeros((len(self.lags.orders), max(self.lags.orders) + 1))
        weights[tuple(zip(*self.lags.terms, strict=True))] = self.coefficients[1:]
        driven = np.convolve(weights[column], impulse)[: len(impulse)] if column else impulse.copy()
        for period in range(len(driven)):
            for lag in range(1, min(period, self.lags.orders[0]) + 1):
                driven[period] += weights[0, lag] * driven[period - lag]
        return driven

    def short_run(self, names: Sequence[str]) -> tuple[ArdlCoefficient, ...]:
        terms = [(None, None), *(([None, *names][c], lag) for c, lag in self.lags.terms)]
        figures = zip(terms, self.coefficients, np.diag(self.covariance), strict=True)
        return tuple(coefficient(*term, estimate, variance) for term, estimate, variance in figures)

    def long_run(self, names: Sequence[str]) -> tuple[ArdlCoefficient, ...]:
        """c / (1 - Σa) and each Σρ / (1 - Σa), with delta-method errors; none if unstable."""
        if not self.stable:
            return ()
        sums = self.lags.sums()
        own, others = sums[1], np.delete(sums, 1, axis=0)
        adjustment = 1 - own @ self.coefficients
        estimates = others @ self.coefficients / adjustment
        gradient = (others + np.outer(estimates, own)) / adjustment
        variances = np.diag(gradient @ self.covariance @ gradient.T)
        figures = zip([None, *names], estimates, variances, strict=True)
        return tuple(coefficient(name, None, *pair) for name, *pair in figures)

    def means(self, history: FloatArray, macro: FloatArray) -> FloatArray:
        """y's conditional mean in each period after the history, given X's rows for them."""
        data = np.vstack([history, np.column_stack([np.zeros(len(macro)), macro])])
        columns, lags = np.array(self.lags.terms).T
        for row in range(len(history), len(data)):
            data[row, 0] = self.coefficients[0] + self.coefficients[1:] @ data[row - lags, columns]
        return data[len(history) :, 0]


def least_squares(data: FloatArray, lags: Lags, start: int) -> MeanEquation:
    """The ordinary least-squares fit to the rows from ``start`` on."""
    regressors = np.column_stack([np.ones(len(data) - start), lags.regressors(data, start)])
    # Columns of one size, as a level in rials may stand beside a growth rate.
    sizes = np.linalg.norm(regressors, axis=0)
    inverse = np.linalg.pinv(regressors / sizes) / sizes[:, None]
    coefficients = inverse @ data[start:, 0]
    residuals = data[start:, 0] - regressors @ coefficients
    variance = residuals @ residuals / (len(residuals) - len(coefficients))
    return MeanEquation(lags, coefficients, variance * inverse @ inverse.T)


def rank_lags(
    data: FloatArray, choices: Sequence[range], start: int, penalty: float, most_terms: int
) -> list[Lags]:
    """Every combination of orders within ``most_terms``, best first, by least squares.

    The criterion is n ln(residual variance) + ``penalty`` x terms, on one sample. Combinations
    whose regressors repeat one another, or that fit exactly, are left out.
    """
    widest = Lags(tuple(choice[-1] for choice in choices))
    table = np.column_stack([widest.regressors(data, start), data[start:, 0]])
    table -= table.mean(axis=0)
    table /= np.maximum(np.linalg.norm(table, axis=0), 1e-300)
    products = table.T @ table
    place = {term: index for index, term in enumerate(widest.terms)}
    scores = {}
    for lags in map(Lags, product(*choices)):
        if len(lags.terms) > most_terms:
            continue
        used = [*(place[term] for term in lags.terms), -1]
        try:
            # Each pivot is what the columns before leave unexplained; the last is y's.
            pivots = np.diag(np.linalg.cholesky(products[used][:, used])) ** 2
        except np.linalg.LinAlgError:
            continue
        if pivots.min() > 1e-10:
            scores[lags] = len(table) * np.log(pivots[-1]) + penalty * len(lags.terms)
    return sorted(scores, key=scores.__getitem__)
