"""Models of the GARCH family: estimation, rolling refits, forecasts and simulation."""

from core.volatility.distributions import Innovations
from core.volatility.fitting import FittedModel, fit
from core.volatility.forecasting import Forecast, Origin
from core.volatility.results import FitResult, FitSpec, SimulationSpec
from core.volatility.rolling import Rolling, roll
from core.volatility.sample import Regressors, check_sample
from core.volatility.selection import ModelSearch, RankedModel, select_model
from core.volatility.simulation import Simulation, simulate
from core.volatility.specification import Mean, Variance, VolatilityModel
from core.volatility.status import Status
from core.volatility.study import fit_volatility
from core.volatility.timing import estimate_seconds, warm_up

__all__ = [
    "FitResult",
    "FitSpec",
    "FittedModel",
    "Forecast",
    "Innovations",
    "Mean",
    "ModelSearch",
    "Origin",
    "RankedModel",
    "Regressors",
    "Rolling",
    "Simulation",
    "SimulationSpec",
    "Status",
    "Variance",
    "VolatilityModel",
    "check_sample",
    "estimate_seconds",
    "fit",
    "fit_volatility",
    "roll",
    "select_model",
    "simulate",
    "warm_up",
]
