"""The volatility estimator beside arch and scivol, one core each, by processor time.

    python -m benchmarks.volatility [rolling cold scaling memory compile] [--prices PRICES.csv]

The default series is the S&P 500 that ships with arch. A file needs a `close` column, oldest
first. Each peer's refit starts from its last estimates; its first, cold fit is not counted, while
ours is. scivol comes from the `bench` dependency group.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scivol
from arch import univariate
from arch.data import sp500
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from core.common import set_threads
from core.common.models import FloatArray
from core.volatility import VolatilityModel, fit, roll, warm_up

WINDOW = 1_000
BLOCKS, BLOCK = 4, 250
"""We refit this many evenly spaced runs of windows."""
PEER_REFITS = 5
"""The peers refit this many windows from the middle of each run."""

Value = TypeVar("Value")


def models() -> list[VolatilityModel]:
    variances: list[dict[str, Any]] = [{"type": t} for t in ("garch", "gjr", "egarch", "aparch")]
    variances.append({"arch": 2, "garch": 2})
    shapes: list[Any] = [({"ar": 1}, variance) for variance in variances] + [
        ({"in_mean": "variance"}, {})
    ]
    return [
        VolatilityModel.model_validate(
            {"mean": mean, "variance": variance, "distribution": law, "presample": "backcast"}
        )
        for (mean, variance), law in product(shapes, ("normal", "t", "ged", "skew_t"))
    ]


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    began = time.process_time()
    outcome = work()
    return time.process_time() - began, outcome


def by_arch(model: VolatilityModel, returns: FloatArray, last: Any = None) -> Any:
    equations = {"egarch": univariate.EGARCH, "aparch": univariate.APARCH}
    laws = {"t": univariate.StudentsT, "ged": univariate.GeneralizedError}
    law: Any = {**laws, "skew_t": univariate.SkewStudent}.get(model.distribution, univariate.Normal)
    mean = partial(univariate.ARCHInMean, form="var") if model.mean.in_mean else univariate.ARX
    built = mean(
        returns,
        lags=model.mean.ar,
        volatility=equations.get(model.variance.type, univariate.GARCH)(*model.variance.orders),
        distribution=law(),
        rescale=False,
    )
    start = None if last is None else last.params.to_numpy()
    return built.fit(disp="off", show_warning=False, starting_values=start)


def by_scivol(model: VolatilityModel, returns: FloatArray, last: Any = None) -> Any:
    """With no mean equation, which is its fastest case."""
    equation: dict[str, Any] = {
        "garch": scivol.GARCH,
        "gjr": scivol.GJRGARCH,
        "egarch": scivol.EGARCH,
    }
    laws: dict[str, Any] = {
        "normal": scivol.Normal,
        "t": scivol.StudentT,
        "ged": scivol.GED,
        "skew_t": scivol.SkewT,
    }
    orders = model.variance.arch, model.variance.garch
    spec = equation[model.variance.type](*orders) + laws[model.distribution]()
    return spec.fit(returns) if last is None else spec.fit(returns, initial_params=last)


def race(
    model: VolatilityModel, returns: FloatArray, peer: Callable[..., Any]
) -> tuple[float, float, list[tuple[float, Any]]]:
    """Our seconds a refit and the peer's, and our likelihood beside each of its fits."""
    ours, theirs, pairs = 0.0, 0.0, []
    for first in np.linspace(WINDOW, len(returns) - BLOCK, BLOCKS).astype(int):
        ends = np.arange(first, first + BLOCK)
        seconds, rolled = timed(partial(roll, returns, model, ends - WINDOW, ends))
        ours, last = ours + seconds, None
        for i in range(BLOCK // 2, BLOCK // 2 + PEER_REFITS + 1):
            seconds, found = timed(partial(peer, model, returns[ends[i] - WINDOW : ends[i]], last))
            if last is not None:
                theirs += seconds
                pairs.append((float(rolled.log_likelihood[i]), found))
            last = found
    return ours / (BLOCKS * BLOCK), theirs / (BLOCKS * PEER_REFITS), pairs


def rolling(returns: FloatArray) -> None:
    print("| Refit | Ours, µs | arch, ms | Times faster | Largest shortfall in likelihood |")
    print("|---|---|---|---|---|")
    ratios = []
    for model in models():
        ours, theirs, pairs = race(model, returns, by_arch)
        short = max((f.loglikelihood - h for h, f in pairs if not f.convergence_flag), default=0)
        ratios.append(theirs / ours)
        row = f"{1e6 * ours:.0f} | {1e3 * theirs:.1f} | {ratios[-1]:.0f} | {max(short, 0):.0e}"
        print(f"| {model.label} | {row} |")
    print(f"\nAgainst arch: geometric mean {gmean(ratios):.0f}, least {min(ratios):.0f}.\n")
    print("| Refit, zero mean | Ours, µs | scivol, ms | Times faster |\n|---|---|---|---|")
    ratios = []
    for model in models():
        if model.variance.type != "aparch" and not model.mean.in_mean:
            bare = VolatilityModel.model_validate(
                model.model_dump() | {"mean": {"constant": False}, "presample": "sample"}
            )
            ours, theirs, _ = race(bare, returns - returns.mean(), by_scivol)
            ratios.append(theirs / ours)
            print(f"| {bare.label} | {1e6 * ours:.0f} | {1e3 * theirs:.1f} | {ratios[-1]:.0f} |")
    print(f"\nAgainst scivol: geometric mean {gmean(ratios):.0f}, least {min(ratios):.0f}.\n")


def cold(returns: FloatArray) -> None:
    print("| First fit | Ours, ms | arch, ms | Times faster | Largest shortfall in likelihood |")
    print("|---|---|---|---|---|")
    ratios = []
    for model in models():
        ours = theirs = short = 0.0
        for end in np.linspace(WINDOW, len(returns), BLOCKS).astype(int):
            seconds, fitted = timed(partial(fit, returns[end - WINDOW : end], model))
            their_seconds, found = timed(partial(by_arch, model, returns[end - WINDOW : end]))
            ours, theirs = ours + seconds / BLOCKS, theirs + their_seconds / BLOCKS
            if not found.convergence_flag:
                short = max(short, found.loglikelihood - fitted.log_likelihood)
        ratios.append(theirs / ours)
        row = f"{1e3 * ours:.1f} | {1e3 * theirs:.0f} | {ratios[-1]:.1f} | {short:.0e}"
        print(f"| {model.label} | {row} |")
    print(f"\nGeometric mean {gmean(ratios):.1f}, least {min(ratios):.1f}.\n")


def scaling(returns: FloatArray) -> None:
    """On the series repeated end to end, so that every length has the same peak to find."""
    model = VolatilityModel.model_validate(
        {"mean": {"ar": 1}, "variance": {"type": "gjr"}, "distribution": "t"}
    )
    print(f"| Returns | {model.label}, ms | µs a return |\n|---|---|---|")
    for length in (1_000, 10_000, 100_000):
        longer = np.resize(returns[-1_000:], length)
        seconds = min(timed(partial(fit, longer, model))[0] for _ in range(3))
        print(f"| {length:,} | {1e3 * seconds:.1f} | {1e6 * seconds / length:.2f} |")
    print()


def in_new_process(code: str, **environment: str) -> tuple[float, float]:
    """The processor seconds and peak megabytes of a new interpreter that runs ``code``."""
    report = (
        "import time; status = open('/proc/self/status').read().split('VmHWM:')[1]\n"
        "print(time.process_time(), int(status.split()[0]) / 1024)"
    )
    command = [sys.executable, "-c", f"from core.volatility import *\n{code}\n{report}"]
    output = subprocess.check_output(command, env=os.environ | environment, text=True)
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


def memory(returns: FloatArray) -> None:
    fitting = (
        "import numpy as np\n"
        "fitted = fit(np.random.default_rng(0).standard_t(5, 1000), "
        "VolatilityModel(mean=Mean(ar=1), variance=Variance(type='gjr'), distribution='t'))\n"
    )
    before = in_new_process(fitting)
    after = in_new_process(fitting + "simulate(fitted.origin, [241], 1_000_000, 69)")
    print(f"A million paths of 241 days: {after[0] - before[0]:.1f} s; the process peaks at")
    print(f"{after[1]:.0f} MB, of which {after[1] - before[1]:.0f} MB is the simulation.\n")


def compiling(returns: FloatArray) -> None:
    with tempfile.TemporaryDirectory() as folder:
        first, second = (in_new_process("warm_up()", NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
    print(f"Compiling: {first:.0f} s. Importing and loading from the cache: {second:.1f} s.\n")


def main() -> None:
    parts = {"rolling": rolling, "cold": cold, "scaling": scaling, "memory": memory}
    parts["compile"] = compiling
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--prices")
    options = parser.parse_args()
    prices = pd.read_csv(options.prices)["close"] if options.prices else sp500.load()["Adj Close"]
    # In percent, the scale that the peers' optimisers need.
    returns = 100 * np.diff(np.log(np.asarray(prices, dtype=float)))
    warnings.simplefilter("ignore")
    set_threads(1)
    threadpool_limits(1)
    warm_up()
    for part in options.parts:
        parts[part](returns)


if __name__ == "__main__":
    main()
