"""Rulebooks, balance sheets and the solvency ratio, with submission checks and what-if."""

from core.capital.overrides import EquitiesBacking, FactorOverride, SolvencySpec
from core.capital.rulebook import Rulebook, builtin_rulebooks, choose_rulebook
from core.capital.sheet import BalanceSheet
from core.capital.solvency import Figures, SolvencyResult, calculate_solvency

__all__ = [
    "BalanceSheet",
    "EquitiesBacking",
    "FactorOverride",
    "Figures",
    "Rulebook",
    "SolvencyResult",
    "SolvencySpec",
    "builtin_rulebooks",
    "calculate_solvency",
    "choose_rulebook",
]
