"""One-year market risk factors: from VaR, adjusted for the duration gap, and under stress."""

from core.factors.alm import AlmResult, AlmSpec, AlmTerms, adjust_factor

__all__ = ["AlmResult", "AlmSpec", "AlmTerms", "adjust_factor"]
