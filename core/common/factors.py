"""How a calibrated factor reaches a capital calculation, which knows no econometrics."""

from core.common.messages import Notice
from core.common.models import Model, Result


class FactorChoice(Model):
    """One of a run's factors, with its duration-gap adjustments where they were asked for."""

    factor: float
    life: float | None = None
    non_life: float | None = None
    warnings: tuple[Notice, ...] = ()
    """What holds for this factor and not for all of the run's. Selecting it puts these in the
    place of the other choices' warnings."""


class FactorResult(Result):
    """A result whose factor can replace a rulebook's."""

    factor: float
    """The one-year risk factor, as a fraction of the exposure."""
    choices: dict[str, FactorChoice]
    """What an override may `select`. The entry `factor` is the default."""
