"""Value at risk, and tests of a user's own."""

from app.examples import example_series
from app.inputs import RunInputs
from app.runs.declaration import QUICK_SECONDS, Calculation, Kind
from app.series.inputs import SeriesInput, load_returns
from core.backtest import CoverageResult, CoverageSpec, coverage_tests
from core.var import ModelMethod, VarResult, VarSpec, estimate_var
from core.var.estimation import check_var, var_seconds


class VarRequest(VarSpec):
    series: SeriesInput


def prepare_var(request: VarRequest, library: RunInputs) -> Calculation[VarResult]:
    returns = load_returns(request.series, library, "series")
    check_var(returns, request)
    seconds = var_seconds(returns, request)
    queued = isinstance(request.method, ModelMethod) or seconds > QUICK_SECONDS
    return Calculation(
        lambda progress: estimate_var(returns, request, progress), seconds if queued else None
    )


KINDS = (
    Kind(
        name="var",
        path="/var",
        summary="Estimate VaR and ES",
        description=(
            "Value at risk and expected shortfall for the periods after the series ends, by one of "
            "ten methods, at several confidence levels and horizons. Both are positive losses on "
            "the log scale, and money too if an `exposure` is given. Methods with a `model`, and "
            "long simulations, are queued; the rest finish in the request."
        ),
        request=VarRequest,
        result=VarResult,
        example=lambda: {
            "series": example_series(),
            "method": {"type": "historical"},
            "confidence": [0.95, 0.99],
        },
        prepare=prepare_var,
    ),
    Kind(
        name="coverage_test",
        path="/coverage-tests",
        summary="Test your own VaR",
        description=(
            "From a count of exceptions: Kupiec's test, the exact binomial test, the counts that "
            "would pass and the Basel traffic light. From returns and the VaR forecast for each: "
            "also independence, conditional coverage, time until first failure, durations, the "
            "loss functions and, given `es`, the test of expected shortfall."
        ),
        request=CoverageSpec,
        result=CoverageResult,
        example=lambda: {"confidence": 0.99, "exceptions": 6, "observations": 250},
        prepare=lambda request, _: Calculation(lambda _: coverage_tests(request)),
    ),
)
