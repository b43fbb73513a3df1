"""The Parametric VaR study, refitted daily, against arch on the same fits. One core each.

    python -m benchmarks.study PRICES.csv [--last RETURNS]

The file needs a `close` column, oldest first. Our time is the whole backtest: fits, forecasts at
both horizons, every test and the model confidence sets. arch's is its fits alone, each started
from the day before's estimates, and is scaled up from a sample of the windows.
"""

import argparse
import csv
import resource
import time
import warnings
from pathlib import Path

import numpy as np
from arch import univariate
from arch.univariate.base import ARCHModel

from core.backtest import BacktestSpec, Study
from core.common import set_threads
from core.common.models import FloatArray
from core.series import Returns
from core.var import ModelMethod
from core.volatility import VolatilityModel, warm_up

STRETCHES = 3
"""Evenly spaced runs of consecutive windows that arch fits, for each model and window."""
STRETCH_LENGTH = 4


def in_arch(model: VolatilityModel, sample: FloatArray) -> ARCHModel:
    equation = {"egarch": univariate.EGARCH, "aparch": univariate.APARCH}
    law = {"t": univariate.StudentsT, "ged": univariate.GeneralizedError}
    percent = 100 * sample  # the scale that arch's optimiser needs
    built: ARCHModel = univariate.ConstantMean(percent, rescale=False)
    if model.mean.in_mean:
        built = univariate.ARCHInMean(
            percent, volatility=univariate.GARCH(), form="var", rescale=False
        )
    built.volatility = equation.get(model.variance.type, univariate.GARCH)(*model.variance.orders)
    built.distribution = law.get(model.distribution, univariate.Normal)()
    return built


def arch_seconds(model: VolatilityModel, values: FloatArray, window: int) -> float:
    """The estimated time of arch's fits to every window of this length."""
    count, spent = len(values) - window, 0.0
    for stretch in range(STRETCHES):
        first = (count - STRETCH_LENGTH) * (2 * stretch + 1) // (2 * STRETCHES)
        estimates = None
        for start in range(first, first + STRETCH_LENGTH + 1):
            began = time.process_time()
            fit = in_arch(model, values[start : start + window]).fit(
                disp="off", show_warning=False, starting_values=estimates
            )
            if estimates is not None:  # a stretch's first fit is cold, and is not counted
                spent += time.process_time() - began
            estimates = fit.params.to_numpy()
    return spent / (STRETCHES * STRETCH_LENGTH) * count


def timed(name: str, returns: Returns, spec: BacktestSpec) -> float:
    began = time.process_time()
    study = Study(returns, spec)
    parts = [study.compute_part(part) for part in range(study.parts)]
    forecast = time.process_time()
    result = study.combine(parts)
    ended = time.process_time()
    daily = [row for row in result.rows if (row.horizon, row.confidence) == (1, spec.confidence[0])]
    fits = sum(row.observations for row in daily)
    print(
        f"{name}: {fits:,} fits in {ended - began:.1f} s (estimated {study.seconds:.0f} s, "
        f"{study.parts} parts), {ended - forecast:.1f} s of it on tests and ranking; "
        f"{sum(len(row.failed_windows) for row in daily)} windows failed"
    )
    return ended - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", type=Path)
    parser.add_argument("--last", type=int, default=0, help="use only this many returns")
    arguments = parser.parse_args()
    with arguments.prices.open(encoding="utf-8") as file:
        closes = [float(row["close"]) for row in csv.DictReader(file)]
    returns = Returns(np.diff(np.log(closes))[-arguments.last :])
    set_threads(1)
    warm_up()

    spec = BacktestSpec(preset="parametric_var")
    timed("All 21 models", returns, spec)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    shared = [m for m in spec.methods if isinstance(m, ModelMethod) and not m.model.beyond_arch]
    name = f"The {len(shared)} models that arch has"
    ours = timed(name, returns, spec.model_copy(update={"methods": tuple(shared)}))
    with warnings.catch_warnings(action="ignore"):
        theirs = sum(arch_seconds(m.model, returns.values, w) for m in shared for w in spec.window)
    sampled = len(shared) * len(spec.window) * STRETCHES * STRETCH_LENGTH
    print(f"arch, from {sampled} of those fits: {theirs:,.0f} s, or {theirs / ours:.0f} times ours")


if __name__ == "__main__":
    main()
