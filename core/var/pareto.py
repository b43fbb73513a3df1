"""Peaks over a threshold: a generalised Pareto tail, fitted to many samples at once."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import boxcox

from core.common import InputError, Notice
from core.common.messages import notice
from core.common.models import FloatArray
from core.var.empirical import sorted_quantile
from core.var.interface import MethodWorkings, TailFit

ThresholdQuantile = Annotated[float, Field(ge=0.5, le=0.999)]

USUAL_QUANTILE = 0.9
MINIMUM_EXCESSES = 10
_FEW_EXCESSES = 30
# At and below this shape the likelihood's usual theory fails.
_IRREGULAR_SHAPE = -0.5

# The likelihood is profiled over ln(1 + largest excess x shape / scale), which is unconstrained.
_GRID = np.sinh(np.linspace(-3.5, 3.7, 24))
_GOLDEN = (np.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 36
_POOL_SIZE = 200_000


def fit_tails(samples: FloatArray, threshold: float | None, quantile: float) -> FloatArray:
    """Each row's length, threshold, excesses, shape and scale; NaN where no fit exists."""
    losses = np.sort(-samples, axis=1)
    given = threshold is not None
    cut = np.full(len(losses), threshold) if given else sorted_quantile(losses, quantile)
    count = (losses > cut[:, None]).sum(axis=1)
    fits = np.full((5, len(cut)), np.nan)
    fits[0], fits[1], fits[2] = samples.shape[1], cut, count
    # Rows are grouped by count, as padding would let one row change another's rounding.
    for size in np.unique(count[count >= MINIMUM_EXCESSES]):
        rows = count == size
        fits[3:, rows] = _maximum_likelihood(losses[rows, -size:] - cut[rows, None])
    return fits


def fit_seconds(observations: float) -> float:
    return 1e-7 * observations


def _maximum_likelihood(excesses: FloatArray) -> FloatArray:
    largest = excesses[:, -1]
    scaled = excesses / largest[:, None]

    def profile(point: FloatArray) -> FloatArray:
        ratio = np.expm1(point)
        mean_log = np.log1p(ratio[:, None] * scaled).mean(axis=1)
        # Below -1, the uniform distribution, the likelihood has no maximum.
        shape = np.maximum(mean_log, -1.0)
        scale = shape / ratio
        return np.stack([-np.log(scale) - (1 + 1 / shape) * mean_log, shape, scale * largest])

    best = np.argmax([profile(np.full(len(scaled), point))[0] for point in _GRID], axis=0)
    low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, len(_GRID) - 1)]
    optimum = _golden_section(lambda point: profile(point)[0], low, high)
    return np.where(best < len(_GRID) - 1, profile(optimum)[1:], np.nan)


def _golden_section(
    objective: Callable[[FloatArray], FloatArray], near: FloatArray, far: FloatArray
) -> FloatArray:
    """Each row's maximum between two points."""
    best: FloatArray = far + _GOLDEN * (near - far)
    value = objective(best)
    for _ in range(_GOLDEN_STEPS):
        trial = best + (1 - _GOLDEN) * (far - best)
        trial_value = objective(trial)
        better = trial_value > value
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, value = np.where(better, trial, best), np.where(better, trial_value, value)
    return best


def _within_tail(
    tails: FloatArray, excesses: FloatArray | float, observations: FloatArray | float
) -> FloatArray:
    # One observation's grace, as a quantile's count of excesses is rounded.
    return np.where(tails * observations < excesses + 1, tails, np.nan)


def tail_risk(fits: FloatArray, tails: FloatArray) -> FloatArray:
    """VaR and ES, shape (2, tails, rows); NaN at a level that lies outside a row's tail."""
    observations, threshold, excesses, shape, scale = fits
    reach = excesses / (_within_tail(tails[:, None], excesses, observations) * observations)
    var = threshold + scale * boxcox(reach, shape)
    es = (var + scale - shape * threshold) / np.where(shape < 1, 1 - shape, np.nan)
    return np.stack([var, es])


def spliced_pool(sample: FloatArray, fit: FloatArray) -> FloatArray:
    """The sample many times over, its part beyond the threshold replaced by the fitted tail."""
    _, threshold, _, shape, scale = fit
    body = sample[sample >= -threshold]
    copies = max(_POOL_SIZE // len(sample), 1)
    points = copies * (len(sample) - len(body))
    tail = -threshold - scale * boxcox(points / (np.arange(points) + 0.5), shape)
    return np.concatenate([np.tile(body, copies), tail])


def fewest_returns(quantile: float) -> int:
    """The shortest sample that has enough losses above this quantile."""
    return int(np.ceil(round(MINIMUM_EXCESSES / (1 - quantile), 6)))


def require_within_quantile(tails: FloatArray, quantile: float) -> None:
    confidence = 1 - float(tails.max())
    if round(confidence - quantile, 9) < 0:
        raise InputError(
            "level_outside_tail", "threshold_quantile", confidence=confidence, start=quantile
        )


def tail_workings(fit: FloatArray, tails: FloatArray) -> MethodWorkings:
    """One fit as a record, with its warnings, or the reason why it cannot be used."""
    observations, threshold, excesses, shape, scale = map(float, fit)
    if excesses < MINIMUM_EXCESSES:
        raise InputError(
            "too_few_excesses", n=int(excesses), threshold=threshold, needed=MINIMUM_EXCESSES
        )
    if np.isnan(shape):
        raise InputError("tail_fit_failed", threshold=threshold)
    if np.isnan(_within_tail(tails, excesses, observations)).any():
        start = 1 - excesses / observations
        raise InputError("level_outside_tail", confidence=1 - tails.max(), start=start)
    warnings: list[Notice] = []
    if excesses < _FEW_EXCESSES:
        warnings.append(notice("few_excesses", n=int(excesses), advised=_FEW_EXCESSES))
    if shape >= 1:
        warnings.append(notice("no_expected_shortfall-tail", shape=shape))
    if shape <= _IRREGULAR_SHAPE:
        warnings.append(notice("bounded_tail", shape=shape))
    tail = TailFit(threshold=threshold, excesses=int(excesses), shape=shape, scale=scale)
    return MethodWorkings(tail=tail, warnings=tuple(warnings))
