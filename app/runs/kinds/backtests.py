"""Backtests, which several workers can share."""

from app.examples import example_series
from app.inputs import RunInputs
from app.runs.declaration import Calculation, Kind, Split
from app.series.inputs import SeriesInput, load_returns
from core.backtest import BacktestResult, BacktestSpec, Study


class BacktestRequest(BacktestSpec):
    series: SeriesInput


def prepare(request: BacktestRequest, library: RunInputs) -> Calculation[BacktestResult]:
    study = Study(load_returns(request.series, library, "series"), request)
    split = Split(study.parts, study.compute_part, study.combine) if study.parts > 1 else None
    return Calculation(study.run, study.seconds, split)


KINDS = (
    Kind(
        name="backtest",
        path="/backtests",
        summary="Backtest VaR methods",
        description=(
            "Forecasts each period from the returns before it, by every method at every "
            "confidence, window and horizon asked, then tests and ranks the forecasts. A `preset` "
            "reruns one of the papers' studies on the series. The run is queued, and reports its "
            "progress."
        ),
        request=BacktestRequest,
        result=BacktestResult,
        example=lambda: {
            "series": example_series(),
            "methods": [{"type": "normal"}, {"type": "historical"}, {"type": "ewma"}],
            "confidence": [0.95, 0.99],
            "window": 250,
        },
        prepare=prepare,
    ),
)
