"""How long fitting takes, and compiling the estimator before it is needed."""

import numpy as np

from core.volatility.equations import EQUATIONS
from core.volatility.fitting import fit
from core.volatility.specification import VolatilityModel

# Passes over the data for each parameter, in a first fit and in a refit.
_COLD_PASSES, _WARM_PASSES = 30, 0.8
_ARCH_FIT = 5e-7
SIMULATED_STEP_SECONDS = 4e-8


def estimate_seconds(
    model: VolatilityModel, observations: int, fits: int = 1, regressors: int = 0
) -> float:
    """Return the rough time, in seconds on one core, of ``fits`` fits to this many returns.

    The first is a full fit, and the others are refits that start from the one before.
    """
    size = model.parameter_count(regressors)
    if model.engine == "arch":
        return fits * _ARCH_FIT * (observations + 500) * size**2
    coupled = 1 + 2 * bool(model.mean.in_mean) + model.mean.ma / 2
    one_pass = EQUATIONS[model.variance.type].pass_seconds * (observations + 200) * coupled
    one_pass *= max(model.variance.orders)
    return one_pass * size * (_COLD_PASSES + _WARM_PASSES * (fits - 1)) * max(1, size / 8)


def warm_up() -> None:
    """Compile the estimator, or load it from the cache. Safe in several processes at once."""
    returns = np.random.default_rng(0).standard_normal(100)
    fit(returns).covariance()
