"""Returns by weekday, and Gharakhani and Majedi's three regressions on weekday dummies."""

import math
from collections.abc import Mapping
from typing import Literal, get_args

import numpy as np
from scipy import special

from core import volatility
from core.analysis.findings import Moments, NamedTest, moments, named_test
from core.common.errors import InputError
from core.common.messages import Notice, Text, text
from core.common.models import FloatArray, Model, finite
from core.series.checks import is_constant
from core.series.dates import IntArray

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
RegressionModel = Literal["ols", "ols_lagged", "garch_in_mean"]
Dummies = Mapping[str, FloatArray]

GARCH_IN_MEAN = volatility.VolatilityModel.model_validate(
    {"mean": {"ar": 1, "in_mean": "standard_deviation"}}
)


class WeekdayStatistics(Moments):
    weekday: Weekday
    name: Text
    observations: int
    mean_rank: float
    """The mean rank of this weekday's returns among all returns, as in the Kruskal-Wallis test."""


class WeekdayCoefficient(Model):
    name: str
    """`const` is the base day; a weekday is its difference from the base day."""
    estimate: float
    standard_error: float | None
    """Classical for least squares, from the Hessian for GARCH."""
    p_value: float | None
    robust_standard_error: float | None
    """Newey and West's for least squares, Bollerslev and Wooldridge's for GARCH."""
    robust_p_value: float | None


class WeekdayRegression(Model):
    model: RegressionModel
    observations: int
    coefficients: tuple[WeekdayCoefficient, ...]
    log_likelihood: float
    r_squared: float | None
    weekday_effect: NamedTest
    """Tests that every weekday's coefficient is zero, with the robust covariance."""


def weekday_statistics(
    values: FloatArray, days: IntArray, week: tuple[int, ...]
) -> tuple[WeekdayStatistics, ...]:
    from scipy.stats import rankdata

    ranks = rankdata(values)
    return tuple(
        WeekdayStatistics(
            **dict(moments(values[days == day])),
            weekday=WEEKDAYS[day],
            name=text(f"weekday-{WEEKDAYS[day]}"),
            observations=(days == day).sum(),
            mean_rank=ranks[days == day].mean(),
        )
        for day in week
    )


def weekday_tests(groups: list[FloatArray], significance: float) -> tuple[NamedTest, NamedTest]:
    """Levene's test, about the means as the paper has it, and Kruskal and Wallis's."""
    from scipy.stats import kruskal, levene

    with np.errstate(divide="ignore", invalid="ignore"):
        spread, location = levene(*groups, center="mean"), kruskal(*groups)
    return (
        named_test("levene", spread.statistic, spread.pvalue, significance),
        named_test("kruskal_wallis", location.statistic, location.pvalue, significance),
    )


def regress(
    model: RegressionModel, values: FloatArray, dummies: Dummies, significance: float
) -> tuple[WeekdayRegression, tuple[Notice, ...]]:
    """One of the three regressions, and its warnings. Raises ``InputError`` if it has no fit."""
    if model == "garch_in_mean":
        fitted = volatility.fit(values, GARCH_IN_MEAN, dummies)
        plain_names = {f"x[{day}]": day for day in dummies}
        names = [plain_names.get(name, name) for name in fitted.names]
        estimates, warnings = fitted.estimates, fitted.warnings
        plain, robust = fitted.covariance("hessian"), fitted.covariance("robust")
        count, freedom = fitted.observations, math.inf
        log_likelihood, r_squared = fitted.log_likelihood, None
    else:
        from statsmodels.regression.linear_model import OLS

        skipped = int(model == "ols_lagged")
        columns = {"const": np.ones(len(values)), **dummies}
        if skipped:
            columns["ar[1]"] = np.roll(values, 1)
        names, design = list(columns), np.column_stack(list(columns.values()))[skipped:]
        if np.linalg.matrix_rank(design) < len(names):
            raise InputError("weekday_regression_singular")
        ols = OLS(values[skipped:], design).fit()
        if is_constant(ols.resid):
            raise InputError("weekday_regression_singular")
        count, freedom = len(design), ols.df_resid
        newey_west = ols.get_robustcov_results("HAC", maxlags=int(4 * (count / 100) ** (2 / 9)))
        estimates, plain, robust = ols.params, ols.cov_params(), newey_west.cov_params()
        log_likelihood, r_squared, warnings = ols.llf, finite(ols.rsquared), ()

    tested = [names.index(day) for day in dummies]
    statistic = _wald(estimates[tested], robust[np.ix_(tested, tested)])
    p_value = special.chdtrc(len(tested), statistic)
    regression = WeekdayRegression(
        model=model,
        observations=count,
        coefficients=tuple(
            _coefficient(name, estimates[i], plain[i, i], robust[i, i], freedom)
            for i, name in enumerate(names)
        ),
        log_likelihood=log_likelihood,
        r_squared=r_squared,
        weekday_effect=named_test("weekday_dummies", statistic, p_value, significance),
    )
    return regression, warnings


def _wald(estimates: FloatArray, covariance: FloatArray) -> float:
    if not np.isfinite(covariance).all() or np.linalg.matrix_rank(covariance) < len(estimates):
        return math.nan
    return float(estimates @ np.linalg.solve(covariance, estimates))


def _coefficient(
    name: str, estimate: float, variance: float, robust_variance: float, freedom: float
) -> WeekdayCoefficient:
    error, robust = (math.sqrt(v) if v > 0 else math.nan for v in (variance, robust_variance))
    return WeekdayCoefficient(
        name=name,
        estimate=estimate,
        standard_error=finite(error),
        p_value=finite(2 * special.stdtr(freedom, -abs(estimate / error))),
        robust_standard_error=finite(robust),
        robust_p_value=finite(2 * special.stdtr(freedom, -abs(estimate / robust))),
    )
