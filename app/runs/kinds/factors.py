"""Runs whose factor can replace a rulebook's."""

from app.runs.declaration import Calculation, Kind
from app.runs.library import Library
from core.factors import AlmResult, AlmSpec, adjust_factor


def prepare_alm(request: AlmSpec, library: Library) -> Calculation[AlmResult]:
    return Calculation(lambda progress: adjust_factor(request.base_factor, request))


KINDS = (
    Kind(
        name="alm_factor",
        path="/alm-factors",
        summary="Adjust a factor for the duration gap",
        description=(
            "Scales a one-year market factor by the gap between the durations of assets and "
            "liabilities, for all liabilities together or for life and non-life reserves apart. "
            "A duration is a number of years, a set of cash flows, or the dividend model."
        ),
        request=AlmSpec,
        result=AlmResult,
        example=lambda: {
            "base_factor": 0.313,
            "asset_duration": 2.04,
            "liability_duration": 1.38,
            "leverage": 0.473,
        },
        prepare=prepare_alm,
    ),
)
