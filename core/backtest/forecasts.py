"""A series of VaR forecasts beside what happened: what every test and ranking works on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.common.models import FloatArray
from core.series.data import DateArray
from core.var import Method
from core.var.interface import HorizonRule
from core.var.windows import BoolArray


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One method's VaR forecasts, beside the returns that followed.

    Each array has an entry for each tested period, forecast before that period began. Figures are
    log returns over ``horizon`` periods, as fractions; ``var`` and ``es`` are positive for a loss.
    """

    label: str
    confidence: float
    returns: FloatArray
    var: FloatArray
    es: FloatArray | None = None
    """NaN where it does not exist, as in ``volatility``."""
    mean: FloatArray | None = None
    volatility: FloatArray | None = None
    dates: DateArray | None = None
    """Each period's last day."""
    failed: BoolArray | None = None
    """The periods whose window had no fit of its own."""
    window: int | None = None
    horizon: int = 1
    method: Method | None = None
    horizon_rule: HorizonRule | None = None
    reasons: Mapping[int, str] = field(default_factory=dict)
    """The cause of a failure, by period, where it is known."""

    @property
    def hits(self) -> BoolArray:
        """Whether each period is an exception: a loss strictly above the VaR."""
        return -self.returns > self.var
