"""Building a portfolio of many shares, beside the same returns from pandas.

Run with ``python -m benchmarks.portfolio``. The shares are simulated, with late listings, halts
and capital increases.
"""

import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from app.inputs import RunInputs
from app.series.inputs import Portfolio, load_returns
from core.common.models import FloatArray
from core.series import Series, contributions

DAYS_A_YEAR = 241
SIZES = ((30, 15), (300, 15), (1_000, 15), (300, 60))
REPEATS = 5


def simulate_shares(count: int, years: int) -> dict[str, Series]:
    generator = np.random.default_rng(69)
    days = np.busday_offset("1970-03-21", np.arange(years * DAYS_A_YEAR), "forward", "1110011")
    market = generator.normal(0, 0.01, len(days))
    shares = {}
    for number in range(count):
        traded = generator.random(len(days)) > 0.05
        halt = generator.integers(len(days))
        traded[halt : halt + 60] = False
        traded[: generator.integers(len(days) // 2) * (number % 3 == 1)] = False
        worth = np.exp(np.cumsum(market + generator.normal(0, 0.015, len(days))))[traded]
        issued = np.where(generator.random(len(worth)) < 0.001, 2.0, 1.0)
        prices = 1e4 * worth / np.cumprod(issued)
        references = np.append(np.nan, prices[:-1]) / issued
        shares[f"share {number}"] = Series(prices, dates=days[traded], reference_prices=references)
    return shares


def with_tavangar(shares: Mapping[str, Series]) -> FloatArray:
    """All that a request does: checks, warnings, adjustment, alignment and contributions."""
    request = Portfolio.model_validate({"holdings": [{"series": {"id": name}} for name in shares]})
    returns, _ = load_returns(request, RunInputs(shares), "series")
    contributions(returns, 0.03)
    return returns.values


def with_pandas(shares: Mapping[str, Series]) -> FloatArray:
    """The returns alone, with no check."""
    logs = [
        np.log(pd.Series(share.values, share.dates) / share.reference_prices).fillna(0).cumsum()
        for share in shares.values()
    ]
    table = pd.concat(logs, axis=1, sort=True).ffill().diff()
    returns: FloatArray = np.log1p(np.expm1(table).mean(axis=1)).to_numpy()[1:]
    return returns


def measure(build: Callable[[], FloatArray]) -> tuple[float, float]:
    """The least CPU seconds, and the peak of megabytes allocated."""
    seconds = []
    for _ in range(REPEATS):
        started = time.process_time()
        build()
        seconds.append(time.process_time() - started)
    tracemalloc.start()
    build()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    print("| Holdings | Years | Seconds | pandas | Ratio | Peak MB | pandas | Largest difference |")
    print("|---|---|---|---|---|---|---|---|")
    for count, years in SIZES:
        shares = simulate_shares(count, years)
        ours, our_peak = measure(partial(with_tavangar, shares))
        theirs, their_peak = measure(partial(with_pandas, shares))
        difference = np.abs(with_tavangar(shares) - with_pandas(shares)).max()
        print(
            f"| {count:,} | {years} | {ours:.3f} | {theirs:.3f} | {theirs / ours:.1f}x "
            f"| {our_peak:.0f} | {their_peak:.0f} | {difference:.0e} |"
        )


if __name__ == "__main__":
    main()
