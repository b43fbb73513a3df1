"""Modified duration: given, from cash flows, or from the dividend discount model."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from core.common.errors import InputError
from core.common.models import Model
from core.factors.fractions import fraction_up_to

LONGEST_YEARS = 200

Years = Annotated[float, Field(ge=0, le=LONGEST_YEARS)]
AnnualRate = Annotated[float, Field(ge=-0.5), fraction_up_to(1.5)]


class Duration(Model):
    """A duration in years, and where it came from."""

    modified: float
    macaulay: float | None = None
    source: Literal["given", "cash_flows", "dividend_model"] = "given"


class CashFlow(Model):
    """One payment, and when it falls due."""

    time: Years
    """Years from the valuation date."""
    amount: float = Field(ge=-1e30, le=1e30)
    """Money, in the same unit for every flow. One in the other direction, such as a premium against
    claims, is negative."""


class CashFlows(Model):
    """Payments and a discount rate, which give a duration in years.

    Macaulay = sum(t PV_t) / sum(PV_t), and modified = Macaulay / (1 + rate). Payments are refused
    unless their present value is positive and their Macaulay duration is from 0 to 200 years.
    """

    cash_flows: tuple[CashFlow, ...] = Field(min_length=1, max_length=5_000)
    rate: AnnualRate
    """The annual discount rate, as a fraction."""

    def duration(self) -> Duration:
        """Return the Macaulay and modified durations, in years."""
        times, amounts = np.array([(flow.time, flow.amount) for flow in self.cash_flows]).T
        present_values = amounts * (1 + self.rate) ** -times
        total = float(present_values.sum())
        if total <= 1e-12 * np.abs(present_values).sum():
            raise InputError("invalid_duration-value", "cash_flows")
        macaulay = float(times @ present_values) / total
        if not 0 <= macaulay <= LONGEST_YEARS:
            raise InputError("invalid_duration", "cash_flows", years=macaulay, limit=LONGEST_YEARS)
        return Duration(modified=macaulay / (1 + self.rate), macaulay=macaulay, source="cash_flows")

    @model_validator(mode="after")
    def _has_a_duration(self) -> Self:
        self.duration()
        return self


class DividendModel(Model):
    """Dividends that grow for ever, which give the duration of equities in years.

    Macaulay = (1 + r) / (r - g), and modified = 1 / (r - g). An r - g below 0.005 is refused.
    """

    rate: AnnualRate
    """r, the annual return that shareholders require, as a fraction."""
    growth: AnnualRate
    """g, the annual growth of dividends, as a fraction. It must be below the rate."""

    def duration(self) -> Duration:
        """Return the Macaulay and modified durations, in years."""
        modified = 1 / (self.rate - self.growth)
        return Duration(
            modified=modified, macaulay=modified * (1 + self.rate), source="dividend_model"
        )

    @model_validator(mode="after")
    def _has_a_duration(self) -> Self:
        if self.rate - self.growth < 1 / LONGEST_YEARS:
            raise InputError("invalid_duration-growth", "growth", margin=1 / LONGEST_YEARS)
        return self


def _source(given: object) -> str:
    if isinstance(given, dict):
        return "DividendModel" if "growth" in given else "CashFlows"
    return type(given).__name__ if isinstance(given, Model) else "Years"


DurationInput = Annotated[
    Annotated[Years, Tag("Years")]
    | Annotated[CashFlows, Tag("CashFlows")]
    | Annotated[DividendModel, Tag("DividendModel")],
    Discriminator(_source),
]


def duration_of(given: float | CashFlows | DividendModel) -> Duration:
    return given.duration() if isinstance(given, Model) else Duration(modified=given)
