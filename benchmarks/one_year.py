"""The one-year factor out of sample: each factor against the next twelve months' fall in value.

    python -m benchmarks.one_year DATA [constants months variants short shares bases]

DATA holds world/daily/*.csv and world/monthly/*.csv, each with `date` and `close`, and the Tehran
shares' stocks/*.csv. The constants come from the daily markets less Iran; the monthly markets are
held out. `bases` makes a whole run at every year end, and takes over half an hour.
"""

import argparse
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from benchmarks.tehran import read_shares
from core.common import InputError, set_threads
from core.factors import RiskFactorSpec, risk_factor
from core.factors.calibration.cycle import FULL_HISTORY, MULTIPLES, PRIORS, blend, own_volatility
from core.factors.calibration.models import BasisName
from core.factors.calibration.months import MonthEnds
from core.factors.calibration.record import FIRST_YEARS, past_factors
from core.series import Returns, Series, to_returns

CONFIDENCE = 0.99
PRIOR = PRIORS["through_the_cycle"]
FIXED = {"28.3%": 0.283, "39%": 0.39, "A constant 54%": 0.54}
ADJUSTED = "39% with Solvency II's symmetric adjustment"
BESIDE = [*FIXED, ADJUSTED]
RESAMPLES = 2_000

Markets = Mapping[str, Returns]
Scale = Callable[[pd.DataFrame], pd.Series]

# Other measures of a year's spread. Each gets its own multiple, from the fitted markets alone.
VARIANTS: dict[str, Scale] = {
    "Equal weights": lambda t: (t.own + PRIOR) / 2,
    "The prior alone": lambda t: 0 * t.own + PRIOR,
    "A quarter own": lambda t: (t.own + 3 * PRIOR) / 4,
    "Own alone": lambda t: t.own,
    "Own capped at 45%": lambda t: (t.own.clip(upper=0.45) + PRIOR) / 2,
    "Geometric mean": lambda t: (t.own * PRIOR) ** 0.5,
    "With three years' run-up": lambda t: (t.own + PRIOR) / 2 * np.exp(t.run_up.clip(-1, 1.5) / 5),
}


def read_markets(folder: Path) -> Markets:
    tables = {path.stem: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}
    return {
        name: to_returns(Series(t.close.to_numpy(float), dates=t.date.to_numpy("datetime64[D]")))
        for name, t in tables.items()
        if name != "iran"
    }


def month_ends(markets: Markets) -> pd.DataFrame:
    """A row for every month end with a year of history before it and a whole year after it."""
    tables = []
    for name, returns in markets.items():
        months = MonthEnds.of(returns)
        log_prices = pd.Series(months.log_prices)
        prices = log_prices.map(np.exp)
        above_mean = prices / prices.rolling(36, min_periods=1).mean() - 1
        columns = {
            "market": name,
            "date": months.dates,
            "row": months.rows,
            "years": months.years,
            "fall": months.falls,
            "own": own_volatility(months),
            "run_up": log_prices.diff(36),
            ADJUSTED: 0.39 + ((above_mean - 0.08) / 2).clip(-0.1, 0.1),
        }
        factors = past_factors(returns, months, CONFIDENCE, None)
        tables.append(pd.DataFrame({**columns, **factors, **FIXED}))
    table = pd.concat(tables, ignore_index=True)
    return table[table.fall.notna() & (table.years >= 1)]


def seasoned(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.years >= FULL_HISTORY]


def losses(table: pd.DataFrame, factor: pd.Series, confidence: float = CONFIDENCE) -> pd.Series:
    """The quantile loss of each factor, times 1,000."""
    return 1000 * ((table.fall > factor) - (1 - confidence)) * (table.fall - factor)


def interval(table: pd.DataFrame, values: pd.Series) -> tuple[float, float]:
    """A 90% interval for the mean. Whole years are resampled, as markets crash together."""
    years = values.groupby(table.date.dt.year).agg(["sum", "size"]).to_numpy(float)
    drawn = years[np.random.default_rng(1).integers(len(years), size=(RESAMPLES, len(years)))]
    low, high = np.quantile(drawn[..., 0].sum(axis=1) / drawn[..., 1].sum(axis=1), [0.05, 0.95])
    return low, high


def show(title: str, table: pd.DataFrame, names: list[str], steps_a_year: int = 12) -> None:
    """Print how each named column did as a factor, charged as a solvency run charges it."""
    print(f"\n{title}: {len(table):,} forecasts, {table.market.nunique()} series\n")
    print("| Factor | Exceeded (90% interval) | Mean | Quantile loss | Yearly change |")
    print("|---" * 5 + "|")
    for name in (name for name in names if name in table and table[name].notna().any()):
        known = table[table[name].notna()]
        factor = known[name].clip(upper=1)
        low, high = interval(known, exceeded := known.fall > factor)
        change = factor.groupby(known.market).diff(steps_a_year).abs().mean()
        cells = (
            name if len(known) == len(table) else f"{name} ({len(known):,} forecasts)",
            f"{exceeded.mean():.1%} ({100 * low:.1f}-{100 * high:.1f})",
            f"{factor.mean():.1%}",
            f"{losses(known, factor).mean():.2f}",
            f"{100 * change:.1f}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def multiple(table: pd.DataFrame, scale: Scale, confidence: float = CONFIDENCE) -> float:
    return float((-np.log1p(-table.fall) / scale(table)).quantile(confidence))


def constants(fitted: pd.DataFrame, held_out: pd.DataFrame) -> None:
    print(f"\nThe prior: median own volatility {fitted.own.median():.3f}, used {PRIOR}")
    print(f"The pooled 99% fall is {fitted.fall.quantile(CONFIDENCE):.1%}", end="; ")
    calm = fitted[~fitted.date.dt.year.isin([2007, 2008])]
    print(f"{calm.fall.quantile(CONFIDENCE):.1%} without the years that start in 2007 or 2008\n")
    print("| Confidence | Multiple derived | Used | Exceeded, fitted | Exceeded, held out |")
    print("|---" * 5 + "|")
    for confidence, used in MULTIPLES.items():
        derived = multiple(fitted, VARIANTS["Equal weights"], confidence)
        rates = []
        for table in (fitted, held_out):
            factors = blend(table.own.to_numpy(), table.years.to_numpy(), PRIOR, confidence)
            rates.append(f"{(table.fall > factors).mean():.1%}")
        print(f"| {confidence:.1%} | {derived:.2f} | {used} | {' | '.join(rates)} |")


def variants(fitted: pd.DataFrame, held_out: pd.DataFrame) -> None:
    print("\nOther formulas: quantile loss less the blend's (90% interval)\n")
    print("| Formula | Multiple | Fitted markets | Held out |\n|---|---|---|---|")
    for name, scale in VARIANTS.items():
        k, cells = multiple(fitted, scale), []
        for table in (fitted, held_out):
            gain = losses(table, 1 - np.exp(-k * scale(table)))
            gain -= losses(table, table.through_the_cycle)
            low, high = interval(table, gain)
            cells.append(f"{gain.mean():+.2f} ({low:+.2f} to {high:+.2f})")
        print(f"| {name} | {k:.2f} | {' | '.join(cells)} |")


def short(table: pd.DataFrame) -> None:
    young = table[table.years < FULL_HISTORY]
    trusted = blend(young.own.to_numpy(), np.full(len(young), FULL_HISTORY), PRIOR, CONFIDENCE)
    names = ["through_the_cycle", "The blend with no floor", "monthly", "28.3%"]
    show("One to five years of history", young.assign(**{names[1]: trusted}), names)


def shares(table: pd.DataFrame) -> None:
    table = table[table.years >= FIRST_YEARS]
    print(f"\nThe shares' prior: median own volatility {table.own.median():.3f}", end=", ")
    print(f"used {PRIORS['single_share']}")
    unseen = pd.Series(np.nan, table.index)
    for name, own in table.groupby("market"):
        prior = table.own[table.market != name].median()
        unseen[own.index] = blend(own.own.to_numpy(), own.years.to_numpy(), prior, CONFIDENCE)
    names = [
        "single_share",
        "With the other shares' prior",
        "through_the_cycle",
        "monthly",
        "28.3%",
    ]
    show("Tehran shares, from two years of history", table.assign(**{names[1]: unseen}), names)


def whole_runs(markets: Markets, table: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Each year end's row, with every basis of an automatic run on the returns known then."""
    for row in table[table.date.dt.month == 12].to_dict("records"):
        returns, known = markets[row["market"]], row["row"]
        assert returns.dates is not None
        past = replace(returns, values=returns.values[:known], dates=returns.dates[:known])
        # Refits each quarter, and fewer draws, keep a thousand runs affordable.
        every = 60 if returns.frequency == "daily" else 3
        spec = RiskFactorSpec(refit_every=every, bootstrap_samples=50, paths=5_000)
        with suppress(InputError):
            bases = risk_factor(past, spec).horizon_check.bases
            found = {name: basis.factor for name, basis in bases.items()}
            yield {str(name): value for name, value in (row | found).items()}


def every_basis(markets: Markets, table: pd.DataFrame) -> None:
    runs = pd.DataFrame(whole_runs(markets, table))
    names = [name for name in get_args(BasisName) if name != "single_share"]
    show("Every basis, at year ends", runs.astype(dict.fromkeys(names, float)), names + BESIDE, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*")
    options = parser.parse_args()
    daily, monthly = (read_markets(options.data / "world" / name) for name in ("daily", "monthly"))
    tables = month_ends(daily), month_ends(monthly)
    fitted, held_out = map(seasoned, tables)
    both = pd.concat(tables, ignore_index=True)

    def months() -> None:
        names = ["through_the_cycle", "daily", "weekly", "monthly", *BESIDE]
        show("The fitted markets, at month ends", fitted, names)
        show("The held-out markets, at month ends", held_out, names)

    parts: dict[str, Callable[[], None]] = {
        "constants": lambda: constants(fitted, held_out),
        "months": months,
        "variants": lambda: variants(fitted, held_out),
        "short": lambda: short(both),
        "shares": lambda: shares(month_ends(read_shares(options.data))),
        "bases": lambda: every_basis({**daily, **monthly}, seasoned(both)),
    }
    set_threads(1)
    for part in options.parts or parts:
        parts[part]()


if __name__ == "__main__":
    main()
