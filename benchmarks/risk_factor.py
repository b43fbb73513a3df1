"""The automatic risk factor, in cold fits by arch of the same series. One core, CPU time.

python -m benchmarks.risk_factor [prices.csv]

The file has `date` and `close` columns. Left out, it is the invented daily index.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import pandas as pd
from arch import arch_model

from app.examples import example_path
from core.common import set_threads
from core.factors import risk_factor
from core.series import Series, to_returns
from core.series.dates import date_array, parse_date

TARGET_FITS = 200


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median, after one call that pays for imports and for loading compiled code."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return median(times)


def main(path: Path) -> None:
    set_threads(1)
    table = pd.read_csv(path)
    dates = date_array([parse_date(day) for day in table["date"]])
    returns = to_returns(Series(table["close"].to_numpy(float), dates=dates))
    result = risk_factor(returns)
    ours = cpu_seconds(lambda: risk_factor(returns), 3)
    print(f"{len(returns):,} returns, {len(result.league)} candidates, {result.label} chosen")
    print(f"automatic factor: {ours:.2f} s (target: under {TARGET_FITS} cold fits)")

    percent = 100 * returns.values
    peers = {
        "GARCH(1,1)-normal": lambda: arch_model(percent).fit(disp="off"),
        "AR(1)-GJR-t": lambda: arch_model(percent, mean="ar", lags=1, o=1, dist="t").fit(
            disp="off"
        ),
    }
    for label, fit in peers.items():
        theirs = cpu_seconds(fit, 15)
        print(
            f"arch {label}: {1000 * theirs:.1f} ms a fit, so the factor costs {ours / theirs:.0f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else example_path("index_daily.csv"))
