"""How a calibrated factor reaches a capital calculation, which knows no econometrics."""

from core.common.messages import Notice
from core.common.models import Model, Result


class FactorChoice(Model):
    """One of a run's one-year factors, as a fraction of the exposure.

    `life` and `non_life` are the factor adjusted for the duration gap of those reserves, where that
    was asked for.
    """

    factor: float
    life: float | None = None
    non_life: float | None = None
    warnings: tuple[Notice, ...] = ()
    """The warnings that apply to this factor but not to all of the run's. When it is selected, they
    replace the other choices' warnings."""


class FactorResult(Result):
    """A result with a one-year risk factor, which can replace a rulebook's factor."""

    factor: float
    """The one-year risk factor, as a fraction of the exposure."""
    choices: dict[str, FactorChoice]
    """What an override may `select`. The entry `factor` is the default."""
