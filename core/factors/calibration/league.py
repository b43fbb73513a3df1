"""Backtests the candidates, and chooses one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from core.backtest import BacktestResult, BacktestRow, BacktestSpec, Forecasts, Study, judge
from core.common import Progress, Text
from core.common.messages import text
from core.factors.calibration.models import Candidate, RiskFactorSpec
from core.factors.calibration.rule import CalibratedMethod, normal_factor
from core.factors.verdicts import can_tell
from core.series import Returns
from core.var import Gpd, Method, StudentT
from core.volatility.names import method_name

_LONGEST_WINDOW = 1_000
_FEWEST_FORECASTS = 10
_MOST_REFITS = 500
# At 99%, a t with a variance is at most 1.14 times the normal, so this leaves much room.
_HEAVIEST_TAIL = 1.5


@dataclass(frozen=True)
class ChosenMethod:
    calibration: CalibratedMethod
    backtest: BacktestRow | None
    league: tuple[Candidate, ...]
    reason: Text
    refit_every: int | None
    forecasts: Forecasts | None
    passed_over: tuple[Text, ...]
    """A sentence on each candidate in the league that could not be chosen."""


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
        return text("reason-untested", label=method_name(label), candidates=len(rows))
    passing = sum(other is not None and other.passed for other in rows)
    if not row.passed:
        key = "reason-none_passed"
    else:
        key = "reason-best" if can_tell(row) else "reason-prudent"
    return text(
        key, label=method_name(label), candidates=len(rows), passing=passing, record=_record(row)
    )


def _record(row: BacktestRow | None) -> Text:
    if row is None:
        return text("record-untested")
    return text(
        "record",
        seen=row.exceptions,
        n=row.observations,
        expected=row.expected_exceptions,
        p_value=row.rate_test.p_value,
    )


def _overreaches(returns: Returns, calibration: CalibratedMethod, confidence: float) -> bool:
    """Return whether a factor is high only because a fitted tail runs far beyond the data."""
    if not isinstance(calibration.method, StudentT | Gpd):
        return False
    no_variance = calibration.one_period.estimates[0].volatility is None
    return no_variance or calibration.factor > _HEAVIEST_TAIL * normal_factor(returns, confidence)


def _errs_safely(row: BacktestRow) -> bool:
    """Return whether a method's only fault is that its VaR was too seldom exceeded."""
    clustered = row.timing_test is not None and row.timing_test.rejected
    return row.rate_test.rejected and row.exceptions < row.expected_exceptions and not clustered


def _best_in_long_backtest(result: BacktestResult, credible: Sequence[bool]) -> int:
    """Return the place of the league's leader or, if that failed, of the best that errs safely."""
    order = result.leagues[0].order
    safe = [place for place in order if credible[place] and _errs_safely(result.rows[place])]
    return order[0] if result.rows[order[0]].passed or not safe else safe[0]


def choose_method(
    returns: Returns,
    calibrations: Sequence[CalibratedMethod],
    spec: RiskFactorSpec,
    progress: Progress,
) -> ChosenMethod:
    """Return the best method by backtest or, in a short sample, the most prudent not rejected.

    In a short sample the ranking favours whichever VaR is lowest, as hardly any is exceeded. Where
    no method passes, one that was too prudent comes before one that was not prudent enough.
    """
    study = backtest_study(returns, [calibration.method for calibration in calibrations], spec)
    rows: list[BacktestRow | None] = [None] * len(calibrations)
    # Until a backtest ranks them, the highest factor comes first.
    order = sorted(range(len(rows)), key=lambda place: -calibrations[place].factor)
    credible = [not _overreaches(returns, each, spec.confidence) for each in calibrations]
    eligible = [place for place in order if credible[place]] or order
    chosen, tested = eligible[0], None
    if study:
        forecasts = study.forecasts(progress)
        result = judge(forecasts, seed=spec.seed)
        rows, order = list(result.rows), list(result.leagues[0].order)
        if can_tell(rows[0]):
            chosen = _best_in_long_backtest(result, credible)
            eligible = order  # a long backtest can vouch for any tail
        else:
            chosen = next((place for place in eligible if result.rows[place].passed), chosen)
        tested = forecasts[chosen]
        dated = judge([tested], include_forecasts=True).rows[0].forecasts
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
        reason = text("reason-requested", label=method_name(label), record=_record(row))
    else:
        reason = _reason(row, label, [rows[place] for place in eligible])
    refit_every = study.spec.refit_every if study else None
    passed_over = tuple(
        text("screening-tail", label=method_name(calibrations[place].method.label))
        for place in order
        if place not in eligible
    )
    return ChosenMethod(calibrations[chosen], row, league, reason, refit_every, tested, passed_over)
