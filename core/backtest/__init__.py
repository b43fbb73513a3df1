"""Rolling forecasts of VaR and ES, the tests of them, and their ranking."""

from core.backtest.counts import kupiec
from core.backtest.coverage import Coverage, CoverageResult, CoverageSpec, coverage_tests
from core.backtest.forecasts import Forecasts
from core.backtest.models import BacktestResult, BacktestRow, BacktestSpec, League
from core.backtest.ranking import judge
from core.backtest.study import Study, backtest, rolling_forecasts

__all__ = [
    "BacktestResult",
    "BacktestRow",
    "BacktestSpec",
    "Coverage",
    "CoverageResult",
    "CoverageSpec",
    "Forecasts",
    "League",
    "Study",
    "backtest",
    "coverage_tests",
    "judge",
    "kupiec",
    "rolling_forecasts",
]
