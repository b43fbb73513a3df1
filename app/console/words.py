"""The console's own words, which its catalogue holds under `console-`."""

from collections.abc import Iterable

from app.reports.values import Cell, Mark, Tone
from app.reports.words import as_text, in_brackets
from app.series.models import SeriesSummary
from app.supervision.rulebooks import RulebookSummary
from core.capital import Rulebook
from core.common import Text
from core.common.messages import CATALOGUE, text

_TONES: dict[str, Tone] = {
    **dict.fromkeys(("succeeded", "approved", "pass", "in_use"), "good"),
    **dict.fromkeys(("queued", "running", "pending", "warn"), "warn"),
    **dict.fromkeys(("failed", "rejected", "fail", "not_filed"), "bad"),
}
INVENTED_INDEX = "invented-index.csv"
"""The file name under which the example series is stored."""
_OWN = ("queued", "running", "succeeded", "failed", "cancelled", "superseded", "in_use")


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


def rulebook_name(rulebook: Rulebook | RulebookSummary) -> Text:
    return in_brackets(rulebook.title, rulebook.id)


def series_name(series: SeriesSummary) -> Text:
    """Its file, with its symbol or column where the file has others."""
    if series.filename == INVENTED_INDEX:
        return say("example_index")
    name, reading = series.filename or series.name or say("series"), series.reading
    part = reading and (reading.symbol or (reading.other_columns and reading.column))
    return in_brackets(name, part) if part else as_text(name)


def dated_series_name(series: SeriesSummary) -> Text:
    """With its last date, which tells two uploads of one file apart."""
    name = series_name(series)
    return say("series_to", name=name, day=series.last_date) if series.last_date else name


def kind_note(kind: str) -> Text | None:
    """What a kind of run is for, once the catalogue says."""
    return say(f"about_{kind}") if f"console-about_{kind}" in CATALOGUE else None
