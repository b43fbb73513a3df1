"""Rulebooks, balance sheets and the solvency ratio, with submission checks and what-if."""

from core.capital.checks import CheckResult, SubmissionSpec, Tolerance, check_submission
from core.capital.declared import Declared
from core.capital.filings import (
    check_item_jumps,
    check_jumps,
    check_timing,
    filing_deadline,
    review_deadline,
)
from core.capital.findings import Finding
from core.capital.impact import ImpactResult, impact_study
from core.capital.market_stress import MarketStressResult, stress_market
from core.capital.overrides import EquitiesBacking, FactorOverride, FactorSource, SolvencySpec
from core.capital.revisions import (
    Derivation,
    DerivedRulebook,
    RulebookComparison,
    compare_rulebooks,
    derive_rulebook,
)
from core.capital.rulebook import Rulebook, builtin_rulebooks, choose_rulebook
from core.capital.rulebook_review import review_rulebook
from core.capital.sheet import BalanceSheet, ControlTotals, LineFigures, SheetAdjustment
from core.capital.solvency import Figures, SolvencyResult, calculate_solvency
from core.capital.stress import Scenario, WhatIfResult, WhatIfSpec, what_if
from core.capital.worked_examples import check_examples

__all__ = [
    "BalanceSheet",
    "CheckResult",
    "ControlTotals",
    "Declared",
    "Derivation",
    "DerivedRulebook",
    "EquitiesBacking",
    "FactorOverride",
    "FactorSource",
    "Figures",
    "Finding",
    "ImpactResult",
    "LineFigures",
    "MarketStressResult",
    "Rulebook",
    "RulebookComparison",
    "Scenario",
    "SheetAdjustment",
    "SolvencyResult",
    "SolvencySpec",
    "SubmissionSpec",
    "Tolerance",
    "WhatIfResult",
    "WhatIfSpec",
    "builtin_rulebooks",
    "calculate_solvency",
    "check_examples",
    "check_item_jumps",
    "check_jumps",
    "check_submission",
    "check_timing",
    "choose_rulebook",
    "compare_rulebooks",
    "derive_rulebook",
    "filing_deadline",
    "impact_study",
    "review_deadline",
    "review_rulebook",
    "stress_market",
    "what_if",
]
