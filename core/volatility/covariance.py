"""The estimates' covariance: from the Hessian, the outer product of the scores, and both.

Constraints that bind at the estimates are taken as given, so a parameter that is pinned by one,
or that has no effect there, has no variance.
"""

from typing import Literal

import numpy as np
from scipy import linalg

from core.common.models import FloatArray
from core.volatility.compiled import equations as eq
from core.volatility.compiled.likelihood import TERM, Window
from core.volatility.compiled.windows import evaluate
from core.volatility.parameters import ParameterSpace
from core.volatility.sample import Sample

ErrorKind = Literal["hessian", "opg", "robust"]

# Steps for the scores. On a cusp the mean has no derivative, and a wide step stands in for one.
_SCORE_STEP, _CUSP_STEP = 1e-6, 1e-2
# Steps for the Hessian, in standard errors. The wide one averages over kinks in the likelihood.
_STEP, _WIDE_STEP = 1e-3, 0.5


def binding(space: ParameterSpace, theta: FloatArray) -> FloatArray:
    """The rows of the constraints that hold with equality."""
    return space.constraints[np.abs(space.constraints @ theta - space.limits) < 1e-9]


def covariances(sample: Sample, window: Window, theta: FloatArray) -> dict[ErrorKind, FloatArray]:
    """In the units of the estimates. All NaN where the likelihood is not peaked."""
    size = len(theta)
    found: dict[ErrorKind, FloatArray] = dict.fromkeys(
        ("hessian", "opg", "robust"), np.full((size, size), np.nan)
    )
    try:
        axes = _unit_axes(sample.space, window, theta)
        mapped = _jacobian(sample, theta) @ axes
        found["opg"] = mapped @ mapped.T
        factor = linalg.cho_factor(_information(window, theta, axes))
    except (linalg.LinAlgError, ValueError):
        return found
    bread = linalg.cho_solve(factor, mapped.T)
    return found | {"hessian": mapped @ bread, "robust": bread.T @ bread}


def _unit_axes(space: ParameterSpace, window: Window, theta: FloatArray) -> FloatArray:
    """Free directions, as columns, along which the scores' outer product is the identity."""
    gradient, unit = np.empty_like(theta), np.eye(len(theta))

    def terms(at: FloatArray) -> FloatArray:
        known = np.isfinite(evaluate(window, at, gradient))
        return window.paths[TERM, : window.length] * (1.0 if known else np.nan)

    sizes = np.full(len(theta), _SCORE_STEP)
    if space.layout.family == eq.APARCH and theta[space.layout.own] < 1:
        sizes[: space.layout.omega] = _CUSP_STEP
    steps = np.diag(sizes)
    scores = np.array([terms(theta + step) - terms(theta - step) for step in steps]).T
    scores /= 2 * sizes
    idle = ~(np.linalg.norm(scores, axis=0) > 1e-5)
    fixed = np.vstack([binding(space, theta), unit[idle]])
    tied = fixed.any(axis=0)
    # Untied parameters come first and in order, so that the first axes move the mean alone.
    free = unit[:, ~tied]
    if tied.any():
        shared = unit[:, tied] @ linalg.null_space(fixed[:, tied])
        free = np.hstack([free, np.where(np.abs(shared) < 1e-12, 0, shared)])
    triangle = np.linalg.qr(np.nan_to_num(scores) @ free, mode="r")
    return np.asarray(linalg.solve_triangular(triangle, free.T, trans="T").T)


def _information(window: Window, theta: FloatArray, axes: FloatArray) -> FloatArray:
    """Minus the Hessian along the axes, by central differences of the exact gradient."""
    layout = window.layout
    kinked = layout.family in (eq.EGARCH, eq.APARCH) or layout.law == eq.GED
    ahead, behind = np.empty((2, len(theta)))
    rows, wide = [], kinked & ~axes[layout.omega :].any(axis=0)
    for axis, step in zip(axes.T, np.where(wide, _WIDE_STEP, _STEP), strict=True):
        heights = evaluate(window, theta + step * axis, ahead)
        heights += evaluate(window, theta - step * axis, behind)
        rows.append((behind - ahead) @ axes / (2 * step if np.isfinite(heights) else np.nan))
    # At a cusp only the wide steps can be trusted, and they are in the upper triangle.
    upper = np.triu(rows)
    return np.asarray(upper + np.triu(upper, 1).T)


def _jacobian(sample: Sample, theta: FloatArray) -> FloatArray:
    """Of the estimates with respect to ``theta``, by a complex step."""
    nudged = theta + 1e-30j * np.eye(len(theta))
    return sample.space.to_estimates(nudged, sample.scale, sample.units).imag.T * 1e30
