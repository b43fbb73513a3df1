"""What a report may know of the register of insurers, and of their filings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol

from app.access.caller import insurer_of
from app.reports.values import Cell
from core.capital import Figures, Rulebook, SolvencySpec
from core.capital.filings import FilingPeriod
from core.common import Text
from core.common.messages import text


class LastFiling(NamedTuple):
    period: FilingPeriod
    approved: bool
    figures: Figures
    """With the rulebook's own factors, and any adjustments that were approved."""
    sheet: SolvencySpec
    """With those adjustments. It has the filing's date, unit and rulebook."""


class EarlierFilings(Protocol):
    def __call__(self, day: date, rulebook: Rulebook) -> LastFiling | None:
        """The insurer's last filing before the day that stood when the run was made."""


@dataclass(frozen=True)
class Records:
    """With no arguments it knows nothing, as on the command line."""

    names: Mapping[str, Text] = field(default_factory=dict)
    """By code, the insurers that the reader may see."""
    last_filing: EarlierFilings | None = None
    """None if the run is no insurer's, or the reader may not see that insurer's filings."""

    def insurer(self, code: str) -> Cell:
        return self.names.get(code, code)

    def owner(self, owner: str) -> Cell:
        """An insurer by its name, and anyone else by their role."""
        code = insurer_of(owner)
        return self.insurer(code) if code else text(f"role-{owner}")
