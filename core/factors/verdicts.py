"""What a backtest and a fit allow one to say of the model behind a factor."""

from collections.abc import Iterable, Iterator
from typing import Literal

from core.backtest import BacktestRow
from core.common.messages import Notice, notice
from core.volatility.names import method_name

BacktestVerdict = Literal["passed", "failed", "too_short"]

# With fewer exceptions to expect, a VaR exceeded twice as often as it should be mostly passes.
TELLING_EXCEPTIONS = 5
_USUAL_CONFIDENCE = 0.99


def can_tell(row: BacktestRow | None) -> bool:
    """Return whether a backtest is long enough to tell a good VaR from a bad one."""
    return row is not None and round(row.expected_exceptions, 9) >= TELLING_EXCEPTIONS


def verdict_of(row: BacktestRow | None) -> BacktestVerdict:
    if row and not row.passed:
        return "failed"
    return "passed" if can_tell(row) else "too_short"


def backtest_warnings(label: str, row: BacktestRow | None, confidence: float) -> Iterator[Notice]:
    needed = round(TELLING_EXCEPTIONS / (1 - confidence))
    if row is None:
        yield notice("factor_not_validated-untested", needed=needed)
        return
    name, periods = method_name(label), row.observations
    if row.rate_test.rejected:
        seen, expected = row.exceptions, row.expected_exceptions
        yield notice("factor_failed_backtest", label=name, n=periods, seen=seen, expected=expected)
    elif row.timing_test and row.timing_test.rejected:
        yield notice("factor_failed_backtest-clustered", label=name)
    elif not row.passed:
        failed = len(row.failed_windows)
        yield notice("factor_failed_backtest-unstable", label=name, failed=failed, n=periods)
    elif row.expected_shortfall and row.expected_shortfall.rejected:
        yield notice("expected_shortfall_rejected", label=name)
    if not can_tell(row):
        yield notice("factor_not_validated", n=periods, needed=needed)


def confidence_warnings(confidence: float) -> Iterator[Notice]:
    """Yield a warning of a confidence below 99%, which a solvency result would not show."""
    if confidence < _USUAL_CONFIDENCE:
        usual = _USUAL_CONFIDENCE
        yield notice("factor_confidence_low", "confidence", given=confidence, usual=usual)


def fit_warnings(warnings: Iterable[Notice]) -> Iterator[Notice]:
    """Yield the warnings that bear on the factor. One of a bound concerns only standard errors."""
    return (warning for warning in warnings if warning.code != "parameter_on_bound")
