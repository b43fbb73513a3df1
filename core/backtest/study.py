"""A backtest from request to result, whole or in parts for several workers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from core.backtest import blocks
from core.backtest.forecasts import Forecasts
from core.backtest.models import BacktestResult, BacktestSpec
from core.backtest.ranking import judge
from core.common import InputError, Notice, Progress
from core.common.messages import notice
from core.common.models import FloatArray
from core.common.parallel import no_progress, parallel_map, portion
from core.series import Returns, resample_returns
from core.series.checks import require_variation
from core.series.dates import IntArray
from core.series.frequency import PERIOD_DAYS
from core.series.resampling import FREQUENCY_OF
from core.var import Normal
from core.var.estimation import LARGEST_FIGURE, check_method
from core.var.windows import Windows
from core.volatility import Status
from core.volatility.names import method_name

Tables = Mapping[str, FloatArray]

MAX_ROWS = 2_000
MAX_FORECASTS = 5_000_000
MAX_LISTED_FORECASTS = 300_000
# A part must outweigh the cost of its job, and be small enough for workers to end together.
_PART_SECONDS = 1.5
_FEWEST_PARTS, _MOST_PARTS = 4, 64
_FORECASTING_SHARE = 0.95


class Study:
    """A backtest that is checked against its series and ready to run, whole or in parts.

    Making one is quick. It raises ``InputError`` if the series is constant or cannot be resampled,
    if a window is too short for a method or too long for the series, if a method cannot reach a
    confidence, or if the study is too large.
    """

    def __init__(self, returns: Returns, spec: BacktestSpec) -> None:
        self.spec = spec
        self.warnings: list[Notice] = []
        self.returns = self._resampled(returns)
        self._check_lengths()
        self._check_size()
        self._blocks = blocks.cut_into_blocks(self.returns, spec)

    def _resampled(self, returns: Returns) -> Returns:
        if self.spec.resample is None:
            return returns
        if returns.dates is None and returns.frequency is None:
            self.warnings.append(notice("not_resampled", "resample"))
            return returns
        wanted = PERIOD_DAYS[FREQUENCY_OF[self.spec.resample.to]]
        if returns.frequency and PERIOD_DAYS[returns.frequency] >= wanted:
            return returns
        resampled = resample_returns(returns, self.spec.resample)
        self.warnings += [new for new in resampled.warnings if new not in returns.warnings]
        return resampled

    def _check_lengths(self) -> None:
        spec, total = self.spec, len(self.returns)
        shortest, longest, horizon = min(spec.window), max(spec.window), max(spec.horizon)
        self.warnings += require_variation(self.returns, min(m.minimum for m in spec.methods))
        if longest + horizon > total:
            raise InputError("window_too_long", "window", window=longest, horizon=horizon, n=total)
        for position, method in enumerate(spec.methods):
            if shortest < method.minimum:
                label, minimum = method.label, method.minimum
                raise InputError(
                    "window_too_short", "window", label=method_name(label), minimum=minimum
                )
            self.warnings += check_method(method, spec, shortest, f"methods.{position}")
        advised = max(method.advised for method in spec.methods)
        if shortest < advised:
            self.warnings.append(notice("short_window", "window", n=shortest, advised=advised))
        rules = {spec.rule_for(method) for method in spec.methods} - {"simulated"}
        for rule in rules if horizon > 1 else ():
            self.warnings.append(notice("horizon_approximation", "horizon_rule", rule=rule))

    def _check_size(self) -> None:
        spec = self.spec
        series = len(spec.methods) * len(spec.confidence)
        periods = [(len(self.returns) - w) // h for w, h in product(spec.window, spec.horizon)]
        rows, forecasts = series * len(periods), series * sum(periods)
        if rows > MAX_ROWS:
            raise InputError("backtest_too_large-rows", "methods", n=rows, most=MAX_ROWS)
        if forecasts > MAX_FORECASTS:
            raise InputError("backtest_too_large", "methods", n=forecasts, most=MAX_FORECASTS)
        if spec.include_forecasts and forecasts > (most := MAX_LISTED_FORECASTS):
            raise InputError(
                "backtest_too_large-listed", "include_forecasts", n=forecasts, most=most
            )
        self._judging_seconds = 0.003 * rows + 4e-7 * forecasts + 0.01 * rows / len(spec.methods)

    @cached_property
    def forecasting_seconds(self) -> float:
        """The rough time that ``forecasts`` takes on one core."""
        return sum(block.seconds for block in self._blocks)

    @property
    def seconds(self) -> float:
        """The rough time that ``run`` takes on one core."""
        return self.forecasting_seconds + self._judging_seconds

    @cached_property
    def parts(self) -> int:
        """The number of parts for ``compute_part``; 1 for a study too short to gain from more."""
        worthwhile = 2 * math.floor(self.forecasting_seconds / _PART_SECONDS / 2)
        return min(worthwhile, _MOST_PARTS, len(self._blocks)) if worthwhile >= _FEWEST_PARTS else 1

    def compute_part(self, part: int, progress: Progress = no_progress) -> Tables:
        """Return the forecasts of one part, numbered from 0, as arrays for ``combine``."""
        # The blocks are dealt out slowest first, so that the parts take about the same time.
        slowest = sorted(range(len(self._blocks)), key=lambda number: -self._blocks[number].seconds)
        return self._compute(slowest[part :: self.parts], progress)

    def combine(self, parts: Sequence[Tables]) -> BacktestResult:
        """Return the result from all of the parts, in any order. It equals that of ``run``."""
        spec, tables = self.spec, _join(parts)
        result = judge(
            self._assemble(tables),
            significance=spec.significance,
            seed=spec.seed,
            include_forecasts=spec.include_forecasts,
        )
        warnings = tuple(
            dict.fromkeys([*self.warnings, *self._window_warnings(tables), *result.warnings])
        )
        return result.model_copy(update={"warnings": warnings})

    def forecasts(self, progress: Progress = no_progress) -> list[Forecasts]:
        """Return the forecasts without testing them, in the order of the result's rows."""
        return self._assemble(_join([self._compute(range(len(self._blocks)), progress)]))

    def run(self, progress: Progress = no_progress) -> BacktestResult:
        """Return the result of the whole backtest: forecasts, tests and rankings."""
        forecasting = portion(progress, 0, _FORECASTING_SHARE)
        result = self.combine([self._compute(range(len(self._blocks)), forecasting)])
        progress(1.0)
        return result

    def _compute(self, numbers: Sequence[int], progress: Progress) -> Tables:
        done = parallel_map(lambda number: self._blocks[number].compute(), numbers, progress)
        return {
            f"b{number:07}_{name}": table
            for number, tables in zip(numbers, done, strict=True)
            for name, table in tables.items()
        }

    def _window_warnings(self, tables: Tables) -> Iterator[Notice]:
        """Yield warnings of the windows whose volatility collapsed, or whose paths exploded."""
        cases = list(product(self.spec.window, self.spec.horizon))
        for member, method in enumerate(self.spec.methods):
            own = np.hstack([tables[blocks.table_name(member, *case)] for case in cases])
            among = {"label": method_name(method.label), "total": own.shape[1]}
            if collapsed := int(own[blocks.COLLAPSED].sum()):
                yield notice("volatility_collapsed-windows", None, n=collapsed, **among)
            if exploded := int(own[blocks.EXPLODED].sum()):
                yield notice("paths_exploded-windows", None, n=exploded, **among)

    def _assemble(self, tables: Tables) -> list[Forecasts]:
        spec = self.spec
        cases = product(
            range(len(spec.methods)), range(len(spec.confidence)), spec.window, spec.horizon
        )
        return [
            self._series(tables[blocks.table_name(member, window, h)], member, level, window, h)
            for member, level, window, h in cases
        ]

    def _series(
        self, table: FloatArray, member: int, level: int, window: int, horizon: int
    ) -> Forecasts:
        spec, returns, method = self.spec, self.returns, self.spec.methods[member]
        ends = blocks.tested_ends(len(returns), window, horizon)
        var, es = table[blocks.RISK].reshape(2, -1, len(ends))[:, level]
        figures = np.stack([var, es, table[blocks.MEAN], table[blocks.VOLATILITY]])
        status = table[blocks.FAILURE].astype(int)
        good = np.abs(var) < LARGEST_FIGURE

        # A window without a forecast takes the last good one; before any, the normal method's.
        latest = np.maximum.accumulate(np.where(good, np.arange(len(ends)), -1))
        figures = figures[:, latest]
        if (early := latest < 0).any():
            figures[:, early] = self._normal_forecasts(ends[early], level, window, horizon)
        return Forecasts(
            label=method.label,
            confidence=spec.confidence[level],
            returns=returns.values[window : ends[-1] + horizon].reshape(-1, horizon).sum(axis=1),
            var=figures[0],
            es=figures[1],
            mean=figures[2],
            volatility=figures[3],
            dates=None if returns.dates is None else returns.dates[ends + horizon - 1],
            failed=~good | (status != 0),
            window=window,
            horizon=horizon,
            method=method,
            horizon_rule=spec.rule_for(method) if horizon > 1 else None,
            reasons={int(i): Status(status[i]).name.lower() for i in status.nonzero()[0]},
        )

    def _normal_forecasts(
        self, ends: IntArray, level: int, window: int, horizon: int
    ) -> FloatArray:
        windows = Windows(self.returns, ends, None if self.spec.expanding else window)
        normal = Normal().outlook(windows, self.spec.tails)
        mean, root = horizon * normal.mean, np.sqrt(horizon)
        risk = root * (normal.risk[:, level] + normal.mean) - mean
        return np.vstack([risk, mean, root * normal.volatility])


def _join(parts: Iterable[Tables]) -> Tables:
    """Return each table whole, joined from its blocks in order."""
    pieces = defaultdict(list)
    every = {key: table for part in parts for key, table in part.items()}
    for key in sorted(every):
        pieces[key.partition("_")[2]].append(every[key])
    return {name: np.hstack(columns) for name, columns in pieces.items()}


def rolling_forecasts(
    returns: Returns, spec: BacktestSpec, progress: Progress = no_progress
) -> list[Forecasts]:
    """Return the forecasts that ``backtest`` tests, as arrays, in the order of its rows.

    Raises ``InputError`` as making a ``Study`` does.
    """
    return Study(returns, spec).forecasts(progress)


def backtest(
    returns: Returns, spec: BacktestSpec, progress: Progress = no_progress
) -> BacktestResult:
    """Forecast each period from the returns before it, and return the tests and rankings.

    Raises ``InputError`` as making a ``Study`` does. A window with no usable fit raises nothing,
    and is listed in its row's ``failed_windows``.
    """
    return Study(returns, spec).run(progress)
