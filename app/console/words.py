"""The console's own words, which its catalogue holds under `console-`."""

from collections.abc import Iterable

from app.reports.values import Cell, Mark, Tone
from app.reports.words import as_text
from core.common import Text
from core.common.messages import text

_TONES: dict[str, Tone] = {
    **dict.fromkeys(("succeeded", "approved", "pass"), "good"),
    **dict.fromkeys(("queued", "running", "pending", "warn"), "warn"),
    **dict.fromkeys(("failed", "rejected", "fail", "not_filed"), "bad"),
}
_OWN = ("queued", "running", "succeeded", "failed", "cancelled", "superseded")


def say(key: str, /, **values: Cell) -> Text:
    return text(f"console-{key}", **{name: as_text(value) for name, value in values.items()})


def named(prefix: str, codes: Iterable[str]) -> dict[str, Cell]:
    """Codes with their names from any catalogue, as the choices of a field."""
    return {code: text(f"{prefix}{code}") for code in codes}


def state_name(state: str) -> Text:
    """The words for a run's or a filing's status, or for a check's verdict."""
    return say(f"state_{state}") if state in _OWN else text(f"filing_label-{state}")


def state_mark(state: str) -> Mark | Text:
    return Mark(state_name(state), _TONES[state]) if state in _TONES else state_name(state)
