"""What a user asks for: a mean equation, a variance equation and a law for the innovations."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from core.common import InputError, Model
from core.volatility.equations import EQUATIONS

MAX_MEAN_ORDER = 12
MAX_VARIANCE_ORDER = 5
MAX_REGRESSORS = 40
MAX_HORIZON = 2_500

_OTHER_NAMES = {
    **{alias: name for name, equation in EQUATIONS.items() for alias in equation.names[1:]},
    "var": "variance",
    "sd": "standard_deviation",
    "std": "standard_deviation",
    "volatility": "standard_deviation",
}


def _own_name(name: object) -> object:
    return _OTHER_NAMES.get(name, name) if isinstance(name, str) else name


def _schema(names: object) -> WithJsonSchema:
    own = get_args(names)
    others = [other for other, name in _OTHER_NAMES.items() if name in own]
    return WithJsonSchema({"type": "string", "enum": [*own, *others]})


if TYPE_CHECKING:
    _VarianceNames = str
else:
    _VarianceNames = Literal[tuple(EQUATIONS)]
_InMeanNames = Literal["variance", "standard_deviation"]
VarianceType = Annotated[_VarianceNames, BeforeValidator(_own_name), _schema(_VarianceNames)]
InMean = Annotated[_InMeanNames, BeforeValidator(_own_name), _schema(_InMeanNames)]
Distribution = Literal["normal", "t", "ged", "skew_t"]
Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON)]
MeanOrder = Annotated[int, Field(ge=0, le=MAX_MEAN_ORDER)]
VarianceOrder = Annotated[int, Field(ge=0, le=MAX_VARIANCE_ORDER)]


class Mean(Model):
    """The mean equation: r = const + Σ ar r₋ᵢ + trend t + Σ b x + Σ ma e₋ⱼ + in_mean g(h) + e.

    r is one period's return, x a regressor, e the residual and h its variance.
    """

    constant: bool = True
    ar: MeanOrder = 0
    """Lagged returns. Without `ma` terms, the first `ar` returns serve only as lags; with them,
    every return is used, and those before the first are taken to be the mean."""
    ma: MeanOrder = 0
    """Lagged residuals."""
    trend: bool = False
    """A linear trend in t, which is 1 at the first return."""
    in_mean: InMean | None = None
    """Puts the conditional variance, or its square root, in the mean."""


class Variance(Model):
    """The equation of the conditional variance, and its orders.

    Orders that the equation cannot have are refused, and so is one with no lagged shock at all.
    """

    type: VarianceType = "garch"
    """`tgarch` and `pgarch` are accepted for `gjr` and `aparch`."""
    arch: VarianceOrder = 1
    """Lagged shocks (`alpha`)."""
    asymmetry: VarianceOrder | None = None
    """Lagged signed shocks (`gamma`). Left out: 1 for gjr, egarch and aparch, and 0 for cgarch.
    garch has none, and warns if given any."""
    garch: VarianceOrder = 1
    """Lagged variances (`beta`)."""

    @property
    def orders(self) -> tuple[int, int, int]:
        """The ARCH, asymmetry and GARCH orders."""
        equation = EQUATIONS[self.type]
        if self.asymmetry is None or not equation.takes_asymmetry:
            return self.arch, equation.default_asymmetry, self.garch
        return self.arch, self.asymmetry, self.garch

    @model_validator(mode="after")
    def _is_identified(self) -> Self:
        arch, asymmetry, garch = self.orders
        EQUATIONS[self.type].check_orders(arch, asymmetry, garch)
        if not arch + asymmetry:
            raise InputError("invalid_orders", "arch")
        return self


class VolatilityModel(Model):
    """A model of the GARCH family. The default is a constant-mean normal GARCH(1,1).

    With the engine `arch`, a setting that the arch package lacks is refused.
    """

    mean: Mean = Mean()
    variance: Variance = Variance()
    distribution: Distribution = "normal"
    """The innovations' law, scaled to unit variance. `skew_t` is Hansen's."""
    presample: Literal["sample", "backcast"] = "sample"
    """The variance before the first observation: the mean squared residual, or arch's weighted
    mean of the first 75."""
    persistence: Literal["constrained", "relaxed"] = "constrained"
    """`relaxed` lets the variance equation's coefficients sum to more than 1."""
    engine: Literal["native", "arch"] = "native"
    """`arch` estimates with the arch package: an independent implementation, and much slower."""

    @model_validator(mode="after")
    def _suits_its_engine(self) -> Self:
        if self.engine == "arch" and self.beyond_arch:
            raise InputError("not_in_arch", "engine", features=self.beyond_arch)
        return self

    @property
    def beyond_arch(self) -> list[str]:
        """The settings of this model that the arch package does not have."""
        equation = EQUATIONS[self.variance.type]
        lacking = {
            "mean.ma": self.mean.ma > 0,
            "mean.in_mean": self.mean.in_mean is not None and not equation.arch_has_in_mean,
            f"variance.type = {self.variance.type}": equation.arch_class is None,
            "persistence = relaxed": self.persistence == "relaxed",
        }
        return [setting for setting, used in lacking.items() if used]

    @property
    def label(self) -> str:
        """A short name, such as ``AR(1)-GJR(1,1,1)-t``; orders are ARCH, asymmetry, GARCH."""
        mean, (arch, asymmetry, garch) = self.mean, self.variance.orders
        equation = EQUATIONS[self.variance.type]
        signed = asymmetry or equation.default_asymmetry
        orders = f"{arch},{asymmetry},{garch}" if signed else f"{arch},{garch}"
        lags = ",".join(str(order) for order in (mean.ar, mean.ma) if order)
        parts = [
            lags and f"{'AR' * bool(mean.ar)}{'MA' * bool(mean.ma)}({lags})",
            "trend" * mean.trend,
            f"{equation.label}({orders})",
            {None: "", "variance": "M", "standard_deviation": "M(sd)"}[mean.in_mean],
            {"ged": "GED", "skew_t": "skew-t"}.get(self.distribution, self.distribution),
        ]
        return "-".join(part for part in parts if part)

    def parameter_count(self, regressors: int = 0) -> int:
        """Return the number of parameters, with this many regressors in the two equations."""
        mean = self.mean
        in_mean = mean.constant + mean.ar + mean.ma + mean.trend + (mean.in_mean is not None)
        own = len(EQUATIONS[self.variance.type].own_parameters)
        shape = {"normal": 0, "skew_t": 2}.get(self.distribution, 1)
        return in_mean + 1 + sum(self.variance.orders) + own + shape + regressors

    def minimum_observations(self, regressors: int = 0) -> int:
        """Return the fewest returns that are fitted: 30, or 3 a parameter, beyond the AR lags."""
        return self.mean.ar + max(30, 3 * self.parameter_count(regressors))

    def advised_observations(self, regressors: int = 0) -> int:
        """Return the fewest returns that get no warning: 250, or 25 a parameter if that is more."""
        return max(250, 25 * self.parameter_count(regressors))
