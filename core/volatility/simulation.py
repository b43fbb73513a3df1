"""Seeded paths from a fitted model, a fixed number at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.common import Notice, Progress
from core.common.messages import notice
from core.common.models import FloatArray
from core.common.parallel import no_progress, parallel_map
from core.volatility.compiled import forms
from core.volatility.forecasting import EXPLOSION, Future, Origin, Recursion

# Each chunk has its own random stream, so changing this changes every simulated figure.
_CHUNK = 10_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated paths. Each array has a row for each horizon and a column for each path.

    Returns are in the unit of those that were fitted, and variances in its square.
    """

    returns: FloatArray
    """Log returns, summed to the horizon."""
    variance: FloatArray
    """Conditional variances, summed to the horizon."""
    exploded: int
    """How many paths had a variance out of range. They are capped and kept, so prefer quantiles."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """A warning if any path exploded."""
        paths = self.returns.shape[1]
        found = notice("paths_exploded", exploded=self.exploded, paths=paths, times=EXPLOSION)
        return (found,) if self.exploded else ()


def simulate(
    origin: Origin,
    horizons: Sequence[int],
    paths: int,
    seed: int | Sequence[int],
    *,
    residuals: FloatArray | None = None,
    future: Future | None = None,
    gap: FloatArray | None = None,
    progress: Progress = no_progress,
    weights: FloatArray | None = None,
) -> Simulation:
    """Return paths of one fit, summed to each of ``horizons`` (in periods).

    Shocks are drawn from the fitted distribution, or from the standardised ``residuals`` if given.
    ``gap``, in the unit of the returns, is added to each step's shock where it enters the variance
    equation. ``weights`` multiply each step's variance in the summed ``variance``. The random
    numbers depend only on the seed, the number of paths and the law.

    Raises ``ValueError`` for a horizon below 1, and ``InputError`` as ``Origin.forecast`` does.
    """
    if min(horizons) < 1:
        raise ValueError("horizons start at 1")
    steps, scale, power = max(horizons), origin.sample.scale, origin.form[forms.POWER]
    logarithmic = origin.sample.space.equation.logarithmic
    returns, variances = np.empty((2, len(horizons), paths))
    law, wanted = origin.innovations, np.asarray(horizons)

    @np.errstate(over="ignore", invalid="ignore")
    def run(first: int) -> int:
        stream = np.random.SeedSequence(seed, spawn_key=(first // _CHUNK,))
        generator, count = np.random.default_rng(stream), min(_CHUNK, paths - first)
        recursion = Recursion(origin, steps, future)
        total, total_variance = np.zeros((2, count))
        exploded = np.zeros(count, dtype=bool)
        for step in range(steps):
            mean, variance, capped = recursion.moments(step)
            volatility = np.sqrt(variance)
            if residuals is None:
                residual = volatility * law.draw(generator, count)
            else:
                residual = volatility * residuals[generator.integers(len(residuals), size=count)]
            shock = residual if gap is None else residual + gap[step] / scale
            size = np.abs(shock) / volatility if logarithmic else np.abs(shock) ** power
            fall, outcome = size * (shock < 0), mean + residual
            recursion.advance(outcome, residual, size - fall, fall)
            total += outcome
            total_variance += variance if weights is None else weights[step] * variance
            exploded |= capped
            for row in np.flatnonzero(wanted == step + 1):
                returns[row, first : first + count] = total * scale
                variances[row, first : first + count] = total_variance * scale**2
        return int(exploded.sum())

    return Simulation(returns, variances, sum(parallel_map(run, range(0, paths, _CHUNK), progress)))
