"""What the analyses that compare one VaR across several series ask for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import Field

from core.backtest import BacktestSpec
from core.backtest.coverage import Significance
from core.common.errors import InputError
from core.common.messages import Text
from core.common.models import DEFAULT_SEED, Confidence, Model, Paths, Seed
from core.series.quality import named_warnings
from core.var import Method, VarSpec


class ComparisonSpec(Model):
    """A one-period VaR, and its backtest."""

    method: Method
    confidence: Confidence
    refit_every: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """Periods between a model's refits in the backtest."""
    significance: Significance = 0.05
    paths: Paths = 10_000
    seed: Seed = DEFAULT_SEED

    def var_spec(self) -> VarSpec:
        """Return the request for the one-period VaR of one series."""
        return VarSpec(
            method=self.method, confidence=(self.confidence,), paths=self.paths, seed=self.seed
        )

    def backtest_spec(self, window: int, expanding: bool = False) -> BacktestSpec:
        """Return the request for that VaR's backtest, with a window of this many returns."""
        return BacktestSpec(
            methods=(self.method,),
            confidence=(self.confidence,),
            window=(window,),
            expanding=expanding,
            refit_every=self.refit_every,
            significance=self.significance,
            paths=self.paths,
            seed=self.seed,
        )


@contextmanager
def naming_series(name: str | Text, series_field: str) -> Iterator[None]:
    """Make a refusal say which series it is about, and name this request's own fields."""
    try:
        yield
    except InputError as error:
        field = (error.field or "series").replace("methods.0", "method")
        (error.notice,) = named_warnings(
            name, series_field if field == "series" else field, [error.notice]
        )
        raise
