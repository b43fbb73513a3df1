"""The largest fall from a peak."""

import numpy as np

from core.common import Model, Result
from core.series import Returns


class DrawdownSpec(Model):
    pass


class DrawdownResult(Result):
    fall: float


def largest_drawdown(returns: Returns) -> DrawdownResult:
    level = np.cumsum([0, *returns.values])
    return DrawdownResult(fall=-np.expm1(min(level - np.maximum.accumulate(level))))
