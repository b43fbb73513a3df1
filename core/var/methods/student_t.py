"""Student's t, by Newton's method on many windows at once."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import betaln, digamma, stdtrit, zeta

from core.common import InputError
from core.common.messages import notice
from core.common.models import FloatArray
from core.var.interface import BaseMethod, Draws, MethodWorkings, Outlook, shift_and_scale
from core.var.windows import Windows

_LOG_NU_BOUNDS = np.log([0.5, 1000.0])
_MAXIMUM_STEPS = 60
# A Newton step this short leaves an error near its square.
_LAST_STEP = 1e-5
# Tied returns let the scale shrink without end; this far below the sd, they have.
_COLLAPSED_LOG_SCALE = np.log(1e-4)


class StudentT(BaseMethod):
    """VaR from Student's t, with location, scale and degrees of freedom by maximum likelihood."""

    type: Literal["student_t"] = "student_t"

    @property
    def label(self) -> str:
        return "Student t"

    def fit_seconds(self, observations: float) -> float:
        return 2e-5 + 1.5e-7 * observations

    def outlook(self, windows: Windows, tails: FloatArray) -> Outlook:
        location, scale, nu = windows.each(fit_student_t, held=True)
        volatility = scale * np.sqrt(nu / np.where(nu > 2, nu - 2, np.nan))
        risk = shift_and_scale(location, scale, _standard_risk(nu, tails[:, None]))

        def simulate(row: int, horizon: int, paths: int, seed: Sequence[int]) -> Draws:
            generator = np.random.default_rng(seed)
            steps = (generator.standard_t(nu[row], paths) for _ in range(horizon))
            return Draws(horizon * location[row] + scale[row] * sum(steps, np.zeros(paths)))

        def workings() -> MethodWorkings:
            if np.isnan(nu[-1]):
                raise InputError("student_t_fit_failed")
            warnings = [notice("no_variance", nu=nu[-1])] if nu[-1] <= 2 else []
            if nu[-1] <= 1:
                warnings.append(notice("no_expected_shortfall", nu=nu[-1]))
            parameters = {"location": location[-1], "scale": scale[-1], "nu": nu[-1]}
            return MethodWorkings(parameters, warnings=tuple(warnings))

        return Outlook(location, volatility, risk, simulate, workings)


def _standard_risk(nu: FloatArray, tails: FloatArray) -> FloatArray:
    quantile = stdtrit(nu, tails)
    density = np.exp(_log_constant(nu) - (nu + 1) / 2 * np.log1p(quantile**2 / nu))
    shortfall = density / tails * (nu + quantile**2) / np.where(nu > 1, nu - 1, np.nan)
    return np.stack([-quantile, shortfall])


def _log_constant(nu: FloatArray) -> FloatArray:
    constant: FloatArray = -betaln(nu / 2, 0.5) - np.log(nu) / 2
    return constant


def fit_student_t(samples: FloatArray) -> FloatArray:
    """Each row's location, scale and ν; NaN where the likelihood has no maximum."""
    mean, sd = samples.mean(axis=1), samples.std(axis=1)
    rows = np.flatnonzero(sd > 0)
    standard = (samples - mean[:, None]) / np.where(sd > 0, sd, 1)[:, None]
    accepted = np.zeros((len(samples), 3))
    accepted[rows, 1] = np.log(np.abs(standard[rows]).mean(axis=1))
    accepted[:, 2] = np.log(4)
    step, best = np.zeros_like(accepted), np.full(len(samples), -np.inf)
    solution = np.full_like(accepted, np.nan)
    # Each row stops on its own, so its fit does not depend on the rows beside it.
    for _ in range(_MAXIMUM_STEPS):
        if not len(rows):
            break
        trial = _within_bounds(accepted[rows] + step[rows])
        value, direction = _newton_step(standard[rows], trial)
        better = value >= best[rows]
        accepted[rows[better]], best[rows[better]] = trial[better], value[better]
        step[rows] = np.where(better[:, None], direction, step[rows] / 2)
        done = np.abs(step[rows]).max(axis=1) < _LAST_STEP
        solution[rows[done]] = _within_bounds(accepted[rows[done]] + step[rows[done]])
        rows = rows[~done & (accepted[rows, 1] > _COLLAPSED_LOG_SCALE)]
    # Only tied returns drive ν to its floor, where the quantiles are absurd.
    solution[solution[:, 2] <= _LOG_NU_BOUNDS[0]] = np.nan
    location, log_scale, log_nu = solution.T
    return np.stack([mean + sd * location, sd * np.exp(log_scale), np.exp(log_nu)])


def _within_bounds(points: FloatArray) -> FloatArray:
    points[:, 2] = np.clip(points[:, 2], *_LOG_NU_BOUNDS)
    return points


def _newton_step(samples: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean log-likelihood at (location, ln scale, ln ν), and a step that raises it."""
    location, log_scale, log_nu = points.T
    scale, nu = np.exp(log_scale), np.exp(log_nu)
    z = (samples - location[:, None]) / scale[:, None]
    u = 1 / (nu[:, None] + z * z)
    zu = z * u
    mean_log = -np.log(u).mean(axis=1) - log_nu
    a, b, c, d = (term.mean(axis=1) for term in (u, zu, u * u, zu * u))
    m, half = nu + 1, nu / 2

    by_nu = half * (digamma(half + 0.5) - digamma(half) - mean_log + 1 - m * a)
    gradient = np.stack([m * b, m * (1 - nu * a) - 1, by_nu], axis=1)
    trigamma_gap = zeta(2, half + 0.5) - zeta(2, half)
    hessian = np.zeros((len(points), 3, 3))
    hessian[:, 0, 0] = m * (a - 2 * nu * c)
    hessian[:, 1, 0] = -2 * nu * m * d
    hessian[:, 1, 1] = -2 * nu * m * (a - nu * c)
    hessian[:, 2, 0] = nu * (b - m * d)
    hessian[:, 2, 1] = nu * (1 - nu * a - m * (a - nu * c))
    hessian[:, 2, 2] = nu * half * (trigamma_gap / 2 + 1 / nu - 2 * a + m * c) + by_nu

    pinned = np.where(by_nu < 0, log_nu <= _LOG_NU_BOUNDS[0], log_nu >= _LOG_NU_BOUNDS[1])
    gradient[pinned, 2], hessian[pinned, 2] = 0, (0, 0, -1)
    # Taking each curvature's size makes the step climb where the surface is not concave.
    curvatures, axes = np.linalg.eigh(hessian)
    along = (axes * gradient[:, :, None]).sum(axis=1) / np.maximum(np.abs(curvatures), 1e-9)
    step = (axes * along[:, None, :]).sum(axis=2)
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    step[:, 0] *= scale
    return _log_constant(nu) - log_scale - m / 2 * mean_log, step
