"""Each holding's part in a portfolio's risk."""

import numpy as np

from core.common.models import FloatArray, Model
from core.series.aggregation import holding_parts
from core.series.checks import is_constant
from core.series.data import Returns


class Contribution(Model):
    """One holding's part of a portfolio's VaR or risk factor. All its figures are fractions."""

    name: str
    weight: float
    contribution: float
    """On the scale of the portfolio's figure, to which the holdings' contributions add up."""
    share: float | None
    """The contribution over the portfolio's figure."""


def contributions(
    returns: Returns,
    total: float,
    *,
    mean_periods: float = 0,
    decay: float | None = None,
    steady_correlations: bool = False,
) -> tuple[Contribution, ...]:
    """Return each holding's part of ``total``, a portfolio's VaR, ES or factor as a fraction.

    The result is empty for a single series or a constant portfolio.

    Each holding takes cov(its part of the return, the return) / var(the return) of the figure about
    the mean, less the mean of its part. This is Euler's allocation for normal and EWMA VaR, and its
    linear approximation for other methods. ``mean_periods`` is the number of periods of mean return
    that ``total`` is net of. With ``decay``, covariances are EWMA ones. With
    ``steady_correlations`` too, only the volatilities are: a few weeks tell correlations poorly.
    """
    if not returns.holdings or is_constant(returns.values):
        return ()
    parts = holding_parts(returns)
    covariances = _covariances(parts, decay, steady_correlations)
    if not covariances.sum() > 0:  # nothing has moved for a very long time
        covariances = _covariances(parts, None, False)
    slopes, means = covariances / covariances.sum(), parts.mean(axis=1)
    amounts = slopes * (total + mean_periods * means.sum()) - mean_periods * means
    return tuple(
        Contribution(
            name=holding.name or "",
            weight=weight,
            contribution=amount,
            share=amount / total if abs(total) > 1e-100 else None,
        )
        for (weight, holding), amount in zip(returns.holdings, amounts.tolist(), strict=True)
    )


def _covariances(parts: FloatArray, decay: float | None, steady: bool) -> FloatArray:
    """Return each row's covariance with the sum of the rows."""
    size, centred = parts.shape[1], parts - parts.mean(axis=1, keepdims=True)
    if decay is None:
        return np.asarray(centred @ centred.sum(axis=0) / (size - 1))
    start, recent = decay**size, (1 - decay) * decay ** np.arange(size)[::-1]
    if not steady:
        return np.asarray(
            start * _covariances(parts, None, False) + parts @ (recent * parts.sum(axis=0))
        )
    usual = centred.var(axis=1)
    growth = start + centred**2 @ recent / np.where(usual > 0, usual, 1)
    return _covariances(centred * np.sqrt(growth)[:, None], None, False)
