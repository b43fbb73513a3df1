"""Estimates from the arch package, as a second implementation that shares no code with ours."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.common.models import FloatArray
from core.volatility.compiled import forms
from core.volatility.sample import ScaledSample

# Warning filters belong to the process, and so does the counter in arch's optimiser.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False)
class ArchFit:
    """One window's fit by the arch package, on the scaled returns."""

    theta: FloatArray
    log_likelihood: float
    standardised: FloatArray
    volatility: FloatArray
    parameters: FloatArray
    """The parameters in arch's own form, to start its next fit from."""


def fit_in_arch(sample: ScaledSample, window: int, start: ArchFit | None = None) -> ArchFit | None:
    """Fit one window; None if arch does not converge.

    arch cannot move the pre-sample variance with the parameters. For the ``sample`` start it is
    given the mean squared residual of ``start`` or, first, that of least squares.
    """
    found = _fit(sample, window, start)
    if start is not None:
        return found or _fit(sample, window, None)
    if found is None or sample.space.layout.backcast:
        return found
    return _fit(sample, window, found) or found


def roll_in_arch(sample: ScaledSample, refit_every: int) -> FloatArray:
    """A row of ``theta`` for each refit, NaN if it failed, each started from the last good one."""
    windows = range(0, len(sample.ends), refit_every)
    thetas, start = np.full((len(windows), sample.space.layout.size), np.nan), None
    for row, window in enumerate(windows):
        if found := fit_in_arch(sample, window, start):
            thetas[row], start = found.theta, found
    return thetas


def _fit(sample: ScaledSample, window: int, start: ArchFit | None) -> ArchFit | None:
    space, rows = sample.space, slice(sample.firsts[window], sample.ends[window])
    returns, design = sample.returns[rows], sample.mean_design[:, rows].T
    slopes = start.theta[: space.layout.ma] if start else np.linalg.lstsq(design, returns)[0]
    variance = float(np.mean((returns - design @ slopes) ** 2))
    with _one_at_a_time, warnings.catch_warnings(), np.errstate(all="ignore"):
        try:
            model = _arch_model(sample, window)
            warnings.simplefilter("ignore")
            result = model.fit(
                disp="off",
                show_warning=False,
                starting_values=start.parameters if start else None,
                backcast=None if space.layout.backcast else variance,
                options={"maxiter": 300},
            )
        except (ValueError, ArithmeticError):
            return None
    if result.convergence_flag or not np.isfinite(result.loglikelihood):
        return None
    theta = np.array(result.params, dtype=float)
    theta[space.layout.shape :][:1] **= -1
    return ArchFit(
        np.clip(theta, space.lower, space.upper),
        float(result.loglikelihood),
        np.asarray(result.std_resid),
        np.asarray(result.conditional_volatility),
        np.asarray(result.params),
    )


def _arch_model(sample: ScaledSample, window: int) -> Any:
    # arch brings in pandas and statsmodels, which take a second or more to import.
    from arch import univariate

    layout, rows = sample.space.layout, slice(sample.firsts[window], sample.ends[window])
    process = getattr(univariate, str(sample.space.equation.arch_class))
    laws: dict[int, Any] = {
        forms.NORMAL: univariate.Normal,
        forms.STUDENT: univariate.StudentsT,
        forms.GED: univariate.GeneralizedError,
        forms.SKEWED: univariate.SkewStudent,
    }
    parts: dict[str, Any] = {
        "y": sample.returns[rows],
        "x": sample.mean_design[:, rows].T if layout.ma else None,
        "constant": False,
        "volatility": process(*sample.model.variance.orders),
        "distribution": laws[layout.law](),
        "rescale": False,
    }
    if layout.in_mean_power:
        return univariate.ARCHInMean(form="var" if layout.in_mean_power == 2 else "vol", **parts)
    return univariate.LS(**parts)
