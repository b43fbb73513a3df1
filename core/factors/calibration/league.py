"""Backtests the candidates, and chooses one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from core.backtest import BacktestRow, BacktestSpec, Study, judge
from core.common import Progress, Text
from core.common.messages import text
from core.factors.calibration.models import Candidate, RiskFactorSpec
from core.factors.calibration.rule import CalibratedMethod
from core.factors.verdicts import can_tell
from core.series import Returns
from core.var import Method

_LONGEST_WINDOW = 1_000
_FEWEST_FORECASTS = 10
_MOST_REFITS = 500


@dataclass(frozen=True)
class ChosenMethod:
    calibration: CalibratedMethod
    backtest: BacktestRow | None
    league: tuple[Candidate, ...]
    reason: Text
    refit_every: int | None


def usual_window(returns: Returns, spec: RiskFactorSpec) -> int:
    return spec.window or min(len(returns) // 2, _LONGEST_WINDOW)


def backtest_study(
    returns: Returns, methods: Sequence[Method], spec: RiskFactorSpec
) -> Study | None:
    """The backtest of these methods; None where the series is too short for one."""
    window = spec.window or max(usual_window(returns, spec), *(m.minimum for m in methods))
    forecasts = len(returns) - window
    if forecasts < _FEWEST_FORECASTS and not spec.window:
        return None
    backtest = BacktestSpec(
        methods=tuple(methods),
        confidence=(spec.confidence,),
        window=(window,),
        refit_every=spec.refit_every or max(math.ceil(forecasts / _MOST_REFITS), 1),
        paths=spec.paths,
        seed=spec.seed,
    )
    return Study(returns, backtest)


def _reason(row: BacktestRow | None, label: str, rows: Sequence[BacktestRow | None]) -> Text:
    """Return why the method with ``row`` was chosen from the candidates, which have ``rows``."""
    if row is None:
        return text("reason-untested", label=label, candidates=len(rows))
    passing = sum(other is not None and other.passed for other in rows)
    if not row.passed:
        key = "reason-none_passed"
    else:
        key = "reason-best" if can_tell(row) else "reason-prudent"
    return text(key, label=label, candidates=len(rows), passing=passing, record=_record(row))


def _record(row: BacktestRow | None) -> Text:
    if row is None:
        return text("record-untested")
    return text(
        "record",
        seen=row.exceptions,
        n=row.observations,
        expected=row.expected_exceptions,
        p_value=row.kupiec.p_value,
    )


def choose_method(
    returns: Returns,
    calibrations: Sequence[CalibratedMethod],
    spec: RiskFactorSpec,
    progress: Progress,
) -> ChosenMethod:
    """Return the best method by backtest or, in a short sample, the most prudent not rejected.

    In a short sample the ranking favours whichever VaR is lowest, as hardly any is exceeded.
    """
    study = backtest_study(returns, [calibration.method for calibration in calibrations], spec)
    rows: list[BacktestRow | None] = [None] * len(calibrations)
    order = sorted(range(len(rows)), key=lambda place: -calibrations[place].factor)
    chosen = order[0]
    if study:
        forecasts = study.forecasts(progress)
        result = judge(forecasts, seed=spec.seed)
        rows = list(result.rows)
        if can_tell(rows[0]):
            chosen = result.leagues[0].order[0]
        else:
            chosen = max(order, key=lambda place: result.rows[place].passed)
        order = list(result.leagues[0].order)
        dated = judge([forecasts[chosen]], include_forecasts=True).rows[0].forecasts
        rows[chosen] = result.rows[chosen].model_copy(update={"forecasts": dated})

    league = tuple(
        Candidate(
            label=calibrations[place].method.label,
            method=calibrations[place].method,
            factor=calibrations[place].factor,
            chosen=place == chosen,
            backtest=rows[place],
        )
        for place in order
    )
    label, row = calibrations[chosen].method.label, rows[chosen]
    if spec.method:
        reason = text("reason-requested", label=label, record=_record(row))
    else:
        reason = _reason(row, label, rows)
    refit_every = study.spec.refit_every if study else None
    return ChosenMethod(calibrations[chosen], row, league, reason, refit_every)
