"""The volatility estimator on real series: its likelihood beside arch's, and its convergence.

    python -m benchmarks.agreement DATA [likelihood windows] [--seed 1]

DATA holds benchmarks/{dmbp,nikkei,alcoa}.csv, market/tepix_daily.csv and the Tehran shares'
stocks/*.csv. The S&P 500 and NASDAQ ship with arch. The seed draws the first fits' windows,
distributions and AR orders.
"""

import argparse
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from core.common import InputError
from core.common.models import FloatArray
from core.volatility import Status, VolatilityModel, fit, roll

TOLERANCE = 1e-4
SHARES = ("vniki", "vbooali", "vati", "vtoosm", "vbimeh", "vsepah")
FITTED = (
    *("dmbp", "nikkei", "alcoa", "tepix", "sp500", "nasdaq"),
    *("foolad", "vniki", "vbimeh unadjusted", "vsepah unadjusted", "vtoosm"),
)
# APARCH is drawn twice, as the hardest to fit.
EQUATIONS = (
    ("garch", 1, 0, 1),
    ("gjr", 1, 1, 1),
    ("egarch", 1, 1, 1),
    ("aparch", 1, 1, 1),
    ("aparch", 1, 1, 1),
    ("garch", 2, 0, 2),
    ("gjr", 1, 1, 2),
    ("egarch", 1, 2, 1),
)
ROLLED = {
    "GARCH-normal": ("garch", "normal"),
    "GJR-t": ("gjr", "t"),
    "GJR-GED": ("gjr", "ged"),
    "EGARCH-t": ("egarch", "t"),
    "APARCH-t": ("aparch", "t"),
    "CGARCH-t": ("cgarch", "t"),
}
WINDOW, STEP = 500, 3
HIGHER_PEAK = "arch found a higher peak"

Series = dict[str, FloatArray]


class Case(NamedTuple):
    name: str
    percent: FloatArray
    model: VolatilityModel


def read_series(folder: Path) -> Series:
    """Log returns as fractions. A share's are adjusted by its reference prices."""

    def table(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv")

    def changes(prices: ArrayLike) -> FloatArray:
        return np.asarray(np.diff(np.log(np.asarray(prices, dtype=float))))

    series = {
        "dmbp": table("benchmarks/dmbp")["return_pct"].to_numpy() / 100,
        "nikkei": table("benchmarks/nikkei")["return_pct"].to_numpy() / 100,
        "alcoa": table("benchmarks/alcoa")["log_return"].to_numpy(),
        "tepix": changes(table("market/tepix_daily")["close"]),
        "sp500": changes(sp500.load()["Adj Close"]),
        "nasdaq": changes(nasdaq.load()["Adj Close"]),
        "foolad": changes(table("stocks/foolad_adjusted")["PClosing"]),
    }
    for name in SHARES:
        close, reference = table(f"stocks/{name}")[["adjClose", "yesterday"]].to_numpy().T
        series[name] = np.log(close / np.where(reference > 0, reference, close))[1:]
        series[f"{name} unadjusted"] = changes(close)
    return series


def cases(series: Series, seed: int) -> Iterator[Case]:
    generator = np.random.default_rng(seed)
    for name in FITTED:
        returns = series[name]
        for length in (len(returns), 1000, 1000, 500):
            first = int(generator.integers(len(returns) - length + 1))
            for equation in EQUATIONS:
                laws, count = ["normal", "t", "ged", "skew_t"], 2 if length > 1000 else 3
                for law in generator.choice(laws, count, replace=False):
                    fields = ("type", "arch", "asymmetry", "garch")
                    settings = {
                        "mean": {"ar": int(generator.integers(2))},
                        "variance": dict(zip(fields, equation, strict=True)),
                        "distribution": str(law),
                        "presample": "backcast",
                    }
                    yield Case(
                        f"{name}[{first}:{first + length}]",
                        100 * returns[first : first + length],
                        VolatilityModel.model_validate(settings),
                    )


def by_arch(case: Case) -> Any:
    model = case.model
    equation: Any = model.variance.type.replace("gjr", "garch")
    law: Any = model.distribution.replace("_", "")
    p, o, q = model.variance.orders
    built = arch_model(
        case.percent, None, "ar", model.mean.ar, equation, p, o, q, dist=law, rescale=False
    )
    return built.fit(disp="off", show_warning=False)


def cause(model: VolatilityModel, theirs: Any) -> str:
    """Why arch's likelihood is the higher, judged from its own estimates and path alone."""
    alpha, gamma, beta = (
        theirs.params.filter(like=group).to_numpy() for group in ("alpha", "gamma", "beta")
    )
    if model.variance.type != "egarch":
        excess = alpha.sum() + beta.sum() - 1
        if model.variance.type == "gjr":
            excess = max(excess + gamma.sum() / 2, -(alpha + gamma).min())
        return "arch's estimates break its own constraints" if excess > 1e-9 else HIGHER_PEAK
    z = theirs.std_resid[model.mean.ar :]
    state = 2 * np.log(theirs.conditional_volatility[model.mean.ar :])

    def lagged(path: FloatArray, weights: FloatArray) -> FloatArray:
        return np.convolve(path, np.r_[0, weights])[: len(path)]

    implied = theirs.params["omega"] + lagged(np.abs(z) - math.sqrt(2 / math.pi), alpha)
    implied += lagged(z, gamma) + lagged(state, beta)
    if np.abs(implied - state)[max(model.variance.orders) :].max() > 1e-6:
        return "arch clips the variance, so its likelihood is not the EGARCH's"
    # How a change in the first state is passed on to the last.
    echo = np.eye(1, len(z) + 1)[0]
    for t in range(1, len(echo)):
        for weights, rates in ((alpha, -np.abs(z) / 2), (gamma, -z / 2), (beta, np.ones(len(z)))):
            lags = t - 1 - np.arange(min(t, len(weights)))
            echo[t] += weights[: len(lags)] @ (rates[lags] * echo[lags])
    return HIGHER_PEAK if abs(echo[-1]) <= 10 else "arch's EGARCH is unstable, which we refuse"


def likelihood(series: Series, seed: int) -> None:
    shortfalls: dict[str, list[float]] = defaultdict(list)
    drawn, missed = list(cases(series, seed)), []
    for case in drawn:
        theirs = by_arch(case)
        try:
            short = theirs.loglikelihood - fit(case.percent, case.model).log_likelihood
        except InputError:
            short = math.inf
        if short > TOLERANCE:
            reason = cause(case.model, theirs) if short < math.inf else "we refuse the fit"
            shortfalls[reason].append(short)
            if reason == HIGHER_PEAK:
                missed.append(f"- {case.model.label} on {case.name}: {short:.2g}")
    agreed = len(drawn) - sum(map(len, shortfalls.values()))
    print(f"In {agreed} of {len(drawn)} first fits we are above arch or within {TOLERANCE:g}.\n")
    print("| Fits | Cause | Below arch by |\n|---|---|---|")
    for reason, found in sorted(shortfalls.items()):
        print(f"| {len(found)} | {reason} | {min(found):.2g} to {max(found):.2g} |")
    print("", *missed, "", sep="\n")


def windows(series: Series) -> None:
    """Percent converged, and in brackets percent listed as failed."""
    print(f"| Series | Windows | {' | '.join(ROLLED)} | Collapsed |")
    print("|---" * (len(ROLLED) + 3) + "|")
    zeros = []
    for name in ("tepix", "nikkei", "foolad", *SHARES):
        returns, cells = series[name], []
        ends = np.arange(WINDOW, len(returns), STEP)
        for label, (kind, law) in ROLLED.items():
            model = VolatilityModel.model_validate(
                {"mean": {"ar": 1}, "variance": {"type": kind}, "distribution": law}
            )
            rolled = roll(returns, model, ends - WINDOW, ends)
            converged = np.isin(rolled.status, [Status.OK, Status.IMPLAUSIBLE])
            cells.append(f"{100 * converged.mean():.1f} ({100 * rolled.failed.mean():.1f})")
            zeros += [np.mean(returns[end - WINDOW : end] == 0) for end in ends[~converged]]
            if label == "GJR-t":
                collapsed = 100 * rolled.collapsed.mean()
        print(f"| {name} | {len(ends):,} | {' | '.join(cells)} | {collapsed:.1f} |", flush=True)
    if zeros:
        span = f"{min(zeros):.0%} to {max(zeros):.0%}"
        print(f"\nIn the {len(zeros)} windows that do not converge, {span} of returns are zero.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=["likelihood", "windows"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    series = read_series(options.data)
    parts = {
        "likelihood": lambda: likelihood(series, options.seed),
        "windows": lambda: windows(series),
    }
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    for part in options.parts:
        parts[part]()


if __name__ == "__main__":
    main()
