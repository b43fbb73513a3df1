"""The request for a VaR, and its result."""

from datetime import date
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer

from core.capital.money import Amount, NonNegativeMoney, Unit
from core.common import Model, Result
from core.common.models import DEFAULT_SEED, Confidence, FloatArray, Paths, Seed
from core.series import Contribution
from core.var.interface import BaseMethod, HorizonRule, TailFit
from core.var.methods import Method
from core.volatility.specification import Horizon


def as_list(given: object) -> object:
    """Return a list or tuple as it is, and any other value as a list of one."""
    return given if isinstance(given, list | tuple) else [given]


def _number_if_alone(values: tuple[int, ...]) -> int | tuple[int, ...]:
    return values[0] if len(values) == 1 else values


NUMBER_IF_ALONE = PlainSerializer(_number_if_alone, when_used="json")

_Confidences = Annotated[tuple[Confidence, ...], Field(min_length=1, max_length=20)]
_Horizons = Annotated[tuple[Horizon, ...], Field(min_length=1, max_length=20)]


class RiskSpec(Model):
    """What is asked of a method, in a single estimate or a backtest."""

    confidence: Annotated[_Confidences, BeforeValidator(as_list, Confidence | _Confidences)] = (
        0.99,
    )
    """Confidence levels, as fractions."""
    horizon: Annotated[
        _Horizons, BeforeValidator(as_list, Horizon | _Horizons), NUMBER_IF_ALONE
    ] = (1,)
    """The holding period, in periods of the series: one number or a list."""
    horizon_rule: HorizonRule | None = None
    """How one period becomes several. Left out: `simulated` for the Monte Carlo methods and those
    with a `model`, and `sqrt_time` for the rest."""
    paths: Paths = 100_000
    seed: Seed = DEFAULT_SEED

    @property
    def tails(self) -> FloatArray:
        """The probability of a loss beyond the VaR at each confidence: 1 - confidence."""
        return np.array([1 - confidence for confidence in self.confidence])

    def rule_for(self, method: BaseMethod) -> HorizonRule:
        """Return the horizon rule that was asked for, or else the method's default."""
        return self.horizon_rule or method.default_rule

    def simulated_steps(self, method: BaseMethod, horizon: int) -> int:
        """Return how many draws each path takes to this horizon; 0 where nothing is simulated."""
        if horizon > 1 and self.rule_for(method) == "simulated":
            return horizon if method.stepwise else 1
        return int(method.simulates)


class VarSpec(RiskSpec):
    """A request for VaR and ES: one method, at one or more confidence levels and horizons.

    Confidence levels are fractions, such as 0.99. Horizons are in periods of the series, and
    `exposure` is money in `unit`.
    """

    method: Method
    exposure: NonNegativeMoney | None = None
    """The value of the position, to have each figure as money too."""
    unit: Unit = "rial"


class Estimate(Model):
    """VaR and ES at one confidence and horizon. Both are positive for a loss.

    Figures are for the log return over the whole horizon, as fractions. Amounts are money in the
    result's `unit`.
    """

    confidence: float
    horizon: int
    var: float
    es: float | None
    """The mean loss beyond the VaR; null where the fitted distribution has none."""
    mean: float | None
    """The expected return, so that `var` + `mean` is the VaR about the mean."""
    volatility: float | None
    horizon_rule: HorizonRule | None
    """The rule that took one period to the horizon; null for one period."""
    approximate: bool
    """Whether the rule reuses the one-period distribution for a longer one."""
    var_standard_error: float | None
    """The sampling error of a simulated figure. It leaves out the error of estimation."""
    es_standard_error: float | None
    var_amount: Amount | None = None
    """The exposure times `var`."""
    es_amount: Amount | None = None
    revalued_var_amount: Amount | None = None
    """The exposure times 1 - exp(-`var`): the fall in value at that log return."""
    contributions: tuple[Contribution, ...] = ()
    """For a portfolio, each holding's part of `var`."""


class VarResult(Result):
    """VaR and ES by one method, with what the method estimated.

    `parameters` and `tail` describe one period's log returns as fractions. `exposure` is money in
    `unit`.
    """

    method: Method
    label: str
    observations: int
    last_date: date | None
    """The figures are for the periods after this date."""
    last_date_jalali: str | None
    estimates: tuple[Estimate, ...]
    """Ordered by confidence and then by horizon, each as they were asked for."""
    parameters: dict[str, float]
    tail: TailFit | None
    exposure: Amount | None
    unit: Unit | None
