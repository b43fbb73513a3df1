import csv

import numpy as np

from core.series import Returns, Series, to_returns
from core.var import VarSpec, estimate_var

SAMPLE_METHODS = ["normal", "student_t", "historical", "ewma", "gpd", "monte_carlo"]
MODEL_METHODS = ["garch", "filtered_historical", "garch_evt", "garch_monte_carlo"]
ALL_METHODS = SAMPLE_METHODS + MODEL_METHODS
MU, OMEGA, ALPHA, BETA = 0.0003, 4e-6, 0.08, 0.88


def garch_path(size, seed, nu=None):
    """Returns from a known GARCH(1,1), and the true volatility of each and of the next."""
    generator = np.random.default_rng(seed)
    shocks = generator.standard_normal(size)
    if nu:
        shocks = generator.standard_t(nu, size) * np.sqrt((nu - 2) / nu)
    variance = np.full(size + 1, OMEGA / (1 - ALPHA - BETA))
    for t, shock in enumerate(shocks):
        variance[t + 1] = OMEGA + (ALPHA * shock**2 + BETA) * variance[t]
    return MU + np.sqrt(variance[:-1]) * shocks, np.sqrt(variance)


def dated(values):
    days = np.datetime64("2015-01-01") + np.arange(len(values))
    return Returns(np.asarray(values, dtype=float), days, 365.0, "daily")


def estimate(values, method, **settings):
    returns = values if isinstance(values, Returns) else Returns(np.asarray(values, dtype=float))
    method = {"type": method} if isinstance(method, str) else method
    return estimate_var(returns, VarSpec(method=method, **settings))


def codes(result):
    return {warning.code for warning in result.warnings}


def column(path, name):
    with path.open(encoding="utf-8") as file:
        return np.array([row[name] for row in csv.DictReader(file)])


def tepix(shared_data):
    path = shared_data / "market" / "tepix_daily.csv"
    days = column(path, "date").astype("datetime64[D]")
    return to_returns(Series(column(path, "close").astype(float), dates=days))
