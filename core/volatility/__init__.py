"""Models of the GARCH family: estimation, rolling refits, forecasts and simulation."""

from core.volatility.distributions import Innovations
from core.volatility.specification import Mean, Variance, VolatilityModel

__all__ = ["Innovations", "Mean", "Variance", "VolatilityModel"]
