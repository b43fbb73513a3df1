"""The run that fits a volatility model."""

from typing import Any

from app.examples import example_series
from app.inputs import RunInputs
from app.runs.declaration import Calculation, Kind
from app.series.inputs import SeriesInput, load_returns
from core.volatility import FitResult, FitSpec
from core.volatility.study import FitStudy


class FitRequest(FitSpec):
    series: SeriesInput


def prepare(request: FitRequest, library: RunInputs) -> Calculation[FitResult]:
    study = FitStudy(load_returns(request.series, library, "series"), request)
    return Calculation(study.run, study.seconds)


def _example() -> dict[str, Any]:
    model = {"mean": {"ar": 1}, "variance": {"type": "gjr"}, "distribution": "t"}
    return {"series": example_series(), "model": model}


KINDS = (
    Kind(
        name="fit",
        path="/fits",
        summary="Fit a volatility model",
        description=(
            "Estimates a GARCH, GJR, EGARCH, APARCH or component GARCH model jointly with its "
            "mean, or chooses one by an information criterion. Gives three kinds of standard "
            "error, the volatility path, residual tests and forecasts; and on request a seeded "
            "simulation, and a second fit by the arch package as a cross-check."
        ),
        request=FitRequest,
        result=FitResult,
        example=_example,
        prepare=prepare,
    ),
)
