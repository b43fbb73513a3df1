"""The unit of a backtest's work: a run of windows, for the methods that share one fit."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core import volatility
from core.backtest.models import BacktestSpec
from core.common import InputError
from core.common.models import FloatArray
from core.series import Returns
from core.series.dates import IntArray
from core.var import ModelMethod
from core.var.conditional import ModelFits
from core.var.horizons import HorizonProjection, simulation_seconds
from core.var.interface import Outlook
from core.var.windows import Windows

# Each block costs a cold fit, but a long one lets a stretch of hard windows hold up a worker.
_BLOCK_WINDOWS = 350
_FEWEST_WINDOWS = 50
_BLOCK_VALUES = 4_000_000
_MOST_VALUES = 30_000_000
_MOST_BLOCKS = 4_000

# A table's lines: two figures, a code, two flags, and every level's VaR, then every level's ES.
MEAN, VOLATILITY, FAILURE, COLLAPSED, EXPLODED, RISK = *range(5), slice(5, None)


def table_name(method: int, window: int, horizon: int) -> str:
    return f"{method}_{window}_{horizon}"


def tested_ends(total: int, window: int, horizon: int) -> IntArray:
    """Where each non-overlapping test period starts, which is where its window ends."""
    return np.arange(window, total - horizon + 1, horizon)


@dataclass(frozen=True, eq=False)
class WindowBlock:
    """A run of consecutive windows, for one method or for all that share a volatility model."""

    spec: BacktestSpec
    members: tuple[int, ...]
    """Positions in ``spec.methods``: one method, or all those with the same model."""
    window: int
    windows: Windows

    def _rows(self, horizon: int) -> IntArray:
        ends, total = self.windows.ends, len(self.windows.returns)
        return np.flatnonzero(((ends - self.window) % horizon == 0) & (ends + horizon <= total))

    @property
    def seconds(self) -> float:
        """Roughly how long ``compute`` takes."""
        spec, count = self.spec, len(self.windows)
        size = int((self.windows.ends - self.windows.starts).mean())
        refits = math.ceil(count / self.windows.refit_every)
        methods = [spec.methods[member] for member in self.members]
        # Expanding windows differ in length, so they cannot be handled many at a time.
        alone = 1 + 8_000 / size if spec.expanding else 1
        seconds = 0.0
        if isinstance(methods[0], ModelMethod):
            seconds += volatility.estimate_seconds(methods[0].model, size, refits)
        for method in methods:
            seconds += alone * (1.5e-8 * size * count + method.fit_seconds(size) * refits)
            for horizon in spec.horizon:
                each = simulation_seconds(spec.paths, spec.simulated_steps(method, horizon))
                seconds += each * len(self._rows(horizon))
        return seconds

    def compute(self) -> dict[str, FloatArray]:
        """A table of forecasts, one column a tested period, for each method and horizon."""
        spec, tables = self.spec, {}
        for member, outlook in self._outlooks():
            method = spec.methods[member]
            failures = np.where(self.windows.constant, volatility.Status.NO_VARIATION, 0)
            failures[[*outlook.failures]] = [*outlook.failures.values()]
            ahead = HorizonProjection(
                method, self.windows, outlook, spec.tails, spec.paths, spec.seed
            )
            for horizon in spec.horizon:
                rows = self._rows(horizon)
                horizon_risk = ahead.over(horizon, spec.rule_for(method), rows)
                risk = np.where(self.windows.constant[rows], np.nan, horizon_risk.risk)
                flags = (
                    np.isin(rows, outlook.collapsed),
                    np.isin(range(len(rows)), horizon_risk.exploded),
                )
                table = np.vstack(
                    [horizon_risk.mean, horizon_risk.volatility, failures[rows], *flags, *risk]
                )
                tables[table_name(member, self.window, horizon)] = table
        return tables

    def _outlooks(self) -> Iterator[tuple[int, Outlook]]:
        methods, tails = [self.spec.methods[member] for member in self.members], self.spec.tails
        sharing = [method for method in methods if isinstance(method, ModelMethod)]
        if not sharing:
            return zip(self.members, [methods[0].outlook(self.windows, tails)], strict=True)
        residuals = any(method.uses_residuals for method in sharing)
        fits = ModelFits.of(sharing[0].model, self.windows, residuals)
        outlooks = (
            one.outlook_from(fits.with_floor(one.volatility_floor), tails) for one in sharing
        )
        return zip(self.members, outlooks, strict=True)


def cut_into_blocks(returns: Returns, spec: BacktestSpec) -> list[WindowBlock]:
    """Return the backtest's work as blocks.

    The cut depends on the request alone, so neither threads nor workers change a figure.
    """
    groups: dict[object, list[int]] = defaultdict(list)
    for position, method in enumerate(spec.methods):
        groups[method.model if isinstance(method, ModelMethod) else position].append(position)
    modelled = [method for method in spec.methods if isinstance(method, ModelMethod)]
    most = _MOST_BLOCKS // (len(groups) * len(spec.window))
    stride = math.gcd(*spec.horizon)
    every = math.ceil(spec.refit_every / stride)

    blocks = []
    for window in dict.fromkeys(spec.window):
        ends = np.arange(window, len(returns) - min(spec.horizon) + 1, stride)
        length, longest = (None, len(returns)) if spec.expanding else (window, window)
        target = max(min(_BLOCK_WINDOWS, _BLOCK_VALUES // longest), _FEWEST_WINDOWS)
        count = min(math.ceil(len(ends) / target), most)
        size = every * math.ceil(len(ends) / count / every)
        kept = [max(longest * method.uses_residuals, *spec.horizon) for method in modelled]
        if min(size, len(ends)) * max(kept, default=0) > _MOST_VALUES:
            raise InputError("backtest_too_large-memory", "refit_every")
        for first in range(0, len(ends), size):
            windows = Windows(returns, ends[first : first + size], length, every)
            blocks += [
                WindowBlock(spec, tuple(group), window, windows) for group in groups.values()
            ]
    return blocks
