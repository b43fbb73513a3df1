import numpy as np
import pandas as pd

from core.series import Series

TEHRAN = "Sat Sun Mon Tue Wed"
NEW_YORK = "Mon Tue Wed Thu Fri"


def days(*written):
    return np.array(written, dtype="datetime64[D]")


def trading_days(count, week=TEHRAN, start="2015-03-21"):
    return np.busday_offset(start, np.arange(count), roll="forward", weekmask=week)


def prices_of(returns, week=TEHRAN, start="2015-03-21", **fields):
    values = 1000 * np.exp(np.append(0, np.cumsum(returns)))
    return Series(values, dates=trading_days(len(values), week, start), **fields)


def noise(count, seed=0, sigma=0.01):
    return np.random.default_rng(seed).normal(0, sigma, count)


def read(path, column, reference=None, date="date"):
    table = pd.read_csv(path, dtype={date: str})
    return Series(
        table[column].to_numpy(float),
        dates=pd.to_datetime(table[date]).to_numpy().astype("datetime64[D]"),
        reference_prices=table[reference].to_numpy(float) if reference else None,
        name=path.stem,
    )


def codes(warnings):
    return [warning.code for warning in warnings]


def message(warnings, code):
    (found,) = (warning.message for warning in warnings if warning.code == code)
    return found
