"""Runs that describe and compare series."""

from typing import Annotated, Any

from pydantic import Field

from app.examples import example_series
from app.inputs import RunInputs
from app.runs.declaration import QUICK_SECONDS, Calculation, Kind
from app.series.inputs import MAX_HOLDINGS, SeriesInput, load_each, load_returns
from core.analysis import (
    CalendarResult,
    CalendarSpec,
    DiagnosticsResult,
    DiagnosticsSpec,
    PerformanceResult,
    PerformanceSpec,
    diagnose,
)
from core.analysis.calendar import CalendarStudy
from core.analysis.diagnostics import check_diagnostics
from core.analysis.performance import PerformanceStudy
from core.var import ModelMethod

_DIAGNOSING_SECONDS_A_RETURN = 1e-5


class DiagnosticsRequest(DiagnosticsSpec):
    series: SeriesInput


class CalendarRequest(CalendarSpec):
    series: SeriesInput
    """Daily, with dates."""


class PerformanceRequest(PerformanceSpec):
    series: Annotated[
        tuple[SeriesInput, ...],
        Field(max_length=MAX_HOLDINGS, fail_fast=True, json_schema_extra={"minItems": 1}),
    ]
    """The series to rank, all of one frequency."""


def prepare_diagnostics(
    request: DiagnosticsRequest, library: RunInputs
) -> Calculation[DiagnosticsResult]:
    returns = load_returns(request.series, library, "series")
    check_diagnostics(returns, request)
    seconds = _DIAGNOSING_SECONDS_A_RETURN * len(returns) * max(1, (request.lags or 0) / 30)
    return Calculation(
        lambda progress: diagnose(returns, request), seconds if seconds > QUICK_SECONDS else None
    )


def prepare_calendar(request: CalendarRequest, library: RunInputs) -> Calculation[CalendarResult]:
    study = CalendarStudy(load_returns(request.series, library, "series"), request)
    return Calculation(study.run, study.seconds)


def prepare_performance(
    request: PerformanceRequest, library: RunInputs
) -> Calculation[PerformanceResult]:
    study = PerformanceStudy(load_each(request.series, library, "series"), request)
    queued = isinstance(request.method, ModelMethod) or study.seconds > QUICK_SECONDS
    return Calculation(study.run, study.seconds if queued else None)


def _performance_example() -> dict[str, Any]:
    index = example_series(300)
    geared = [round(value**1.5) for value in index["values"]]
    return {
        "series": [index | {"name": "Index"}, index | {"name": "Geared", "values": geared}],
        "risk_free_rate": 0.2,
    }


KINDS = (
    Kind(
        name="diagnostics",
        path="/diagnostics",
        summary="Describe and test a series",
        description=(
            "Moments, the correlogram and a QQ plot, with tests of normality, autocorrelation, "
            "volatility clustering and a unit root. Each test states its null hypothesis and its "
            "conclusion, and the result advises which VaR methods suit the series."
        ),
        request=DiagnosticsRequest,
        result=DiagnosticsResult,
        example=lambda: {"series": example_series()},
        prepare=prepare_diagnostics,
    ),
    Kind(
        name="calendar_effect",
        path="/calendar-effects",
        summary="Test for weekday and weekend effects",
        description=(
            "Returns by weekday, Levene's and the Kruskal-Wallis tests, and three regressions on "
            "weekday dummies; then VaR and its backtest with no weekend adjustment and with each "
            "of three. The trading week is told from the dates."
        ),
        request=CalendarRequest,
        result=CalendarResult,
        example=lambda: {"series": example_series()},
        prepare=prepare_calendar,
    ),
    Kind(
        name="performance",
        path="/performance",
        summary="Rank series by Sharpe and R-Sharpe",
        description=(
            "Each series' excess return over its standard deviation (Sharpe) and over its VaR "
            "(R-Sharpe), both rankings, Kupiec's test of each VaR, and Wilcoxon's signed-rank "
            "test of the difference between the two ratios."
        ),
        request=PerformanceRequest,
        result=PerformanceResult,
        example=_performance_example,
        prepare=prepare_performance,
    ),
)
