"""Tests and ranks series of forecasts, wherever they were made."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache

import numpy as np

from core.backtest.confidence_set import confidence_set
from core.backtest.coverage import Coverage, power_warnings, series_coverage
from core.backtest.forecasts import Forecasts
from core.backtest.models import BacktestResult, BacktestRow, FailedWindow, ForecastSeries, League
from core.backtest.severity import mean_losses, quantile_losses
from core.common import Notice
from core.common.messages import notice
from core.common.models import DEFAULT_SEED, FloatArray, finite
from core.series import to_jalali
from core.volatility.names import method_name

# With more failed windows than this, the forecasts are too much a stand-in's to be the method's.
_TOLERATED_FAILURES = 0.1
_FEWEST_FOR_BOOTSTRAP = 20
_NAMED_IN_A_WARNING = 5


def judge(
    forecasts: Sequence[Forecasts],
    *,
    significance: float = 0.05,
    seed: int = DEFAULT_SEED,
    include_forecasts: bool = False,
) -> BacktestResult:
    """Return every test of each series of forecasts, and rank those of the same returns.

    ``significance`` is a fraction. ``seed`` fixes the bootstrap of the model confidence set.
    """
    groups = defaultdict(list)
    for position, series in enumerate(forecasts):
        key = series.confidence, series.window, series.horizon, series.returns.tobytes()
        groups[key].append(position)
    coverages = [series_coverage(series, significance) for series in forecasts]
    jalali = cache(to_jalali)

    rows: dict[int, BacktestRow] = {}
    leagues = []
    for members in groups.values():
        league = _league(members, forecasts, coverages)
        p_values = _confidence_set([forecasts[member] for member in members], seed)
        for member, p_value in zip(members, p_values, strict=True):
            series = forecasts[member]
            first, last = _day(series, 0), _day(series, -1)
            rows[member] = BacktestRow(
                **dict(coverages[member]),
                label=series.label,
                method=series.method,
                window=series.window,
                horizon=series.horizon,
                horizon_rule=series.horizon_rule,
                first_date=first,
                first_date_jalali=first and jalali(first),
                last_date=last,
                last_date_jalali=last and jalali(last),
                passed=_passed(series, coverages[member]),
                rank=league.order.index(member) + 1,
                in_confidence_set=None if p_value is None else bool(p_value >= significance),
                confidence_set_p_value=p_value,
                failed_windows=_failed_windows(series, jalali),
                forecasts=_dated(series) if include_forecasts else None,
            )
        leagues.append(league)
    return BacktestResult(
        rows=tuple(rows[position] for position in sorted(rows)),
        leagues=tuple(leagues),
        significance=significance,
        warnings=tuple(dict.fromkeys(_warnings(forecasts, coverages, leagues))),
    )


def _failed_share(series: Forecasts) -> float:
    return 0.0 if series.failed is None else float(series.failed.mean())


def _passed(series: Forecasts, coverage: Coverage) -> bool:
    clustered = coverage.timing_test is not None and coverage.timing_test.rejected
    unreliable = _failed_share(series) > _TOLERATED_FAILURES
    return not (coverage.rate_test.rejected or clustered or unreliable)


def _league(
    members: list[int], forecasts: Sequence[Forecasts], coverages: Sequence[Coverage]
) -> League:
    first = forecasts[members[0]]
    loss = {m: mean_losses(first.returns, forecasts[m].var, first.confidence) for m in members}
    passed = {m: _passed(forecasts[m], coverages[m]) for m in members}

    def ranked(score: Callable[[int], float]) -> tuple[int, ...]:
        def key(member: int) -> tuple[bool, float, float]:
            unreliable = _failed_share(forecasts[member]) > _TOLERATED_FAILURES
            return unreliable, score(member), loss[member].quantile

        return tuple(sorted(members, key=key))

    order = ranked(lambda member: not passed[member])
    return League(
        confidence=first.confidence,
        window=first.window,
        horizon=first.horizon,
        order=order,
        winner=order[0] if passed[order[0]] else None,
        leader=forecasts[order[0]].label,
        conclusive=coverages[members[0]].conclusive,
        by_kupiec=ranked(lambda member: coverages[member].kupiec.statistic or 0),
        by_lopez_binary=ranked(lambda member: loss[member].lopez_binary),
        by_lopez_quadratic=ranked(lambda member: loss[member].lopez_quadratic),
    )


def _confidence_set(league: Sequence[Forecasts], seed: int) -> Sequence[float | None]:
    """Each member's p-value in the model confidence set on quantile loss."""
    if len(league[0].returns) < _FEWEST_FOR_BOOTSTRAP:
        return [None] * len(league)
    each = [quantile_losses(series.returns, series.var, series.confidence) for series in league]
    return [*confidence_set(np.array(each), seed)]


def _day(series: Forecasts, period: int) -> date | None:
    return None if series.dates is None else series.dates[period].item()


def _failed_windows(series: Forecasts, jalali: Callable[[date], str]) -> tuple[FailedWindow, ...]:
    periods = [] if series.failed is None else np.flatnonzero(series.failed).tolist()
    return tuple(
        FailedWindow(
            period=period,
            forecast_date=(day := _day(series, period)),
            forecast_date_jalali=day and jalali(day),
            reason=series.reasons.get(period, "fit_failed"),
        )
        for period in periods
    )


def _dated(series: Forecasts) -> ForecastSeries:
    def nullable(figures: FloatArray | None) -> tuple[float | None, ...] | None:
        return None if figures is None else tuple(map(finite, figures.tolist()))

    return ForecastSeries(
        dates=None if series.dates is None else series.dates.tolist(),
        returns=series.returns.tolist(),
        var=series.var.tolist(),
        es=nullable(series.es),
        volatility=nullable(series.volatility),
        exceptions=np.flatnonzero(series.hits).tolist(),
    )


def _warnings(
    forecasts: Sequence[Forecasts], coverages: Sequence[Coverage], leagues: Sequence[League]
) -> list[Notice]:
    warnings = []
    for league in leagues:
        coverage = coverages[league.order[0]]
        warnings += power_warnings(coverage)
        if league.winner is None:
            level, n, horizon = league.confidence, coverage.observations, league.horizon
            warnings.append(notice("no_method_passes", confidence=level, n=n, horizon=horizon))

    shares: dict[str, float] = defaultdict(float)
    for series in forecasts:
        shares[series.label] = max(shares[series.label], _failed_share(series))
    failing = sorted(filter(shares.get, shares), key=lambda label: -shares[label])
    if failing:
        named, share = [*map(method_name, failing[:_NAMED_IN_A_WARNING])], shares[failing[0]]
        warnings.append(notice("failed_windows", n=len(failing), labels=named, share=share))
    if unreliable := [method_name(m) for m in failing if shares[m] > _TOLERATED_FAILURES]:
        warnings.append(notice("method_unreliable", labels=unreliable, most=_TOLERATED_FAILURES))
    return warnings
