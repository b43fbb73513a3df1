"""The models' equations written out plainly, sharing nothing with the estimator."""

import math
from functools import cache

import numpy as np
import pandas as pd

from core.volatility import VolatilityModel

LAWS = ("normal", "t", "ged", "skew_t")
TRUTH = {
    "garch": {"omega": 0.05, "alpha[1]": 0.1, "beta[1]": 0.85},
    "gjr": {"omega": 0.05, "alpha[1]": 0.04, "gamma[1]": 0.12, "beta[1]": 0.85},
    "egarch": {"omega": 0.01, "alpha[1]": 0.2, "gamma[1]": -0.08, "beta[1]": 0.95},
    "aparch": {"omega": 0.05, "alpha[1]": 0.1, "gamma[1]": 0.4, "beta[1]": 0.86, "delta": 1.4},
    "cgarch": {"omega": 1.0, "alpha[1]": 0.12, "beta[1]": 0.6, "rho": 0.99, "phi": 0.04},
}


def model(kind="garch", law="normal", mean=None, orders=None, **more):
    variance = {"type": kind} | dict(
        zip(("arch", "asymmetry", "garch"), orders or (), strict=False)
    )
    return VolatilityModel(mean=mean or {}, variance=variance, distribution=law, **more)


def codes(outcome):
    return [warning.code for warning in outcome.warnings]


def run_equations(spec, p, *, z=None, returns=None, x=None, w=None, start=1.0, gap=None):
    """Returns, residuals and variances, from innovations or from the returns themselves.

    ``x`` and ``w`` are the regressors of those names in the mean and in the variance.
    """
    kind, power = spec.variance.type, p.get("delta", 2.0)
    groups = ("ar", "ma", "alpha", "gamma", "beta")
    ar, ma, alpha, gamma, beta = ([p[n] for n in p if n.startswith(f"{g}[")] for g in groups)
    ys, es, hs, qs = [0.0] * 12, [0.0] * 12, [start] * 12, [start] * 12
    for t in range(len(z if returns is None else returns)):
        # Shocks as the variance equation sees them, latest first.
        past = [es[-i] + (gap[t - i] if gap is not None and t >= i else 0) for i in range(1, 6)]
        h = p["omega"] + (0 if w is None else p["variance_x[w]"] * w[t])
        q = h
        if kind == "egarch":
            shocks = [e / math.sqrt(hs[-i]) for i, e in enumerate(past, 1)]
            h += sum(
                a * (abs(s) - math.sqrt(2 / math.pi)) for a, s in zip(alpha, shocks, strict=False)
            )
            h += sum(g * s for g, s in zip(gamma, shocks, strict=False))
            h = math.exp(h + sum(b * math.log(hs[-j]) for j, b in enumerate(beta, 1)))
        elif kind == "aparch":
            tilts = gamma + [0] * 5
            h += sum(
                a * (abs(e) - g * e) ** power for a, g, e in zip(alpha, tilts, past, strict=False)
            )
            h = (h + sum(b * hs[-j] ** (power / 2) for j, b in enumerate(beta, 1))) ** (2 / power)
        elif kind == "cgarch":
            q += p["rho"] * (qs[-1] - p["omega"]) + p["phi"] * (past[0] ** 2 - hs[-1])
            h = q + sum(a * (past[i] ** 2 - qs[-1 - i]) for i, a in enumerate(alpha))
            h += sum(g * (min(past[i], 0) ** 2 - qs[-1 - i] / 2) for i, g in enumerate(gamma))
            h += sum(b * (hs[-j] - qs[-j]) for j, b in enumerate(beta, 1))
        else:
            h += sum(a * e**2 for a, e in zip(alpha, past, strict=False))
            h += sum(g * min(e, 0) ** 2 for g, e in zip(gamma, past, strict=False))
            h += sum(b * hs[-j] for j, b in enumerate(beta, 1))
        mean = p.get("const", 0) + p.get("trend", 0) * (t + 1)
        mean += 0 if x is None else p["x[x]"] * x[t]
        mean += sum(a * ys[-i] for i, a in enumerate(ar, 1))
        mean += sum(m * es[-j] for j, m in enumerate(ma, 1))
        mean += p.get("in_mean", 0) * (h if spec.mean.in_mean == "variance" else math.sqrt(h))
        e = math.sqrt(h) * z[t] if returns is None else returns[t] - mean
        for path, value in ((ys, mean + e), (es, e), (hs, h), (qs, q)):
            path.append(value)
    return tuple(np.array(path[12:]) for path in (ys, es, hs))


def innovations(law, count, seed):
    """From arch's distributions, with the parameters used."""
    from arch import univariate

    kind, shape = {
        "normal": (univariate.Normal, {}),
        "t": (univariate.StudentsT, {"nu": 7.0}),
        "ged": (univariate.GeneralizedError, {"nu": 1.4}),
        "skew_t": (univariate.SkewStudent, {"nu": 7.0, "lambda": -0.2}),
    }[law]
    return kind(seed=seed).simulate(list(shape.values()))(count), shape


@cache
def simulated(kind="gjr", law="t", count=1500, seed=0):
    """Invented daily returns, as fractions."""
    truth = {"const": 0.03, "ar[1]": 0.2} | TRUTH[kind]
    return run_equations(model(kind), truth, z=innovations(law, count, seed)[0])[0] / 100


def benchmark(shared_data, name):
    """As published: dmbp and nikkei in percent."""
    column = "log_return" if name == "alcoa" else "return_pct"
    return pd.read_csv(shared_data / "benchmarks" / f"{name}.csv")[column].to_numpy()


def market(shared_data, name, adjusted=True):
    """Log returns as fractions. A share's are adjusted by its reference prices."""
    if name == "tepix":
        return np.diff(np.log(pd.read_csv(shared_data / "market" / "tepix_daily.csv")["close"]))
    if name in ("dmbp", "nikkei"):
        return benchmark(shared_data, name) / 100
    table = pd.read_csv(shared_data / "stocks" / f"{name}.csv")
    if not adjusted:
        return np.diff(np.log(table["adjClose"]))
    table = table.query("yesterday > 0")
    return np.log(table["adjClose"] / table["yesterday"]).to_numpy()


def us_index():
    from arch.data import sp500

    return np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))
