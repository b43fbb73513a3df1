"""How a fit ended."""

from enum import IntEnum

from core.common.messages import Text, text
from core.volatility.compiled import search


class Status(IntEnum):
    OK = search.OK
    NOT_CONVERGED = search.NOT_CONVERGED
    WORSE_THAN_CONSTANT = search.WORSE_THAN_CONSTANT
    UNSTABLE = search.UNSTABLE
    """The variance is not positive and finite, or never forgets the value it started from."""
    IMPLAUSIBLE = search.IMPLAUSIBLE
    """The next volatility is ten times, or a tenth of, what the window supports."""
    NO_VARIATION = search.NO_VARIATION

    @property
    def reason(self) -> Text:
        return text(f"fit_status-{self.name.lower()}")
