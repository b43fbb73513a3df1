"""Returns and regressors: checked, scaled, and laid out for the compiled estimator."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.common import InputError
from core.common.models import FloatArray
from core.series.checks import LARGEST_LEVEL, is_constant, require_variation
from core.volatility.compiled.forms import STRIDE
from core.volatility.compiled.likelihood import ROWS, Window
from core.volatility.compiled.optimiser import Solver
from core.volatility.compiled.search import SearchState
from core.volatility.compiled.windows import Fits, Schedule, fit_windows
from core.volatility.parameters import ParameterSpace, parameter_space
from core.volatility.specification import MAX_REGRESSORS, VolatilityModel

Regressors = Mapping[str, FloatArray]
"""Explanatory variables by name, in any unit. Row t of each goes with return t."""
Indices = NDArray[np.int64]

# Observations times parameters, for which the scores take 8 bytes each.
MAX_CELLS = 20_000_000
_COLLINEAR = 1e-6


def check_sample(
    returns: FloatArray,
    model: VolatilityModel,
    mean_regressors: Regressors | None = None,
    variance_regressors: Regressors | None = None,
    hold_back: int = 0,
) -> None:
    """Raise ``InputError`` for data that ``fit`` cannot work on. No compiled code is run.

    It refuses returns that are too few, too many, constant, or fitted exactly by the mean equation;
    a missing value; and regressors that are too many, of the wrong length, redundant, or beyond the
    model's engine.
    """
    in_mean, in_variance = mean_regressors or {}, variance_regressors or {}
    check_columns(returns, model, in_mean, in_variance)
    skipped = max(model.mean.ar, hold_back)
    regressors = len(in_mean) + len(in_variance)
    minimum, size = model.minimum_observations(regressors), model.parameter_count(regressors)
    minimum += skipped - model.mean.ar
    if len(returns) < minimum or is_constant(returns):
        require_variation(returns, minimum)
    if len(returns) * size > MAX_CELLS:
        raise InputError(
            "fit_too_large", "series", n=len(returns), parameters=size, limit=MAX_CELLS
        )
    terms = _own_terms(returns, model)[:, skipped:]
    terms = _check_independent(terms, in_mean, skipped, "mean_regressors")
    _check_independent(np.ones((1, terms.shape[1])), in_variance, skipped, "variance_regressors")
    if len(terms) > model.mean.constant and _is_spanned(returns[skipped:], terms):
        raise InputError("mean_fits_exactly", "series")


def check_columns(
    returns: FloatArray, model: VolatilityModel, in_mean: Regressors, in_variance: Regressors
) -> None:
    if len(in_mean) + len(in_variance) > MAX_REGRESSORS:
        raise InputError("too_many_regressors", "mean_regressors", limit=MAX_REGRESSORS)
    if in_variance and model.engine == "arch":
        raise InputError("not_in_arch", "model.engine", features="variance_regressors")
    columns = {f"mean_regressors.{name}": column for name, column in in_mean.items()}
    columns |= {f"variance_regressors.{name}": column for name, column in in_variance.items()}
    for field, column in {"series": returns, **columns}.items():
        if np.shape(column) != (len(returns),):
            raise InputError("regressor_length", field, n=np.size(column), returns=len(returns))
        if len(rows := np.flatnonzero(~(np.abs(column) <= LARGEST_LEVEL))):
            raise InputError("value_missing", f"{field}.{rows[0]}", row=int(rows[0]) + 1)


def _check_independent(
    terms: FloatArray, regressors: Regressors, skipped: int, field: str
) -> FloatArray:
    for name, column in regressors.items():
        if _is_spanned(np.asarray(column[skipped:], dtype=float), terms):
            raise InputError("regressor_redundant", f"{field}.{name}", name=name)
        terms = np.vstack([terms, column[skipped:]])
    return terms


def _is_spanned(column: FloatArray, terms: FloatArray) -> bool:
    basis = (terms / _sizes(terms)[:, None]).T
    rest = column - basis @ np.linalg.lstsq(basis, column)[0]
    return bool(np.linalg.norm(rest) <= _COLLINEAR * np.linalg.norm(column))


def _own_terms(returns: FloatArray, model: VolatilityModel) -> FloatArray:
    """The constant, lags and trend, a row each."""
    mean = model.mean
    terms = np.zeros((mean.constant + mean.ar + mean.trend, len(returns)))
    terms[: mean.constant] = 1
    for lag in range(1, mean.ar + 1):
        terms[mean.constant + lag - 1, lag:] = returns[:-lag]
    if mean.trend:
        terms[-1] = np.arange(1, len(returns) + 1)
    return terms


def _sizes(rows: FloatArray) -> FloatArray:
    sizes = np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])
    return np.where(sizes > 0, sizes, 1.0)


@dataclass(frozen=True, eq=False)
class ScaledSample:
    """A model with its data divided by their scales.

    Window i is rows ``firsts[i]`` up to ``ends[i]``.
    """

    model: VolatilityModel
    space: ParameterSpace
    mean_names: tuple[str, ...]
    variance_names: tuple[str, ...]
    skipped: int
    """Rows before each window that serve only as lags."""
    firsts: Indices
    ends: Indices
    scale: float
    units: FloatArray
    """For each parameter, what its regressor has been divided by."""
    returns: FloatArray
    mean_design: FloatArray
    variance_design: FloatArray

    @classmethod
    def of(
        cls,
        returns: FloatArray,
        model: VolatilityModel,
        in_mean: Regressors,
        in_variance: Regressors,
        starts: Indices,
        ends: Indices,
        hold_back: int = 0,
    ) -> "ScaledSample":
        skipped = max(model.mean.ar, hold_back) if hold_back or not model.mean.ma else 0
        firsts = starts + skipped
        space = parameter_space(model, tuple(in_mean), tuple(in_variance))
        layout, returns = space.layout, returns[: ends.max()]
        # Scales come from the first window that moves, so that no window sees its future.
        spans = (slice(first, end) for first, end in zip(firsts, ends, strict=True))
        span = next((span for span in spans if not is_constant(returns[span])), None)
        scale = float(returns[span].std()) if span else 1e-6
        designs = [
            np.array([*rows, *(x[: len(returns)] for x in named.values())], dtype=float)
            for rows, named in ((_own_terms(returns, model), in_mean), ((), in_variance))
        ]
        mean_design, variance_design = (rows.reshape(-1, len(returns)) for rows in designs)
        units, span = np.ones(layout.size), span or slice(firsts[0], ends[0])
        units[: layout.ma] = _sizes(mean_design[:, span])
        units[int(model.mean.constant) :][: model.mean.ar] = scale
        units[layout.regressors : layout.shape] = _sizes(variance_design[:, span])
        mean_design /= units[: layout.ma, None]
        variance_design /= units[layout.regressors : layout.shape, None]
        names = tuple(in_mean), tuple(in_variance)
        scaled = returns / scale, mean_design, variance_design
        return cls(model, space, *names, skipped, firsts, ends, scale, units, *scaled)

    def window(self) -> Window:
        """The first window, with room to work on the longest."""
        layout, first = self.space.layout, int(self.firsts[0])
        room = int((self.ends - self.firsts).max()) + layout.lags + 1
        entries = STRIDE * (layout.lags + 1)
        return Window(
            first,
            int(self.ends[0]) - first,
            layout,
            self.returns,
            self.mean_design,
            self.variance_design,
            paths=_aligned(ROWS, room),
            inputs=np.zeros(layout.size + 3, dtype=complex),
            complex_form=np.zeros(entries, dtype=complex),
            form=np.zeros(entries),
            form_bar=np.zeros(entries),
            scalars=np.zeros(3),
        )

    def estimate(
        self,
        window: Window,
        tolerance: float,
        refit_every: int = 1,
        fall_back: bool = False,
        keep_residuals: bool = False,
        given: FloatArray | None = None,
    ) -> Fits:
        """Fit every window. The last one's paths are left in ``window``."""
        space, layout = self.space, self.space.layout
        size, rows, count = layout.size, len(space.limits), len(self.ends)
        lengths = self.ends - self.firsts
        solver = Solver(
            space.constraints,
            space.limits.copy(),
            space.lower,
            space.upper,
            held=np.zeros(size, dtype=bool),
            factor=np.zeros((size, size)),
            vectors=np.zeros((9, size)),
            scores=_aligned(size + 1, window.paths.shape[1]),
            active=np.zeros(rows, dtype=np.int64),
            pushes=np.zeros((rows, size)),
            gram=np.zeros((rows, rows)),
            duals=np.zeros((3, rows)),
        )
        best, rival = np.zeros((2, size + 1, size))
        plan = space.starts, space.spare, space.reserve, space.perturbations
        search = SearchState(*plan, np.zeros(layout.ma), best[0], best[1:], rival[0], rival[1:])
        given = np.zeros((0, size)) if given is None else np.ascontiguousarray(given)
        fits = Fits(
            parameters=np.zeros((count, size)),
            log_likelihoods=np.zeros(count),
            variances=np.zeros(count),
            statuses=np.zeros(count, dtype=np.int8),
            forms=np.zeros((count, len(window.form))),
            memories=np.zeros((count, 1 + layout.lags + self.model.mean.ma)),
            standardised=np.zeros((count, lengths.max() if keep_residuals else 0)),
        )
        unseen = 0 if self.skipped else self.model.mean.ar
        lag_rows = np.arange(unseen, dtype=np.int64) + self.model.mean.constant
        schedule = Schedule(
            self.firsts, lengths, int(refit_every), tolerance, fall_back, lag_rows, given
        )
        fit_windows(window, solver, search, schedule, fits)
        return fits


def _aligned(rows: int, columns: int) -> FloatArray:
    """Zeros whose rows start on a cache line, which vector loads run much faster from."""
    columns += -columns % 8
    spare = np.zeros(rows * columns + 8)
    offset = -spare.ctypes.data % 64 // 8
    return spare[offset : offset + rows * columns].reshape(rows, columns)
