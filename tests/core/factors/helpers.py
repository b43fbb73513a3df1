"""Series with known laws, and readers of the outside market data."""

import numpy as np
import pandas as pd

from core.series import Returns, Series
from core.series.dates import date_array, make_date

Z99 = 2.3263478740408408


def codes(result):
    return [warning.code for warning in result.warnings]


def month_ends(count, year=1380, every=1):
    """Late in each Jalali month, or in every third, from the start of the year."""
    months = range(every - 1, count * every, every)
    return date_array([make_date(year + m // 12, m % 12 + 1, 29) for m in months])


def trading_days(count):
    return np.busday_offset("2010-01-02", np.arange(count), weekmask="Sat Sun Mon Tue Wed")


def noise(count, sd=0.01, seed=1):
    """Normal draws with a mean of exactly 0 and a standard deviation of exactly ``sd``."""
    draws = np.random.default_rng(seed).standard_normal(count)
    return sd * (draws - draws.mean()) / draws.std(ddof=1)


def undated(values, per_year=250):
    frequency = {250: "daily", 12: "monthly", 4: "quarterly"}[per_year]
    return Returns(np.asarray(values), periods_per_year=per_year, frequency=frequency)


def ar_garch(count, ar=0.0, seed=1):
    """Returns with t innovations, and the true volatility of the period after them."""
    shocks = np.random.default_rng(seed).standard_t(6, count) * np.sqrt(4 / 6)
    returns, variance, previous = np.empty(count), 1e-4, 0.0
    for t, z in enumerate(shocks):
        error = np.sqrt(variance) * z
        returns[t] = previous = ar * previous + error
        variance = 3e-6 + 0.12 * error**2 + 0.85 * variance
    return returns, np.sqrt(variance)


TRUTH = {"const": 0.01, "own": 0.3, "gdp": 0.8, "usd": -0.3, "usd_lagged": 0.5}
EGARCH = {"omega": -1.2, "alpha[1]": 0.35, "gamma[1]": -0.15, "beta[1]": 0.8}


def economy(count, seed=1):
    """Log changes of a market, GDP and the dollar: ARDL(1,0,1) with EGARCH errors."""
    generator = np.random.default_rng(seed)
    gdp, usd = generator.normal(0.005, 0.03, count), generator.normal(0.03, 0.08, count)
    omega, alpha, gamma, beta = EGARCH.values()
    market, log_variance = np.zeros(count), omega / (1 - beta)
    for t, z in enumerate(generator.standard_normal(count)):
        known = [1, market[t - 1], gdp[t], usd[t], usd[t - 1]]
        market[t] = np.dot(list(TRUTH.values()), known) + np.exp(log_variance / 2) * z
        size = abs(z) - np.sqrt(2 / np.pi)
        log_variance = omega + alpha * size + gamma * z + beta * log_variance
    return market, gdp, usd


def changes(values, per_year=4):
    return Series(np.asarray(values), "log_returns", periods_per_year=per_year)


def tepix(shared_data):
    table = pd.read_csv(shared_data / "market/tepix_daily.csv")
    return Series(table.close.to_numpy(), dates=table.date.to_numpy().astype("datetime64[D]"))


def monthly(shared_data, name, column=1):
    table = pd.read_csv(shared_data / "market" / name, dtype=str)
    months = table.iloc[:, 0].str.replace("-", "")
    dates = date_array([make_date(int(month[:4]), int(month[4:]), 29) for month in months])
    return Series(table.iloc[:, column].to_numpy(float), dates=dates)
