"""The estimates' covariance: from the Hessian, the outer product of the scores, and both.

Constraints that bind at the estimates are taken as given, so a parameter that is pinned by one,
or that has no effect there, has no variance.
"""

from typing import Literal

import numpy as np
from scipy import linalg

from core.common.models import FloatArray
from core.volatility.compiled import forms
from core.volatility.compiled.likelihood import TERM, Window
from core.volatility.compiled.windows import evaluate
from core.volatility.parameters import ParameterSpace
from core.volatility.sample import ScaledSample

ErrorKind = Literal["hessian", "opg", "robust"]

# Steps for the scores. On a cusp the mean has no derivative, and a wide step stands in for one.
_SCORE_STEP, _CUSP_STEP = 1e-6, 1e-2
# Steps for the Hessian, in standard errors. The wide one averages over kinks in the likelihood.
_STEP, _WIDE_STEP = 1e-3, 0.5


def binding(space: ParameterSpace, theta: FloatArray) -> FloatArray:
    """The rows of the constraints that hold with equality."""
    return space.constraints[np.abs(space.constraints @ theta - space.limits) < 1e-9]


@np.errstate(all="ignore")
def covariances(
    sample: ScaledSample, window: Window, theta: FloatArray
) -> dict[ErrorKind, FloatArray]:
    """Return each kind of covariance matrix, in the units of the estimates.

    A matrix is all NaN where the likelihood is not peaked enough to give it.
    """
    size = len(theta)
    found: dict[ErrorKind, FloatArray] = dict.fromkeys(
        ("hessian", "opg", "robust"), np.full((size, size), np.nan)
    )
    try:
        axes, outer = _axes(sample.space, window, theta)
        mapped = _jacobian(sample, theta) @ axes
        found["opg"] = mapped @ linalg.cho_solve(linalg.cho_factor(outer), mapped.T)
        information = _information(sample.space, window, theta, axes)
        bread = linalg.cho_solve(linalg.cho_factor(information), mapped.T)
    except (linalg.LinAlgError, ValueError):
        return found
    return found | {"hessian": mapped @ bread, "robust": bread.T @ outer @ bread}


def _axes(
    space: ParameterSpace, window: Window, theta: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return free directions about a standard error long, and the scores' outer product on them.

    The first directions move only the mean. The rest leave it alone, so that they cross no kinks.
    """
    layout, gradient, unit = space.layout, np.empty_like(theta), np.eye(len(theta))

    def terms(at: FloatArray) -> FloatArray:
        known = np.isfinite(evaluate(window, at, gradient))
        return window.paths[TERM, : window.length] * (1.0 if known else np.nan)

    sizes = np.full(len(theta), _SCORE_STEP)
    if space.equation.has_cusps(layout, theta):
        sizes[: layout.omega] = _CUSP_STEP
    scores = np.array([terms(theta + step) - terms(theta - step) for step in np.diag(sizes)]).T
    scores = np.nan_to_num(scores / (2 * sizes))
    fixed = np.vstack([binding(space, theta), unit[np.linalg.norm(scores, axis=0) < 1e-5]])
    blocks = []
    for group in (slice(layout.omega), slice(layout.omega, None)):
        rows = fixed[fixed[:, group].any(axis=1), group]
        free = linalg.null_space(rows) if len(rows) else unit[group, group]
        free = np.where(np.abs(free) < 1e-12, 0, free)
        triangle = np.linalg.qr(scores[:, group] @ free, mode="r")
        blocks.append(unit[:, group] @ free @ np.linalg.inv(triangle))
    axes = np.hstack(blocks)
    along = scores @ axes
    return axes, along.T @ along


def _information(
    space: ParameterSpace, window: Window, theta: FloatArray, axes: FloatArray
) -> FloatArray:
    """Minus the Hessian along the axes, by central differences of the exact gradient."""
    layout = space.layout
    kinked = space.equation.kinked or layout.law == forms.GED
    ahead, behind = np.empty((2, len(theta)))
    rows, wide = [], kinked & ~axes[layout.omega :].any(axis=0)
    for axis, step in zip(axes.T, np.where(wide, _WIDE_STEP, _STEP), strict=True):
        total = evaluate(window, theta + step * axis, ahead)
        total += evaluate(window, theta - step * axis, behind)
        rows.append((behind - ahead) @ axes / (2 * step if np.isfinite(total) else np.nan))
    # At a cusp only the wide steps can be trusted, and they are in the upper triangle.
    upper = np.triu(rows)
    return np.asarray(upper + np.triu(upper, 1).T)


def _jacobian(sample: ScaledSample, theta: FloatArray) -> FloatArray:
    """Return the derivatives of the estimates with respect to ``theta``, by a complex step."""
    nudged = theta + 1e-30j * np.eye(len(theta))
    return sample.space.to_estimates(nudged, sample.scale, sample.units).imag.T * 1e30
