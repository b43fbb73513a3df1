"""Diagnostics, calendar effects and performance ratios."""

from core.analysis.calendar import CalendarResult, CalendarSpec, calendar_effects
from core.analysis.diagnostics import DiagnosticsResult, DiagnosticsSpec, diagnose
from core.analysis.performance import (
    PerformanceResult,
    PerformanceSpec,
    SignedRankTest,
    compare_performance,
    signed_rank_test,
)

__all__ = [
    "CalendarResult",
    "CalendarSpec",
    "DiagnosticsResult",
    "DiagnosticsSpec",
    "PerformanceResult",
    "PerformanceSpec",
    "SignedRankTest",
    "calendar_effects",
    "compare_performance",
    "diagnose",
    "signed_rank_test",
]
