"""What a stress test is asked to do."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.common.errors import InputError
from core.common.messages import Text, text
from core.common.models import DEFAULT_SEED, Confidence, Model, Paths, Seed
from core.common.writing import fold
from core.factors.alm import AlmTerms
from core.volatility import Variance
from core.volatility.specification import Distribution

MAX_VARIABLES = 8
MAX_LAG = 12

MacroName = Annotated[str, Field(min_length=1, max_length=60, pattern=r"^[^\x00-\x1f]*$")]
Lag = Annotated[int, Field(ge=0, le=MAX_LAG)]
MacroRole = Literal["gdp", "cpi", "exchange_rate", "bank_rate", "other"]
Transform = Literal["log_change", "level"]
MacroPeriod = Literal["month", "quarter"]
Criterion = Literal["aic", "bic"]

_USUAL_NAMES: dict[MacroRole, tuple[str, ...]] = {
    "gdp": ("gdp", "gdp growth", "real gdp", "تولید ناخالص داخلی", "رشد اقتصادی"),
    "cpi": ("cpi", "inflation", "تورم", "نرخ تورم", "شاخص قیمت مصرف کننده"),
    "exchange_rate": ("exchange rate", "exr", "fx", "usd", "dollar", "دلار", "ارز", "نرخ ارز"),
    "bank_rate": ("bank rate", "interest rate", "ir", "نرخ سود", "نرخ سود بانکی"),
}
_BUILT_IN_CHOICES = ("factor", "alm", "baseline", "next_period", "stagflation", "random")


def macro_name(name: str) -> Text:
    """A variable's or a scenario's name. A role's code, and the built-in scenario, have Persian."""
    ours = name in _USUAL_NAMES or name == "stagflation"
    return text(f"macro_name-{name}") if ours else Text(en=name, fa=name)


class MacroVariable(Model):
    """One macro variable of a stress test, and how it enters the model."""

    name: MacroName
    """What scenarios and results call it."""
    transform: Transform | None = None
    """Left out, it is `level` for a series of kind `levels` or a bank rate, else `log_change`."""
    role: MacroRole | None = None
    """Its part in the stagflation scenario. Left out, it is told from a usual name, such as `gdp`,
    `cpi`, `inflation`, `usd` or `exchange_rate`."""
    lags: Lag | None = None
    """It enters at every lag from 0 to this. Left out, the criterion chooses."""
    in_variance: bool = False
    """Also puts the previous period's absolute value in the variance equation."""

    @property
    def part(self) -> MacroRole:
        """The ``role`` if it is given; else the role that the name suggests, or ``other``."""
        name = fold(self.name).lower().replace("_", " ").replace("\u200c", " ")
        known = (role for role, names in _USUAL_NAMES.items() if name in names)
        return self.role or next(known, "other")


class MacroScenario(Model):
    """A year of macro changes. Variables that it does not name follow their forecasts."""

    name: MacroName
    changes: dict[MacroName, Annotated[float, Field(ge=-1e6, le=1e6)]] = Field(
        min_length=1, max_length=2 * MAX_VARIABLES
    )
    """By variable name or role. For a `log_change` variable, the year's growth as a fraction (2.5
    is +250%); for a `level`, what is added to its last value (0.05 is five points on a rate)."""
    timing: Literal["spread", "first"] = "spread"
    """Evenly over the year, or all in the first period."""


class StressSpec(Model):
    """A macro stress test: its variables, its ARDL-GARCH model and its scenarios.

    Lags and `window` are in months or quarters, as `period` says. Confidence levels are fractions.
    A name that is used twice, or a scenario with a built-in choice's name, is refused.
    """

    macro: tuple[MacroVariable, ...] = Field(min_length=1, max_length=MAX_VARIABLES)
    period: MacroPeriod | None = None
    """The period on which series are aligned. Left out: quarters if any is quarterly."""
    return_lags: Lag | None = None
    """Lags of the market's own return. Left out, the criterion chooses."""
    max_lag: Lag | None = None
    """The longest lag tried. Left out: up to 4, as the sample allows."""
    criterion: Criterion = "bic"
    variances: tuple[Variance, ...] = Field(
        default=(
            Variance(type="garch"),
            Variance(type="gjr"),
            Variance(type="egarch"),
            Variance(type="egarch", asymmetry=2),
        ),
        min_length=1,
        max_length=12,
    )
    """The variance equations to choose from."""
    distribution: Distribution = "normal"
    confidence: Confidence = 0.99
    stagflation: Literal["spread", "first", "none"] = "spread"
    """The timing of the scenario of Jafari, Mazloomi and Safari (2019): GDP -10%, consumer prices
    +50%, the exchange rate +250%."""
    scenarios: tuple[MacroScenario, ...] = Field(default=(), max_length=50)
    random_scenarios: int = Field(default=200, ge=0, le=10_000)
    """How many years to draw, in blocks, from the macro history."""
    random_confidence: Confidence = 0.95
    """The choice `random` is this quantile of their factors."""
    select: MacroName | None = None
    """Which of `choices` is the run's `factor`. Left out: the most severe named scenario."""
    window: Annotated[int, Field(ge=30, le=10_000)] | None = None
    """Periods before the backtest's first forecast. Left out: about half of the sample."""
    alm: AlmTerms | None = None
    paths: Paths = 5_000
    seed: Seed = DEFAULT_SEED

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        for field, taken in (("macro", set()), ("scenarios", set(_BUILT_IN_CHOICES))):
            for index, item in enumerate(getattr(self, field)):
                if item.name in taken:
                    raise InputError("stress_name_taken", f"{field}.{index}.name", name=item.name)
                taken.add(item.name)
        return self
