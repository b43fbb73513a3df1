"""Whether the weekday matters, and what adjusting for the weekend does to VaR."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from core import volatility
from core.analysis.comparison import ComparisonSpec, naming_series
from core.analysis.findings import Moments, NamedTest, moments
from core.analysis.weekdays import (
    GARCH_IN_MEAN,
    WEEKDAYS,
    RegressionModel,
    Weekday,
    WeekdayRegression,
    WeekdayStatistics,
    regress,
    weekday_statistics,
    weekday_tests,
)
from core.backtest import BacktestRow, Study, judge
from core.common.errors import InputError
from core.common.messages import Notice, Text, notice, text
from core.common.models import Confidence, Model, Result
from core.common.parallel import Progress, no_progress, portion
from core.series import Returns, adjust_weekends
from core.series.checks import require_variation
from core.series.dates import weekdays
from core.series.frequency import Extent, extent
from core.series.quality import named_warnings
from core.series.weekend import WeekendAdjustment, daily_dates, trading_week
from core.var import Garch, Method, estimate_var
from core.var.estimation import check_var, var_seconds

AdjustmentName = Literal["none", WeekendAdjustment]

MINIMUM = 60
ADVISED = 500
_MINIMUM_A_WEEKDAY = 5
_PAPERS_WINDOW = 1204
_PAPERS_METHOD = Garch.model_validate({"model": {"variance": {"type": "egarch"}}})


class CalendarSpec(ComparisonSpec):
    """The VaR and the backtest by which the weekend adjustments of a daily series are compared.

    `confidence` and `significance` are fractions.
    """

    method: Method = _PAPERS_METHOD
    """The VaR by which the adjustments are compared."""
    confidence: Confidence = 0.99
    window: Annotated[int, Field(ge=20, le=1_000_000)] | None = None
    """The backtest's window in unadjusted returns; each adjusted series' covers the same dates.
    Left out, it is 1,204, or 70% of a shorter series."""


class AdjustmentOutcome(Model):
    """The VaR of the series under one weekend adjustment."""

    adjustment: AdjustmentName
    name: Text
    observations: int
    periods_per_year: float
    standard_deviation: float
    var: float
    """The VaR for the period after the last, from the whole adjusted series."""
    average_var: float
    """The mean VaR over the backtest, which depends less than `var` on the last few days."""
    annual_var: float
    """`average_var` times the root of this series' own periods a year."""
    annual_var_change: float | None
    """The relative change in `annual_var` from that with no adjustment, as a fraction."""
    annual_var_as_published: float
    """`annual_var` with the unadjusted periods a year, as in Gharakhani and Majedi (2013)."""
    annual_var_change_as_published: float | None
    backtest: BacktestRow


class CalendarResult(Extent, Result):
    """Returns by weekday, tests of a weekday effect, and VaR under each weekend adjustment.

    Figures are log returns as fractions, for one day unless they are named annual.
    """

    trading_week: tuple[Weekday, ...]
    """The weekdays on which the market trades, beginning after the weekend."""
    base_weekday: Weekday
    """The mid-week day, with which the regressions compare the others."""
    weekdays: tuple[WeekdayStatistics, ...]
    all_weekdays: Moments
    highest_weekday: Weekday
    """The weekday with the highest mean return."""
    lowest_weekday: Weekday
    levene: NamedTest
    kruskal_wallis: NamedTest
    regressions: tuple[WeekdayRegression, ...]
    confidence: float
    adjustments: tuple[AdjustmentOutcome, ...]


@dataclass(frozen=True)
class _Variant:
    adjustment: AdjustmentName
    name: Text
    returns: Returns
    backtest: Study


class CalendarStudy:
    """A calendar analysis that is checked against its series and ready to run.

    Making one is quick. It raises ``InputError`` for every fault that can be found without fitting.
    """

    def __init__(self, returns: Returns, spec: CalendarSpec) -> None:
        self.returns, self.spec = returns, spec
        self.dates = daily_dates(returns, "series")
        if any(warning.code == "weekend_adjusted" for warning in returns.warnings):
            raise InputError("weekend_already_adjusted", "series.weekend")
        require_variation(returns, MINIMUM)
        self.week = trading_week(self.dates)
        days = weekdays(self.dates)
        on_trading_day = np.isin(days, self.week.days)
        self.values, self.days = returns.values[on_trading_day], days[on_trading_day]
        fewest = min((self.days == day).sum() for day in self.week.days)
        if len(self.week.days) < 2 or fewest < _MINIMUM_A_WEEKDAY:
            raise InputError("too_few_weekdays", "series", minimum=_MINIMUM_A_WEEKDAY)
        self.warnings = list(require_variation(self.values, 2, ADVISED))
        if off_days := len(returns) - len(self.values):
            names = [text(f"weekday-{WEEKDAYS[day]}") for day in self.week.days]
            self.warnings.append(notice("off_day_returns", "series", n=off_days, days=names))

        self.variants: list[_Variant] = []
        if self.week.weekend_length:
            self.variants += map(self._variant, get_args(AdjustmentName))
        else:
            self.warnings.append(notice("no_weekend-compared", "series"))
        self.seconds = volatility.estimate_seconds(GARCH_IN_MEAN, len(returns)) + sum(
            var_seconds(variant.returns, spec.var_spec()) + variant.backtest.seconds
            for variant in self.variants
        )
        """The rough time that ``run`` takes on one core."""

    def _variant(self, adjustment: AdjustmentName) -> _Variant:
        returns, spec = self.returns, self.spec
        window = spec.window or min(_PAPERS_WINDOW, round(0.7 * len(returns)))
        name = text(f"weekend_adjustment-{adjustment}")
        # The unadjusted series comes first, and refuses a window that is longer than it.
        if adjustment != "none":
            returns = adjust_weekends(returns, adjustment)
            window = max(int((daily_dates(returns, "series") <= self.dates[window - 1]).sum()), 1)
        with naming_series(name, "series"):
            check_var(returns, spec.var_spec())
            return _Variant(adjustment, name, returns, Study(returns, spec.backtest_spec(window)))

    def run(self, progress: Progress = no_progress) -> CalendarResult:
        week, significance = self.week.days, self.spec.significance
        warnings = list(self.warnings)
        statistics = weekday_statistics(self.values, self.days, week)
        groups = [self.values[self.days == day] for day in week]
        levene, kruskal_wallis = weekday_tests(groups, significance)

        base = week[len(week) // 2]
        dummies = {str(WEEKDAYS[day]): 1.0 * (self.days == day) for day in week if day != base}
        regressions = []
        for model in get_args(RegressionModel):
            name = text(f"weekday_regression-{model}")
            try:
                regression, cautions = regress(model, self.values, dummies, significance)
            except InputError as error:
                reason = error.notice.text
                warnings.append(notice("weekday_regression_failed", model=name, reason=reason))
            else:
                regressions.append(regression)
                warnings += named_warnings(name, None, self._new_warnings(cautions))

        outcomes: list[AdjustmentOutcome] = []
        for done, variant in enumerate(self.variants):
            stage = portion(progress, done / len(self.variants), (done + 1) / len(self.variants))
            outcome, cautions = self._compare(variant, outcomes[0] if outcomes else None, stage)
            outcomes.append(outcome)
            warnings += named_warnings(variant.name, None, self._new_warnings(cautions))
        if failing := [outcome.name for outcome in outcomes if not outcome.backtest.passed]:
            warnings.append(notice("adjusted_var_fails", "method", names=failing))

        return CalendarResult(
            **dict(extent(self.returns)),
            trading_week=tuple(WEEKDAYS[day] for day in week),
            base_weekday=WEEKDAYS[base],
            weekdays=statistics,
            all_weekdays=moments(self.values, self.returns.periods_per_year),
            highest_weekday=max(statistics, key=lambda day: day.mean).weekday,
            lowest_weekday=min(statistics, key=lambda day: day.mean).weekday,
            levene=levene,
            kruskal_wallis=kruskal_wallis,
            regressions=tuple(regressions),
            confidence=self.spec.confidence,
            adjustments=tuple(outcomes),
            warnings=tuple(warnings),
        )

    def _compare(
        self, variant: _Variant, unadjusted: AdjustmentOutcome | None, progress: Progress
    ) -> tuple[AdjustmentOutcome, tuple[Notice, ...]]:
        returns, spec = variant.returns, self.spec
        with naming_series(variant.name, "series"):
            estimate = estimate_var(returns, spec.var_spec())
            forecasts = variant.backtest.forecasts(progress)
        tested = judge(forecasts, significance=spec.significance, seed=spec.seed)
        assert returns.periods_per_year and self.returns.periods_per_year
        average = float(forecasts[0].var.mean())
        annual = average * math.sqrt(returns.periods_per_year)
        as_published = average * math.sqrt(self.returns.periods_per_year)
        baseline = unadjusted.annual_var if unadjusted else annual
        outcome = AdjustmentOutcome(
            adjustment=variant.adjustment,
            name=variant.name,
            observations=len(returns),
            periods_per_year=returns.periods_per_year,
            standard_deviation=returns.values.std(ddof=1),
            var=estimate.estimates[0].var,
            average_var=average,
            annual_var=annual,
            annual_var_change=annual / baseline - 1 if baseline > 0 else None,
            annual_var_as_published=as_published,
            annual_var_change_as_published=as_published / baseline - 1 if baseline > 0 else None,
            backtest=tested.rows[0],
        )
        adjusting = returns.warnings[len(self.returns.warnings) :]
        # The row says whether it passed; with one method there is no ranking to qualify.
        testing = [warning for warning in tested.warnings if warning.code != "no_method_passes"]
        return outcome, (*adjusting, *estimate.warnings, *variant.backtest.warnings, *testing)

    def _new_warnings(self, warnings: Iterable[Notice]) -> list[Notice]:
        """Return, once each, the warnings that the whole series has not already been given."""
        given = {warning.code for warning in self.warnings}
        return [warning for warning in dict.fromkeys(warnings) if warning.code not in given]


def calendar_effects(
    returns: Returns, spec: CalendarSpec | None = None, progress: Progress = no_progress
) -> CalendarResult:
    """Return weekday statistics, tests and regressions, and VaR under each weekend adjustment.

    Raises ``InputError`` unless there are 60 or more dated daily returns that vary, cover two
    weekdays five times each, and are not yet adjusted for weekends; and if the VaR or its backtest
    cannot be made.
    """
    return CalendarStudy(returns, spec or CalendarSpec()).run(progress)
