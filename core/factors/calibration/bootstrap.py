"""The sampling uncertainty of a factor, by estimating it again on resampled returns."""

import math
from dataclasses import replace

import numpy as np

from core.common import InputError, Progress
from core.common.models import FloatArray
from core.common.parallel import parallel_map
from core.factors.blocks import circular_blocks
from core.factors.calibration.models import DatedVolatility, RiskFactorSpec
from core.factors.calibration.rule import CalibratedMethod
from core.series import Returns
from core.var import Ewma, ModelMethod
from core.var.windows import Windows

_QUANTILES = (0.05, 0.5, 0.95)
# Enough periods for a volatility model's forecast to forget what came before them.
_RECENT = 100
_USABLE_SHARE = 0.8


def bootstrap_interval(
    returns: Returns,
    calibration: CalibratedMethod,
    path: DatedVolatility,
    spec: RiskFactorSpec,
    progress: Progress,
) -> tuple[float, float] | None:
    """A 90% interval; None where the method fails on too many samples.

    Blocks of about the root of the sample's length keep its dependence. A conditional factor is
    today's, so a volatility model keeps the most recent returns in place, and EWMA, which has no
    parameter to estimate, draws its standardised returns at today's volatility.
    """
    method, values = calibration.method, returns.values
    size, block = len(values), math.isqrt(len(values))
    kept = min(_RECENT, size // 4) if isinstance(method, ModelMethod) else 0
    pool: FloatArray = values
    if isinstance(method, Ewma):
        # A floor, as the first move after a halt meets a volatility of almost nothing.
        pool, block = values / np.maximum(path.values, path.average / 10), 1

    def replicate(sample: int) -> float:
        generator = np.random.default_rng([spec.seed, sample])
        drawn = pool[circular_blocks(size, size - kept, block, generator)]
        resampled = replace(returns, values=np.append(drawn, values[size - kept :]), holdings=())
        try:
            outlook = method.outlook(Windows.whole(resampled), np.array([1 - spec.confidence]))
        except InputError:
            return math.nan
        return float(outlook.risk[0, 0, 0] + outlook.mean[0])

    about_mean = np.array(parallel_map(replicate, range(spec.bootstrap_samples), progress))
    usable = about_mean[np.isfinite(about_mean) & (about_mean > 0)]
    if len(usable) < _USABLE_SHARE * len(about_mean):
        return None
    # Centred on the factor itself, since the joins between blocks bias a model's persistence.
    low, middle, high = np.quantile(usable, _QUANTILES)
    return calibration.factor * low / middle, calibration.factor * high / middle
