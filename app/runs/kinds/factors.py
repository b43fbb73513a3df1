"""Runs whose factor can replace a rulebook's."""

import csv
from typing import Any

from pydantic import Field

from app.examples import example_path, example_series
from app.inputs import RunInputs
from app.runs.declaration import Calculation, Kind
from app.series.inputs import SeriesInput, load_returns, load_series
from core.common.messages import notice
from core.factors import (
    AlmResult,
    AlmSpec,
    MacroVariable,
    RiskFactorResult,
    RiskFactorSpec,
    RulebookFactor,
    StressResult,
    StressSpec,
    StressTest,
    adjust_factor,
    risk_factor,
)
from core.factors.calibration.models import Asset
from core.factors.calibration.run import check_risk_factor
from core.factors.stress.specification import MAX_VARIABLES


class RiskFactorRequest(RiskFactorSpec):
    series: SeriesInput
    asset: Asset = "equities"
    """Which of the rulebook's market factors the result is compared with."""
    rulebook: str | None = Field(default=None, max_length=200, pattern=r"^[^\x00-\x1f]*$")
    """The rulebook's id. Left out, the one in force today."""


class MacroSeries(MacroVariable):
    series: SeriesInput


class StressRequest(StressSpec):
    series: SeriesInput
    """The market's prices or returns."""
    macro: tuple[MacroSeries, ...] = Field(min_length=1, max_length=MAX_VARIABLES)


def _prepare_alm(request: AlmSpec, library: RunInputs) -> Calculation[AlmResult]:
    return Calculation(lambda _: adjust_factor(request.base_factor, request))


def _pin_rulebook(request: RiskFactorRequest, library: RunInputs) -> RiskFactorRequest:
    rulebook = library.rulebook(request.rulebook, None, "rulebook")
    return request.model_copy(update={"rulebook": rulebook.id})


def _rulebook_factor(request: RiskFactorRequest, library: RunInputs) -> RulebookFactor | None:
    rulebook, asset = library.rulebook(request.rulebook, None, "rulebook"), request.asset
    factor = rulebook.factor_of(asset)
    if factor is None:
        library.warnings.append(notice("no_rulebook_factor", "asset", id=rulebook.id, asset=asset))
        return None
    return RulebookFactor(
        id=rulebook.id, version=rulebook.version, asset=asset, factor=float(factor)
    )


def _prepare_risk_factor(
    request: RiskFactorRequest, library: RunInputs
) -> Calculation[RiskFactorResult]:
    returns = load_returns(request.series, library, "series")
    rulebook = _rulebook_factor(request, library)
    return Calculation(
        lambda progress: risk_factor(returns, request, rulebook, progress),
        seconds=check_risk_factor(returns, request),
    )


def _prepare_stress(request: StressRequest, library: RunInputs) -> Calculation[StressResult]:
    market = load_series(request.series, library, "series")
    macro = [
        load_series(variable.series, library, f"macro.{place}.series")
        for place, variable in enumerate(request.macro)
    ]
    test = StressTest(market, macro, request)
    # A variable that enters as a level is no price, and may stand still or jump by decree.
    levels = [f"macro.{i}.series" for i, how in enumerate(test.panel.transforms) if how == "level"]
    library.warnings[:] = [
        warning
        for warning in library.warnings
        if warning.code == "long_halt" or not (warning.field or "").startswith(tuple(levels))
    ]
    return Calculation(test.run, seconds=test.seconds)


def _stress_example() -> dict[str, Any]:
    rows = list(csv.DictReader(example_path("macro_monthly.csv").read_text().splitlines()))[-90:]

    def column(name: str) -> dict[str, Any]:
        dates = [f"{row['month']}-29" for row in rows]
        return {"values": [float(row[name]) for row in rows], "dates": dates}

    return {
        "series": column("index"),
        "macro": [
            {"name": name, "series": column(name)} for name in ("gdp", "cpi", "exchange_rate")
        ],
        "scenarios": [{"name": "recession", "changes": {"gdp": -0.08}, "timing": "first"}],
    }


KINDS = (
    Kind(
        name="risk_factor",
        path="/risk-factors",
        summary="Calibrate a one-year risk factor",
        description="Diagnoses the series, backtests the methods that suit it and takes the best, "
        "unless a method is named. Gives the factor with its league table, the rulebook's factor "
        "beside it, and a check of how far it depends on the way a period is scaled to a year. "
        "A solvency run takes the factor by this run's id.",
        request=RiskFactorRequest,
        result=RiskFactorResult,
        example=lambda: {"series": example_series()},
        prepare=_prepare_risk_factor,
        pin=_pin_rulebook,
    ),
    Kind(
        name="alm_factor",
        path="/alm-factors",
        summary="Adjust a factor for the duration gap",
        description="Scales a one-year market factor by the gap between the durations of assets "
        "and liabilities, for all liabilities together or for life and non-life reserves apart. "
        "A duration is a number of years, a set of cash flows, or the dividend model.",
        request=AlmSpec,
        result=AlmResult,
        example=lambda: {
            "base_factor": 0.313,
            "asset_duration": 2.04,
            "liability_duration": 1.38,
            "leverage": 0.473,
        },
        prepare=_prepare_alm,
    ),
    Kind(
        name="stress_test",
        path="/stress-tests",
        summary="Stress a risk factor with macro scenarios",
        description="Fits an ARDL-GARCH model of the market's return on macro series, backtests "
        "it, and gives the one-year factor in normal conditions, under stagflation, under your own "
        "scenarios and under random ones. `factor` is that of the most severe named scenario.",
        request=StressRequest,
        result=StressResult,
        example=_stress_example,
        prepare=_prepare_stress,
    ),
)
