"""How a fit ended."""

from enum import IntEnum

from core.common.messages import Text, text
from core.volatility.compiled import verdicts


class Status(IntEnum):
    """How a fit ended. Only ``OK`` is a fit that can be trusted."""

    OK = verdicts.OK
    NOT_CONVERGED = verdicts.NOT_CONVERGED
    WORSE_THAN_CONSTANT = verdicts.WORSE_THAN_CONSTANT
    UNSTABLE = verdicts.UNSTABLE
    """The variance is not positive and finite, or depends more and more on its starting value."""
    IMPLAUSIBLE = verdicts.IMPLAUSIBLE
    """The next volatility is ten times, or a tenth of, what the window supports."""
    NO_VARIATION = verdicts.NO_VARIATION

    @property
    def reason(self) -> Text:
        """The status in words, as a clause for a message."""
        return text(f"fit_status-{self.name.lower()}")
