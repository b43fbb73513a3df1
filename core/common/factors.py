"""How a calibrated factor reaches a capital calculation, which knows no econometrics."""

from core.common.models import Model, Result


class FactorChoice(Model):
    """One of a run's factors, with its duration-gap adjustments where they were asked for."""

    factor: float
    life: float | None = None
    non_life: float | None = None


class FactorResult(Result):
    """A result whose factor can replace a rulebook's."""

    factor: float
    """The one-year risk factor, as a fraction of the exposure."""
    choices: dict[str, FactorChoice]
    """What an override may `select`. The entry `factor` is the default."""
