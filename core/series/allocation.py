"""Each holding's part in a portfolio's risk."""

import numpy as np

from core.common.models import Model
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
    returns: Returns, total: float, *, mean_periods: float = 0, decay: float | None = None
) -> tuple[Contribution, ...]:
    """Return each holding's part of ``total``, a portfolio's VaR, ES or factor as a fraction.

    The result is empty for a single series or a constant portfolio.

    Each holding takes weight x cov(holding, portfolio) / var(portfolio) of the figure about the
    mean, less its own weighted mean. This is Euler's allocation for normal and EWMA VaR, and its
    linear approximation for other methods. ``mean_periods`` is the number of periods of mean return
    that ``total`` is net of. With ``decay``, covariances are EWMA ones.
    """
    if not returns.holdings or is_constant(returns.values):
        return ()
    values = returns.values
    # Its product with any series is that series' covariance with the portfolio.
    loading = (values - values.mean()) / (len(values) - 1)
    if decay is not None:
        ages = np.arange(len(values))[::-1]
        loading = decay ** len(values) * loading + (1 - decay) * decay**ages * values
    variance = float(loading @ values)
    about_mean = total + mean_periods * float(values.mean())
    records = []
    for weight, part in returns.holdings:
        slope = float(loading @ part.values) / variance if variance > 0 else 0.0
        amount = weight * (slope * about_mean - mean_periods * float(part.values.mean()))
        records.append(
            Contribution(
                name=part.name or "",
                weight=weight,
                contribution=amount,
                share=amount / total if abs(total) > 1e-100 else None,
            )
        )
    return tuple(records)
