"""One-year market risk factors: from VaR, adjusted for the duration gap, and under stress."""

from core.factors.alm import AlmResult, AlmSpec, AlmTerms, Reserves, adjust_factor
from core.factors.calibration.models import RiskFactorResult, RiskFactorSpec, RulebookFactor
from core.factors.calibration.run import risk_factor
from core.factors.durations import CashFlow, CashFlows, DividendModel
from core.factors.stress.results import StressResult
from core.factors.stress.run import StressTest
from core.factors.stress.specification import MacroScenario, MacroVariable, StressSpec

__all__ = [
    "AlmResult",
    "AlmSpec",
    "AlmTerms",
    "CashFlow",
    "CashFlows",
    "DividendModel",
    "MacroScenario",
    "MacroVariable",
    "Reserves",
    "RiskFactorResult",
    "RiskFactorSpec",
    "RulebookFactor",
    "StressResult",
    "StressSpec",
    "StressTest",
    "adjust_factor",
    "risk_factor",
]
