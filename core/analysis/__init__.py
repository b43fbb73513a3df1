"""Diagnostics, calendar effects and performance ratios."""

from core.analysis.diagnostics import DiagnosticsResult, DiagnosticsSpec, diagnose

__all__ = ["DiagnosticsResult", "DiagnosticsSpec", "diagnose"]
