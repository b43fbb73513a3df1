"""The macro variables' own forecasts, which stand in for values not yet known."""

from dataclasses import dataclass

import numpy as np

from core.common.models import FloatArray


@dataclass(frozen=True, eq=False)
class MacroForecast:
    """Forecasts of the macro variables, each from its own least-squares AR(1)."""

    path: FloatArray
    """One row for each period ahead."""
    error_covariance: FloatArray
    """The covariance of the one-period forecast errors."""
    persistence: FloatArray
    """The share of each variable's error that is still in it one period later."""

    @classmethod
    def after(cls, history: FloatArray, periods: int) -> "MacroForecast":
        before, after = history[:-1] - history[:-1].mean(axis=0), history[1:]
        spread = np.square(before).sum(axis=0)
        slope = np.clip((before * after).sum(axis=0) / np.where(spread > 0, spread, 1), -1, 1)
        intercept = after.mean(axis=0) - slope * history[:-1].mean(axis=0)
        errors = after - intercept - slope * history[:-1]
        path = [history[-1]]
        for _ in range(periods):
            path.append(intercept + slope * path[-1])
        return cls(np.array(path[1:]), errors.T @ errors / (len(errors) - 2), slope)

    def added_variance(self, impact: FloatArray) -> float:
        """What the forecast's error adds to the variance of a return with these coefficients."""
        return float(impact @ self.error_covariance @ impact)
