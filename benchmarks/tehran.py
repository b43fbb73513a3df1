"""Seven Tehran shares, and how often a floor under their volatility keeps a VaR from failing.

    python -m benchmarks.tehran DATA

DATA holds stocks/*.csv, as the exchange's clients save them.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.agreement import SHARES
from core.backtest import BacktestSpec, rolling_forecasts
from core.backtest.severity import quantile_losses
from core.series import Returns, Series, to_returns

FLOORS = (0, 0.5, 0.6, 0.7, 0.8)
MODEL = {"mean": {"ar": 1}, "variance": {"type": "gjr"}, "distribution": "t"}


def read_shares(folder: Path) -> dict[str, Returns]:
    """Each share's returns, adjusted by its reference prices."""
    layouts = dict.fromkeys(SHARES, ("date", "adjClose", "yesterday"))
    layouts["foolad_unadjusted"] = ("DEven", "PClosing", "PriceYesterday")
    shares = {}
    for name, (day, close, reference) in layouts.items():
        table = pd.read_csv(folder / "stocks" / f"{name}.csv", dtype={day: str})
        series = Series(
            table[close].to_numpy(float),
            dates=pd.to_datetime(table[day]).to_numpy("datetime64[D]"),
            reference_prices=table[reference].to_numpy(float),
        )
        shares[name] = to_returns(series)
    return shares


def main(folder: Path) -> None:
    kinds = ({"type": "garch", "model": MODEL}, {"type": "ewma"})
    methods = [kind | {"volatility_floor": floor} for kind in kinds for floor in FLOORS]
    spec = BacktestSpec.model_validate({"methods": methods, "window": 500})
    by_share = [rolling_forecasts(returns, spec) for returns in read_shares(folder).values()]
    print(f"{sum(len(share[0].var) for share in by_share):,} windows of 500 days, at 99%\n")
    print("| Method | Exceeded | On the worst share | Quantile loss x 1,000 |\n|---|---|---|---|")
    for each in zip(*by_share, strict=True):
        rate = np.concatenate([one.hits for one in each]).mean()
        worst = max(one.hits.mean() for one in each)
        loss = np.concatenate([quantile_losses(one.returns, one.var, 0.99) for one in each]).mean()
        print(f"| {each[0].label} | {rate:.1%} | {worst:.1%} | {1000 * loss:.3f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
