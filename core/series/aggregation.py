"""From the holdings' returns to the portfolio's, and back to each holding's part of it."""

from dataclasses import replace

import numpy as np

from core.common.errors import InputError
from core.common.models import FloatArray
from core.series.data import Aggregation, Returns
from core.series.quality import place_of

Holdings = tuple[tuple[float, Returns], ...]


def additive(log_returns: FloatArray, aggregation: Aggregation) -> FloatArray:
    """Return the returns on the scale on which they are weighted and added."""
    if aggregation == "log_sum":
        return log_returns
    with np.errstate(over="ignore"):
        return np.expm1(log_returns)


def with_holdings(portfolio: Returns, holdings: Holdings) -> Returns:
    """Return the portfolio with these holdings, and with the log returns that they give it.

    Raises ``InputError`` for a period in which it loses all its value, and so has no log return.
    """
    if not holdings:
        return portfolio
    total = np.zeros(len(holdings[0][1]))
    with np.errstate(invalid="ignore"):
        for weight, part in holdings:
            total += weight * additive(part.values, portfolio.aggregation)
    if portfolio.aggregation == "exact":
        if not np.isfinite(total).all():
            raise InputError("portfolio_not_returns", "holdings")
        if total.min(initial=0) <= -1:
            place = place_of(portfolio, int(total.argmin()))
            raise InputError("portfolio_wiped_out", "holdings", place=place, loss=-total.min())
        total = np.log1p(total)
    return replace(portfolio, values=total, holdings=holdings)


def holding_parts(portfolio: Returns) -> FloatArray:
    """Return each holding's part of the portfolio's log return, a row for each holding.

    The parts are in proportion to the holdings' gains in money, and add up to the whole.
    """
    values, aggregation = portfolio.values, portfolio.aggregation
    whole = additive(values, aggregation)
    scale = np.divide(values, whole, out=np.ones_like(values), where=whole != 0)
    parts = np.empty((len(portfolio.holdings), len(values)))
    for row, (weight, holding) in zip(parts, portfolio.holdings, strict=True):
        row[:] = weight * scale * additive(holding.values, aggregation)
    return parts
